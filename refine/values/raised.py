"""An exception as a result, for a spec that lists its class in `raises`."""

import builtins
import contextlib
import os
import sys
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

from ..errors import SpecError, is_authors
from .stand_ins import Opaque

ExceptionClasses = tuple[type[Exception], ...]
"""The exception classes that a spec lists in `raises`."""


@dataclass(frozen=True, repr=False)
class Raised(Opaque):
    """An exception as plain data, since its class may exist only in the worker. `text` names the class."""

    lineage: tuple[str, ...]
    """The full names of the class and of its ancestors."""
    arguments: tuple[Any, ...] = field(default=(), compare=False)
    attributes: dict[str, Any] = field(default_factory=dict, compare=False)
    origin: str = field(default="", compare=False)
    """The exception's message, and the line that raised it."""

    @classmethod
    def of(cls, kind: type) -> Self:
        return cls(kind.__name__, tuple(map(_full_name, kind.__mro__)))

    @classmethod
    def named(cls, name: str, listed: ExceptionClasses) -> Self:
        """The result for an exception with this class name: a listed class, or a subclass of one.

        Any other name gives a result that no spec allows.
        """
        matches = [each for kind in listed for each in _subclasses(kind) if each.__name__ == name]
        if not matches:
            return cls(name, (name,))
        builtin = getattr(builtins, name, None)
        return cls.of(next((each for each in (*listed, builtin) if each in matches), matches[0]))

    def __repr__(self) -> str:
        return f"raised {self.text}"

    def is_one_of(self, listed: ExceptionClasses) -> bool:
        return any(_full_name(kind) in self.lineage for kind in listed)

    def will_do_for(self, expected: "Raised") -> bool:
        """Whether this exception is of the expected one's class, or of a subclass.

        Another version of a user's class counts too: one of that name, with the same built-in ancestors.
        Running out of stack or memory is no way to raise a RuntimeError or an Exception.
        """
        wanted = expected.lineage[0]
        if self.lineage[0] in ("builtins.RecursionError", "builtins.MemoryError"):
            return wanted == self.lineage[0]
        if wanted in self.lineage or _is_pythons(wanted):
            return wanted in self.lineage
        names = [each.rpartition(".")[2] for each in self.lineage if not _is_pythons(each)]
        return expected.text in names and set(filter(_is_pythons, expected.lineage)) <= set(self.lineage)

    def instance(self, listed: ExceptionClasses) -> Exception:
        """A copy of the exception. A class that this process lacks is rebuilt from its listed ancestors."""
        known = {_full_name(each): each for kind in listed for each in _subclasses(kind, self.lineage)}
        kind: Any = known.get(self.lineage[0]) or type(
            self.text, tuple(known[name] for name in dict.fromkeys(self.lineage) if name in known), {}
        )
        # A user's constructor need not take what `args` holds.
        builtin = next(each for each in kind.__mro__ if each.__module__ == "builtins")
        error: Exception = builtin.__new__(kind, *self.arguments)
        with contextlib.suppress(TypeError):
            builtin.__init__(error, *self.arguments)
        for name, value in self.attributes.items():
            with contextlib.suppress(AttributeError):  # Read-only, so the constructor has set it.
                builtin.__setattr__(error, name, value)
        return error


def _full_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def _is_pythons(full_name: str) -> bool:
    return full_name.partition(".")[0] in sys.stdlib_module_names


def origin_of(error: BaseException) -> str:
    """An exception as in "KeyError: 3 (table.py:12)", with the last of the user's lines that it passed."""
    try:
        message = str(error)[:200]
    except Exception:
        message = ""
    lines = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    places = [f" ({os.path.basename(file)}:{line})" for file, line in lines if is_authors(file)]
    return type(error).__name__ + (f": {message}" if message else "") + "".join(places[-1:])


def _subclasses(kind: type[Exception], among: tuple[str, ...] | None = None) -> Iterator[type]:
    """The class and its subclasses at any depth. With `among`, only those whose full names are in it."""
    if among is None or _full_name(kind) in among:
        yield kind
        for each in kind.__subclasses__():
            yield from _subclasses(each, among)


def exception_classes(raises: Any) -> ExceptionClasses:
    """A spec's `raises` argument, checked and as a tuple."""
    kinds = tuple(raises) if isinstance(raises, (tuple, list)) else (raises,)
    if not all(isinstance(each, type) and issubclass(each, Exception) for each in kinds):
        raise SpecError(f"`raises` takes a subclass of Exception or a tuple of them, not {raises!r}.")
    return kinds
