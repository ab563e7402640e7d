"""Making a translated function: finding the source that was loaded, compiling it, and giving it its cells."""

import ast
import functools
import inspect
import linecache
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from types import CellType, CodeType, FunctionType
from typing import Any

from ...program.source import visible_names
from .translation import HELPERS, Function, translated

_ASYNCHRONOUS = inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
_MOST_REMEMBERED = 4000


@dataclass(frozen=True)
class _Translation:
    code: CodeType | None
    cells: tuple[int | CellType, ...]
    """For each free variable, its place in the original's closure, or a helper's cell."""
    original: CodeType
    names: dict[str, Any]
    """The globals for which it was made."""


class Linker:
    def __init__(self, helpers: Mapping[str, Any]) -> None:
        self._helpers = {f"<{name}>": CellType(helpers[name]) for name in HELPERS}
        self._made: dict[int, _Translation] = {}
        """By the id of the original's code, which is slow to hash."""
        self._inner: dict[int, CodeType] = {}
        """The code of the functions within translated ones. It was compiled from their source just now."""

    def linked(self, function: FunctionType) -> Callable[..., Any] | None:
        """A function that takes a `Run` before the other's arguments, if there can be one."""
        made = self._made.get(id(function.__code__))
        if made is None or made.names is not function.__globals__:
            if len(self._made) > _MOST_REMEMBERED:
                self._made, self._inner = {}, {}
            made = self._made[id(function.__code__)] = self._translation(function)
        if made.code is None:
            return None
        theirs = function.__closure__ or ()
        closure = tuple([theirs[each] if isinstance(each, int) else each for each in made.cells])
        direct = FunctionType(made.code, made.names, None, function.__defaults__, closure)
        direct.__kwdefaults__ = function.__kwdefaults__
        return direct

    def _translation(self, function: FunctionType) -> _Translation:
        original = function.__code__
        code = self._compiled(function)
        if code is None:
            return _Translation(None, (), original, function.__globals__)
        self._inner.update((id(each), each) for each in _within(code))
        cells = [self._helpers.get(name) or original.co_freevars.index(name) for name in code.co_freevars]
        return _Translation(code, tuple(cells), original, function.__globals__)

    def _compiled(self, function: FunctionType) -> CodeType | None:
        original = function.__code__
        tree, loaded = _parsed("".join(linecache.getlines(original.co_filename)))
        is_current = original in loaded or id(original) in self._inner
        node = _definition(tree, original) if is_current and not original.co_flags & _ASYNCHRONOUS else None
        if node is None:
            return None
        # Only globals are resolved: another function with this code may have other things in its cells.
        names = dict(visible_names(FunctionType(original, function.__globals__, closure=_empty(original))))
        direct = translated(node, names, bool(original.co_flags & inspect.CO_GENERATOR))
        if direct is None:
            return None
        outer = ast.parse("def outer(): pass").body[0]
        assert isinstance(outer, ast.FunctionDef)
        outer.args.args = [ast.arg(name) for name in (*original.co_freevars, *self._helpers)]
        outer.body, direct.name = [direct], "<translated>"
        futures = [each for each in tree.body if getattr(each, "module", None) == "__future__"]
        try:
            module = _compile(
                ast.fix_missing_locations(ast.Module([*futures, outer], [])), original.co_filename
            )
        except (SyntaxError, ValueError):  # Such as `:=`, which translation adds, in a comprehension.
            return None
        code = next(each for each in _within(module) if each.co_name == "<translated>")
        return None if code.co_flags & inspect.CO_GENERATOR else code


def _empty(code: CodeType) -> tuple[CellType, ...]:
    return tuple(CellType() for _ in code.co_freevars)


@functools.lru_cache(maxsize=32)
def _parsed(source: str) -> tuple[ast.Module, frozenset[CodeType]]:
    """A file's tree, and all the code that it compiles to. It may have been edited since it was loaded."""
    try:
        tree = _compile(source, "", ast.PyCF_ONLY_AST)
        return tree, frozenset(_within(_compile(tree, "")))
    except (SyntaxError, ValueError):
        return ast.Module([], []), frozenset()


def _compile(source: str | ast.Module, file: str, flags: int = 0) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return compile(source, file, "exec", flags, dont_inherit=True)


def _within(code: CodeType) -> Iterator[CodeType]:
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield each
            yield from _within(each)


def _definition(tree: ast.Module, code: CodeType) -> Function | None:
    found = [
        each
        for each in ast.walk(tree)
        if isinstance(each, Function)
        and [*getattr(each, "decorator_list", ()), each][0].lineno == code.co_firstlineno
        and getattr(each, "name", "<lambda>") == code.co_name
    ]
    if len(found) > 1:  # Lambdas on one line.
        places = set(code.co_positions())
        found = [each for each in found if isinstance(each, ast.Lambda) and _place(each.body) in places]
    return found[0] if len(found) == 1 else None


def _place(node: ast.expr) -> tuple[int, int | None, int, int | None]:
    return node.lineno, node.end_lineno, node.col_offset, node.end_col_offset
