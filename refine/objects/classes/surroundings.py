"""What the code of a model's class can reach: assertions, locks, and state outside the instance."""

import dis
import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any

from ...errors import HARNESS, SpecError, is_authors
from ...program.reach import reached
from ...program.source import code_within, source_file
from ...values.parts import is_standard
from .blueprints import Blueprint, blueprint_of

_CONSTRUCTORS = ("__init__", "__new__", "__post_init__")
_WAITING_MODULES = ("threading", "queue", "_queue", "_thread")


class Surroundings:
    """All that a class holds or names. Make this before any of its code has run."""

    def __init__(self, kind: type) -> None:
        self._kind, self._used = kind, set[str]()
        self.shared = {id(each): each for each in reached([kind], self._used)}
        """By id, the objects that belong to no one instance."""
        self._functions = [
            each for each in self.shared.values() if type(each) is FunctionType and _is_users(each)
        ]
        self._code = {key for key, each in self.shared.items() if type(each) is FunctionType}
        self._variables = dict(self._find_variables())
        self._at_first = {name: self._blueprint(read) for name, read in self._variables.items()}

    @functools.cached_property
    def has_locks(self) -> bool:
        """Whether an instance may hold a lock, or anything that is built on one."""
        makers = (each for each in self.shared.values() if isinstance(each, type) or inspect.isroutine(each))
        return any(getattr(each, "__module__", None) in _WAITING_MODULES for each in makers)

    def may_assert(self, method: str) -> bool:
        """Whether a call of the method may come to an `assert`.

        The class's own named methods are followed by their names. Any other function may be called.
        """
        own = [
            each
            for each in self._functions
            if any(vars(base).get(each.__name__) is each for base in self._kind.__mro__)
            and (each.__name__ in _CONSTRUCTORS or not each.__name__.startswith("__"))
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
            if is_authors(function.__code__.co_filename):
                for name in sorted(_names(function) & function.__globals__.keys()):
                    yield f"the global {name}", functools.partial(function.__globals__.get, name)
                held = function.__defaults__, function.__kwdefaults__, function.__closure__
                phrase = f"a default value or an outer variable of {function.__qualname__}"
                yield phrase, functools.partial(tuple, held)


def _is_users(function: FunctionType) -> bool:
    module = function.__globals__.get("__name__", "")
    is_pythons = module.partition(".")[0] in sys.stdlib_module_names
    return not (is_pythons or function.__code__.co_filename.startswith(HARNESS))


@functools.lru_cache(maxsize=1024)
def _names(function: FunctionType) -> frozenset[str]:
    """The globals and attributes that the function names. An `assert` names AssertionError."""
    names = set[str]()
    for code in (function.__code__, *code_within(function.__code__)):
        names.update(code.co_names)
        for each in dis.get_instructions(code):
            if each.opname == "LOAD_ASSERTION_ERROR" or each.argrepr == "AssertionError":
                names.add("AssertionError")
    return frozenset(names)
