"""Making a translated function: finding the source that was loaded, compiling it, and giving it its cells."""

import ast
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import CellType, CodeType, FunctionType
from typing import Any

from ...program.source import code_within, compile_quietly, definition, source_of, visible_names
from .translation import HELPERS, translated

_MOST_REMEMBERED = 4000


@dataclass(frozen=True)
class _Translation:
    """The translated code of one function. `code` is None if the function cannot be translated."""

    code: CodeType | None
    cells: tuple[int | CellType, ...]
    """For each free variable, its place in the original's closure, or a helper's cell."""
    original: CodeType
    names: dict[str, Any]
    """The globals for which the translation was made."""


class Linker:
    """Turns a spec's functions into direct ones, and remembers each translation."""

    def __init__(self, helpers: Mapping[str, Any]) -> None:
        self._helpers = {f"<{name}>": CellType(helpers[name]) for name in HELPERS}
        self._made: dict[int, _Translation] = {}
        """The translations, by the id of the original's code, which is slow to hash."""
        self._inner: dict[int, CodeType] = {}
        """By id, the code of functions inside translated ones, which is known to match its source."""

    def linked(self, function: FunctionType) -> Callable[..., Any] | None:
        """The function's translation, which takes a `FastRun` first. None if it cannot be translated."""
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
        self._inner.update((id(each), each) for each in code_within(code))
        cells = [self._helpers.get(name) or original.co_freevars.index(name) for name in code.co_freevars]
        return _Translation(code, tuple(cells), original, function.__globals__)

    def _compiled(self, function: FunctionType) -> CodeType | None:
        original = function.__code__
        file = source_of(original)
        node = definition(original) if original in file.code or id(original) in self._inner else None
        if not isinstance(node, ast.FunctionDef | ast.Lambda):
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
        futures = [each for each in file.tree.body if getattr(each, "module", None) == "__future__"]
        try:
            module = compile_quietly(
                ast.fix_missing_locations(ast.Module([*futures, outer], [])), original.co_filename
            )
        except (SyntaxError, ValueError):  # Such as `:=`, which translation adds, in a comprehension.
            return None
        code = next(each for each in code_within(module) if each.co_name == "<translated>")
        return None if code.co_flags & inspect.CO_GENERATOR else code


def _empty(code: CodeType) -> tuple[CellType, ...]:
    return tuple(CellType() for _ in code.co_freevars)
