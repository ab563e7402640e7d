"""Which classes a spec knows. Only their instances reach it as they are, with their methods."""

import collections
import dataclasses
import enum
import inspect
import sys
import typing
from collections import ChainMap, abc, deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from .copying import share
from .hints import stood_for
from .parts import VALUE_MODULES, is_standard

_ALWAYS_PLAIN = frozenset({"builtins", "collections", "collections.abc", "typing", "types"})


class KnownClasses:
    """The classes of a spec's module, its inputs and its `returns`, and those that its module imports."""

    def __init__(self, module: str, stated: Iterable[type], functions: Iterable[Callable[..., Any]]) -> None:
        """`stated` are the classes of the inputs and of `returns`. The `functions` may close over more."""
        stated = set(stated)
        own = {kind for kind in stated if kind.__module__ not in _ALWAYS_PLAIN}
        self.modules = VALUE_MODULES | {module, *(kind.__module__ for kind in own)}
        """The names of the modules all of whose classes are known."""
        closed_over = [value for function in functions for value in _closure(function)]
        visible = [*vars(sys.modules.get(module, object)).values(), *closed_over]
        classes = [each for each in visible if isinstance(each, type) and not is_standard(each)]
        self.imported = frozenset(
            [kind.__module__ for kind in classes]
            + [each.__name__ for each in visible if inspect.ismodule(each)]
        ).difference(sys.stdlib_module_names)
        """The names of the modules, outside the standard library, that the spec's module imports from."""
        self.names = frozenset(kind.__name__ for kind in (*own, *classes))
        """The names of the classes that the spec itself names."""
        self._packages = {_package(name) for name in self.modules | self.imported if name != module}
        self._packages -= {*sys.stdlib_module_names, _package(module)}
        self._collections = {each for each in (deque, range, ChainMap) if each in stated}
        """The standard collections that would otherwise become a list or a dict."""
        if any(each is deque or each is collections for each in visible):
            self._collections.add(deque)
        local = [kind for kind in (*own, *classes) if kind.__module__ == module or "<" in kind.__qualname__]
        self._shared = {share(kind): kind for kind in local}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for number, kind in self._shared.items():
            share(kind, number)

    def __contains__(self, kind: type) -> bool:
        if "<" in kind.__qualname__:
            return kind in self._shared.values()
        if kind is complex or kind in self._collections or kind.__module__ in self.modules:
            return True
        is_index = hasattr(kind, "__index__") and not issubclass(kind, int)
        if is_index or issubclass(kind, abc.Iterator) or _package(kind.__module__) in ("numpy", "refine"):
            return kind.__module__ in self.imported and _is_record(kind)  # The rest is better off plain.
        if kind.__module__ in self.imported:
            return True
        # `import networkx` brings classes from modules such as networkx.classes.graph.
        return _package(kind.__module__) in self._packages and not _is_record(kind)

    def recognised(self, value: Any) -> Any:
        """The value in the spec's own class, if it is of the implementation's version of that class."""
        return value


def _package(module: str) -> str:
    return module.partition(".")[0]


def _is_record(kind: type) -> bool:
    """Whether the class has a faithful stand-in: it is a dataclass, a named tuple or an enum."""
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields") or issubclass(kind, enum.Enum)


def classes_of_hint(hint: Any, within: tuple[Any, ...] = ()) -> Iterator[type]:
    """The classes that a type hint names, also through an alias or the keys of a `TypedDict`.

    `within` has the aliases and classes around the hint.
    """
    origin = typing.get_origin(hint) or hint
    if isinstance(origin, type):
        yield origin
    for argument in typing.get_args(hint):
        yield from classes_of_hint(argument, within)
    if origin not in within:
        for each in stood_for(origin):
            yield from classes_of_hint(each, (*within, origin))


def _closure(function: Callable[..., Any]) -> Iterator[Any]:
    """The values of the variables that the function closes over."""
    for cell in getattr(inspect.unwrap(function), "__closure__", None) or ():
        try:
            yield cell.cell_contents
        except ValueError:  # The variable has no value yet.
            continue
