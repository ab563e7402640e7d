"""Recording the operands of a Python implementation's comparisons. This runs in the worker, for fuzzing.

Python shows a tracer no operands. So each function gets a second code object, compiled from its source with
`seen(...)` around each operand, and has that in the place of its own while it is traced.
"""

import ast
import functools
import itertools
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..program.source import code_within, compile_quietly, source_of
from ..worker.outcome import Comparison

_OBSERVER = "<refine's observer>"
"""A constant of the rewritten source, which is then replaced by the `Comparisons` object."""
_METHODS = ("startswith", "endswith", "find", "index", "partition", "split", "get")
_PLAIN_WRAPPERS = (FunctionType, staticmethod, classmethod, type(functools.cache(len)))
_MOST_A_SITE = 6
_LONGEST, _LONGEST_STREAK = 64, 16
_MOST_FILES = 30


class Comparisons:
    """The unequal operands that were compared in the code of one file, or of the package that it is in."""

    def __init__(self, source: str | None) -> None:
        self._latest: dict[int, Any] = {}
        self._pairs = defaultdict[int, list[tuple[Any, Any]]](list)
        self._streaks = defaultdict[int, int](int)
        """By site, how many comparisons in a row were equal. Each length of streak counts as another site."""
        self._swaps: list[tuple[FunctionType, CodeType, CodeType]] = []
        rewritten: dict[str, dict[tuple[str, int], CodeType]] = {}
        for function in _functions_near(source) if source else ():
            code = function.__code__
            if code.co_filename not in rewritten and len(rewritten) < _MOST_FILES:
                rewritten[code.co_filename] = self._rewritten(code)
            other = rewritten.get(code.co_filename, {}).get((code.co_qualname, code.co_firstlineno))
            if other and other.co_freevars == code.co_freevars and code in source_of(code).code:
                self._swaps.append((function, code, other))

    def switch(self, on: bool) -> None:
        for function, own, rewritten in self._swaps:
            function.__code__ = rewritten if on else own

    def seen(self, site: int, is_first: bool, operand: Any) -> Any:
        """Note an operand of the comparison at this site, and give it back."""
        plain = _reduced(operand)
        if not is_first:
            previous, streak = self._latest.get(site), self._streaks[site]
            self._streaks[site] = min(streak + 1, _LONGEST_STREAK) if previous == plain else 0
            # The first few of a loop's comparisons are kept, and its last.
            self._pairs[site + streak][_MOST_A_SITE - 1 :] = [(previous, plain)]
        self._latest[site] = plain
        return operand

    def take(self) -> list[Comparison]:
        """The comparisons since this was last asked."""
        taken = [
            (site, *pair)
            for site, pairs in list(self._pairs.items())
            for each in pairs
            for pair in _plain(*each)
        ]
        self._pairs.clear()
        self._latest.clear()
        self._streaks.clear()
        return taken

    def _rewritten(self, code: CodeType) -> dict[tuple[str, int], CodeType]:
        """The rewritten code of each function in that code's file, by its name and first line."""
        try:
            tree = _Rewriter().visit(ast.parse(Path(code.co_filename).read_bytes()))
            whole = compile_quietly(ast.fix_missing_locations(tree), code.co_filename)
        except (OSError, SyntaxError, ValueError, RecursionError):
            return {}
        found = defaultdict[tuple[str, int], list[CodeType]](list)
        for each in code_within(self._observed(whole)):
            found[each.co_qualname, each.co_firstlineno].append(each)
        return {key: codes[0] for key, codes in found.items() if len(codes) == 1}  # Lambdas may share a line.

    def _observed(self, constant: Any) -> Any:
        if isinstance(constant, CodeType):
            return constant.replace(co_consts=tuple(map(self._observed, constant.co_consts)))
        return self if type(constant) is str and constant == _OBSERVER else constant


class _Rewriter(ast.NodeTransformer):
    """Turns `a < b` into `seen(7, True, a) < seen(7, False, b)`, and `a.startswith(b)` likewise."""

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        if not any(isinstance(each, (ast.Is, ast.IsNot)) for each in node.ops):
            node.left, *node.comparators = _observing([node.left, *node.comparators])
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        method, arguments = node.func, node.args
        has_operand = arguments and not isinstance(arguments[0], ast.Starred)
        if has_operand and isinstance(method, ast.Attribute) and method.attr in _METHODS:
            method.value, arguments[0] = _observing([method.value, arguments[0]])
        return node


def _observing(operands: list[ast.expr]) -> list[ast.expr]:
    site = zlib.crc32(f"{operands[-1].lineno} {operands[-1].col_offset}".encode())
    seen = ast.Attribute(ast.Constant(_OBSERVER), "seen", ast.Load())
    return [
        ast.copy_location(ast.Call(seen, [ast.Constant(site), ast.Constant(not at), each], []), each)
        for at, each in enumerate(operands)
    ]


def _reduced(operand: Any) -> Any:
    """A number, the start of a string, a list of some such members, or None. It keeps no object alive."""
    kind = type(operand)
    if kind is int or kind is float:
        return operand
    if kind is str or kind is bytes:
        return operand[:_LONGEST]
    if kind is bytearray:
        return bytes(operand[:_LONGEST])
    if kind in (list, tuple, set, frozenset, dict):
        members = list(itertools.islice(operand, _MOST_A_SITE))
        return [_reduced(each) for each in members if type(each) in (int, float, str, bytes)]
    return None


def _plain(one: Any, other: Any) -> Iterator[tuple[Any, Any]]:
    """Two reduced operands as pairs of unequal numbers, or of unequal strings of one type."""
    kinds = {type(one), type(other)}
    if kinds == {list}:
        for pair in zip(one, other, strict=False):
            yield from _plain(*pair)
    elif list in kinds:
        members, single = (one, other) if type(one) is list else (other, one)
        for member in members:
            yield from _plain(single, member)
    elif kinds in ({str}, {bytes}) and one != other:
        yield one, other
    elif kinds <= {int, float} and one != other and abs(one) < 2**128 and abs(other) < 2**128:
        yield (one, other) if len(kinds) == 1 else (float(one), float(other))


def _functions_near(source: str) -> Iterator[FunctionType]:
    """The plain functions and methods of the loaded modules that come from this file or from its package."""
    folder = Path(source).parent
    beginning = f"{folder}/" if (folder / "__init__.py").exists() else source
    for module in list(sys.modules.values()):
        names = vars(module) if type(module) is ModuleType else {}
        if str(names.get("__file__")).startswith(beginning):
            classes = [vars(each) for each in names.values() if issubclass(type(each), type)]
            for value in itertools.chain(names.values(), *(each.values() for each in classes)):
                for function in _layers(value):
                    if type(function) is FunctionType and function.__code__.co_filename.startswith(beginning):
                        yield function


def _layers(value: Any, most: int = 5) -> Iterator[Any]:
    """The value, and what it wraps if its decorator is plain Python. One that compiles code is left alone."""
    yield value
    if most and type(value) in _PLAIN_WRAPPERS:
        yield from _layers(getattr(value, "__wrapped__", None), most - 1)
