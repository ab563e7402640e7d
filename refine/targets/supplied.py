"""An implementation that takes more than the spec's arguments, such as a test's fixtures."""

import functools
import pickle
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ..c import adapter
from ..program.reach import reached
from ..program.source import signature_of
from ..python import loading as python
from ..values.classes import KnownClasses


def supplied(
    function: Callable[..., Any], values: Mapping[str, Any], mocks: Collection[str] = ()
) -> Callable[..., Any]:
    """The function with these values filled in for the parameters that they name, wherever those stand.

    `mocks` are the parameters that the function's `mock.patch` decorators fill, and that are left to them.
    """
    if not (values or mocks):
        return function
    whole = signature_of(function)
    rest = whole.replace(
        parameters=[each for name, each in whole.parameters.items() if name not in (*values, *mocks)]
    )

    @functools.wraps(function, updated=())
    def call(*arguments: Any, **keywords: Any) -> Any:
        bound = whole.bind_partial()
        bound.arguments.update(rest.bind(*arguments, **keywords).arguments | dict(values))
        return function(*bound.args, **bound.kwargs)  # After a gap for a mock, these go by keyword.

    vars(call)["__signature__"] = rest
    return call


@dataclass(frozen=True)
class Reloadable:
    """How a sanitized worker gets a function with supplied values. It is no fork of the checker."""

    name: str
    pickled_values: bytes
    mocks: tuple[str, ...] = ()

    def load(self, classes: KnownClasses | None) -> Callable[..., Any]:
        location, _, name = self.name.rpartition(":")
        return supplied(python.load(location, name, classes), pickle.loads(self.pickled_values), self.mocks)


def calls_c(*values: object) -> bool:
    """Whether any of the values holds or names a library from `load_c`, itself or through what it calls."""
    if not adapter.loaded:
        return False
    from ..c.memory.buffers import ffi

    return any(
        type(each).__name__ == "FFILibrary" or isinstance(each, ffi.CData) for each in reached(values, set())
    )
