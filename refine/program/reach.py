"""What a piece of code can reach, such as an `assert_`, as far as can be told without running it."""

import dis
import functools
import gc
import sys
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..values.parts import ATOMS, is_standard
from .nodes import Assert

_NAMES_THAT_MAY_ASSERT = frozenset({"assert_", "eval", "exec", "globals", "import_module", "__import__"})
_MOST_OBJECTS = 20_000


def may_assert(values: Iterable[Any], names: Iterable[str] = ()) -> bool:
    """Whether an `assert_` may be reachable from the values. False is certain, and True is not.

    `names` are further names that the calling code uses, perhaps as attributes of modules among the values.
    """
    used = set(names)
    for count, value in enumerate(reached(values, used)):
        if value is Assert or type(value) is Assert or count == _MOST_OBJECTS:
            return True
    return not _NAMES_THAT_MAY_ASSERT.isdisjoint(used)


def reached(values: Iterable[Any], used: set[str]) -> Iterator[Any]:
    """The objects that the values hold or name, up to a limit. Names in their code are added to `used`."""
    waiting = list(values)
    seen: dict[int, Any] = {}
    modules: list[ModuleType] = []
    while waiting and len(seen) <= _MOST_OBJECTS:
        value = waiting.pop()
        if type(value) not in ATOMS and id(value) not in seen:
            seen[id(value)] = value
            yield value
            if isinstance(value, ModuleType):
                modules.append(value)
            elif isinstance(value, FunctionType):
                if not _is_standard(value):
                    used |= _names(value.__code__)
                    # A module that is not loaded yet may hold anything, so it counts as an `assert_`.
                    waiting += [sys.modules.get(each, Assert) for each in _imports(value.__code__)]
                waiting += _used_by(value)
            elif not (isinstance(value, type) and is_standard(value)):
                waiting += gc.get_referents(value)
        if not waiting:
            members = (vars(module).get(name) for module in modules for name in used)
            waiting = [each for each in members if type(each) not in ATOMS and id(each) not in seen]


def _used_by(function: FunctionType) -> list[Any]:
    """What a function holds, and the globals that it names unless it is a standard function."""
    held = [function.__closure__, function.__defaults__, function.__kwdefaults__, function.__dict__]
    if _is_standard(function):
        return held
    return held + [function.__globals__.get(name) for name in _names(function.__code__)]


def _is_standard(function: FunctionType) -> bool:
    """Whether the function comes with Python or with the spec language, and is not `assert_` itself."""
    module = function.__globals__.get("__name__", "")
    is_ours = module.startswith(("refine.program", "refine.values")) and function.__name__ != "assert_"
    return is_ours or module.partition(".")[0] in sys.stdlib_module_names


@functools.lru_cache(maxsize=1024)
def _names(code: CodeType) -> frozenset[str]:
    return frozenset(name for each in _nested(code) for name in each.co_names)


@functools.lru_cache(maxsize=1024)
def _imports(code: CodeType) -> list[str]:
    """The names of the modules that the code imports as it runs."""
    steps = (step for each in _nested(code) for step in dis.get_instructions(each))
    return [step.argval for step in steps if step.opname == "IMPORT_NAME"]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _nested(each)
