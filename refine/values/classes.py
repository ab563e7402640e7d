"""Which classes a spec knows. Only their instances reach it as they are, with their methods."""

import dataclasses
import enum
import inspect
import sys
import typing
from collections import abc
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from .copying import share
from .parts import is_standard

_VALUE_MODULES = frozenset({"datetime", "decimal", "fractions", "ipaddress", "pathlib", "uuid"})
_ALWAYS_PLAIN = frozenset({"builtins", "collections", "collections.abc", "typing", "types"})


class KnownClasses:
    """The classes of a spec's module, its inputs and its `returns`, and those that its module imports."""

    def __init__(self, module: str, stated: Iterable[type], functions: Iterable[Callable[..., Any]]) -> None:
        """`stated` are the classes of the inputs and of `returns`. The `functions` may close over more."""
        own = {kind for kind in stated if kind.__module__ not in _ALWAYS_PLAIN}
        self.modules = _VALUE_MODULES | {module, *(kind.__module__ for kind in own)}
        """The names of the modules all of whose classes are known."""
        closed_over = [value for function in functions for value in _closure(function)]
        visible = [*vars(sys.modules.get(module, object)).values(), *closed_over]
        classes = [each for each in visible if isinstance(each, type) and not is_standard(each)]
        self.imported = frozenset(
            [kind.__module__ for kind in classes]
            + [each.__name__ for each in visible if inspect.ismodule(each)]
        ).difference(sys.stdlib_module_names)
        """The names of the modules, outside the standard library, that the spec's module imports from."""
        local = [kind for kind in (*own, *classes) if kind.__module__ == module or "<" in kind.__qualname__]
        self._shared = {share(kind): kind for kind in local}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for number, kind in self._shared.items():
            share(kind, number)

    def __contains__(self, kind: type) -> bool:
        if "<" in kind.__qualname__:
            return kind in self._shared.values()
        if kind is complex or kind.__module__ in self.modules:
            return True
        # A collection or a number that the spec's module merely imports is better off as plain data.
        is_record = dataclasses.is_dataclass(kind) or hasattr(kind, "_fields") or issubclass(kind, enum.Enum)
        is_data = issubclass(kind, (abc.Iterable, int, float)) or hasattr(kind, "__index__")
        return kind.__module__ in self.imported and (is_record or not is_data)


def classes_of_hint(hint: Any) -> Iterator[type]:
    """The classes that a type hint names."""
    origin = typing.get_origin(hint) or hint
    if isinstance(origin, type):
        yield origin
    for argument in typing.get_args(hint):
        yield from classes_of_hint(argument)


def _closure(function: Callable[..., Any]) -> Iterator[Any]:
    """The values of the variables that the function closes over."""
    for cell in getattr(inspect.unwrap(function), "__closure__", None) or ():
        try:
            yield cell.cell_contents
        except ValueError:  # The variable has no value yet.
            continue
