"""What the code of a model's class can reach: assertions, locks, and state outside the instance."""

import ast
import dis
import functools
import gc
import inspect
import sys
from collections.abc import Callable, Iterator, Sequence
from types import FunctionType, ModuleType
from typing import Any

from ...errors import SpecError, is_authors
from ...program.source import code_within, definition, source_file
from ...values.parts import ATOMS, is_standard
from .blueprints import Blueprint, blueprint_of

CONSTRUCTORS = ("__init__", "__new__", "__post_init__")
_WAITING_MODULES = ("threading", "queue", "_queue", "_thread")
_REFLECTION = {"vars", "__dict__", "getattr", "attrgetter", "asdict", "astuple", "dumps", "repr", "eval"}
"""The names with which code can get at an attribute that it does not name."""


class Surroundings:
    """All that a class holds or names. Make this before any of its code has run."""

    def __init__(self, kind: type) -> None:
        self._kind, self._used = kind, set[str]()
        self._packages = {_package(each.__module__) for each in kind.__mro__ if not is_standard(each)}
        self._packages.discard("refine")  # A built-in spec's own code is just its module.
        self._functions: list[FunctionType] = []
        """The model's own functions: those from the user's files, or from the packages of its classes."""
        self.shared = self._reached()
        """By id, the objects that belong to no one instance."""
        self._code = {key for key, each in self.shared.items() if type(each) is FunctionType}
        self._variables = dict(self._find_variables())
        self._at_first = {name: self._blueprint(read) for name, read in self._variables.items()}
        makers = [
            each
            for each in self.shared.values()
            if isinstance(each, type) or inspect.isroutine(each)
            if getattr(each, "__module__", None) in _WAITING_MODULES
        ]
        self.has_locks = bool(makers)
        """Whether an instance may hold a lock, or anything that is built on one."""
        only_locks = all("lock" in each.__name__.lower() for each in makers)
        self.may_wait = not only_locks or any("acquire" in _names(each) for each in self._functions)
        """False if no lock is held between calls, and there is nothing else to wait for."""

    @functools.cached_property
    def unordered(self) -> frozenset[str]:
        """The attributes that the code uses only by key. If one holds a dict, its order cannot matter."""
        written = [each for each in self._functions if not is_generated(each)]
        trees = [tree for each in written if (tree := definition(each.__code__))]
        if len(trees) < len(written) or any(_REFLECTION & _names(each) for each in written):
            return frozenset()
        nodes = [node for tree in trees for node in ast.walk(tree)]
        by_key = {id(each) for node in nodes for each in _used_by_key(node)}
        uses = [node for node in nodes if isinstance(node, ast.Attribute)]
        return frozenset(
            {each.attr for each in uses} - {each.attr for each in uses if id(each) not in by_key}
        )

    def may_assert(self, method: str) -> bool:
        """Whether a call of the method may come to an `assert`.

        The class's own named methods are followed by their names. Any other function may be called.
        """
        own = [
            each
            for each in self._functions
            if any(vars(base).get(each.__name__) is each for base in self._kind.__mro__)
            and (each.__name__ in CONSTRUCTORS or not each.__name__.startswith("__"))
        ]
        called, names = [each for each in self._functions if each not in own], {method}
        for function in called:
            names |= _names(function)
        while more := [each for each in own if each.__name__ in names and each not in called]:
            called += more
            names = names.union(*map(_names, more))
        return "AssertionError" in names

    def refuse_shared_state(self) -> None:
        """Raise if the class has changed a variable that all its instances share."""
        for name, read in self._variables.items():
            if self._blueprint(read) != self._at_first[name]:
                raise SpecError(
                    f"{self._kind.__name__} changes {name}, which all its instances share, so one script "
                    "would depend on the last. Keep a model's state in attributes that __init__ sets, "
                    "and use `choose` in the place of chance."
                )

    def _reached(self) -> dict[int, Any]:
        """All that the class holds or names. The code of other libraries is not looked into."""
        found: dict[int, Any] = {}
        waiting, modules = list[Any]([self._kind]), list[ModuleType]()
        while waiting:
            value = waiting.pop()
            if type(value) not in ATOMS and id(value) not in found:
                found[id(value)] = value
                if isinstance(value, ModuleType):
                    modules.append(value)
                else:
                    waiting += self._held_by(value)
            if not waiting:
                members = (vars(module).get(name) for module in modules for name in self._used)
                waiting = [each for each in members if type(each) not in ATOMS and id(each) not in found]
        return found

    def _held_by(self, value: Any) -> list[Any]:
        if isinstance(value, type):
            is_own = self._is_own(value.__module__, source_file(value) or "<")
            return [*value.__bases__, *vars(value).values()] if is_own else []
        if type(value) is not FunctionType:
            return gc.get_referents(value)
        held = [value.__closure__, value.__defaults__, value.__kwdefaults__, vars(value)]
        if not self._is_own(str(value.__globals__.get("__name__")), value.__code__.co_filename):
            return held
        self._functions.append(value)
        self._used |= _names(value)
        imported = (sys.modules.get(name) for name in _names(value))
        return [*held, *map(value.__globals__.get, _names(value)), *imported]

    def _is_own(self, module: str, file: str) -> bool:
        return module == self._kind.__module__ or _package(module) in self._packages or is_authors(file)

    def _blueprint(self, read: Callable[[], Any]) -> Blueprint | None:
        value = read()
        return None if type(value).__module__ == "logging" else blueprint_of(value, self._code)

    def _find_variables(self) -> Iterator[tuple[str, Callable[[], Any]]]:
        """Each variable outside an instance, as a phrase, with a function that reads it."""
        for each in self.shared.values():
            if isinstance(each, type) and not is_standard(each):
                if each in self._kind.__mro__ or is_authors(source_file(each) or "<"):
                    names = [name for name in sorted(self._used) if not name.startswith("__")]
                    for name in names if each in self._kind.__mro__ else vars(each).keys() & names:
                        yield f"{each.__name__}.{name}", functools.partial(vars(each).get, name)
            elif isinstance(each, ModuleType) and is_authors(vars(each).get("__file__") or "<"):
                for name in sorted(vars(each).keys() & self._used):
                    yield f"{each.__name__}.{name}", functools.partial(vars(each).get, name)
        for function in self._functions:
            if is_authors(function.__code__.co_filename) or function.__module__ == "__main__":
                for name in sorted(_names(function) & function.__globals__.keys()):
                    yield f"the global {name}", functools.partial(function.__globals__.get, name)
                held = function.__defaults__, function.__kwdefaults__, function.__closure__
                phrase = f"a default value or an outer variable of {function.__qualname__}"
                yield phrase, functools.partial(tuple, held)


def _used_by_key(node: ast.AST) -> Sequence[ast.AST]:
    """The parts of the node that may be dicts, if it neither sees their order nor passes them on."""
    match node:
        case ast.Subscript(value) | ast.Compare(_, [ast.In() | ast.NotIn()], [value]):
            return [value]
        case ast.Call(ast.Attribute(value, "get" | "pop" | "setdefault" | "clear")):
            return [value]
        case ast.Call(ast.Name("len" | "choose"), [value], []):
            return [value]
        case ast.Assign([value], ast.Dict()) | ast.AnnAssign(value, _, ast.Dict()):
            return [value]
    return ()


def _package(module: str) -> str:
    return module.partition(".")[0]


def is_generated(function: FunctionType) -> bool:
    """Whether `dataclasses` or the like wrote the function."""
    file = function.__code__.co_filename
    return function.__name__.startswith("__") and file.startswith(("<string>", "<attrs"))


@functools.lru_cache(maxsize=1024)
def _names(function: FunctionType) -> frozenset[str]:
    """The globals and attributes that the function names. An `assert` names AssertionError."""
    names = set[str]()
    for code in (function.__code__, *code_within(function.__code__)):
        names.update(filter(str.isidentifier, code.co_names))  # Not those that pytest writes into asserts.
        for each in dis.get_instructions(code):
            if each.opname == "LOAD_ASSERTION_ERROR" or each.argrepr == "AssertionError":
                names.add("AssertionError")
    return frozenset(names)
