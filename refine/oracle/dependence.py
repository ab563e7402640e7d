"""How a run's result depends on one chosen value, as far as the source of the spec shows it.

The source is run on symbolic values. Most conditions are ignored, so these cover every run and perhaps more.
After `slot = yield any_of(range(n))`, a block that ends in `return 16 * slot` gives `Linear(16, 0)`.
"""

import ast
import functools
import inspect
import operator
from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any

from ..program.nodes import Program, Ret
from ..program.primitives import is_block, ret
from ..program.reach import may_assert
from ..program.source import definition, resolve, visible_names
from ..values.parts import ATOMS


@dataclass(frozen=True)
class Chosen:
    """The chosen value itself, of whatever type."""


@dataclass(frozen=True)
class Linear:
    """`scale * chosen + offset`, where the chosen value is an int and the scale is not 0."""

    scale: int
    offset: int


@dataclass(frozen=True)
class Fixed:
    """An atom that does not depend on the chosen value."""

    value: Any
    kind: type
    """The value's type, so that 0 is not equal to False."""


Symbolic = Chosen | Linear | Fixed | tuple["Symbolic", ...] | None
"""What is known of a value in terms of the chosen one. None means that nothing is known."""

_Variables = dict[str, Symbolic]
_Function = ast.FunctionDef | ast.Lambda
_SIMPLE = (ast.Expr, ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Return)
_PLAIN = (*_SIMPLE, ast.If, ast.For, ast.While, ast.Raise, ast.Assert, ast.Pass, ast.Break, ast.Continue)
_ARITHMETIC: dict[type, Any] = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}


def symbolic_results(start: Symbolic, continuation: Sequence[Any]) -> list[Symbolic]:
    """What a run may end with, if `start` goes through these paused blocks, functions and programs."""
    found = [start]
    for stage in continuation:
        found = list(dict.fromkeys(after for symbolic in found for after in _through(stage, symbolic)))
    return found


def may_yet_assert(stage: Any) -> bool:
    """Whether an `assert_` may lie ahead in a paused block, a function or a program."""
    if not inspect.isgenerator(stage):
        return may_assert([stage])
    frame, rest = stage.gi_frame, _rest_of(stage)
    if frame is None or rest is None:
        return True
    names, visible = _names_after_yield(rest), ChainMap(frame.f_locals, frame.f_globals)
    return may_assert(map(visible.get, names), names)


@functools.lru_cache(maxsize=256)
def _names_after_yield(rest: tuple[ast.stmt, ...]) -> set[str]:
    done = {inner for each in ast.walk(rest[0]) if isinstance(each, ast.Yield) for inner in ast.walk(each)}
    nodes = [each for statement in rest for each in ast.walk(statement) if each not in done]
    return {str(getattr(each, "id", None) or getattr(each, "attr", "")) for each in nodes}


def _through(stage: Any, symbolic: Symbolic) -> list[Symbolic]:
    """What one paused block, function or program may return when it is given this value."""
    if isinstance(stage, Program):
        return [_fixed(stage.value) if type(stage) is Ret else None]
    if inspect.isgenerator(stage):
        frame, rest = stage.gi_frame, _rest_of(stage)
        if frame is None or rest is None:
            return [None]
        resumed = next(each for each in ast.walk(rest[0]) if isinstance(each, ast.Yield))
        reader = _FunctionReader(ChainMap(frame.f_locals, frame.f_globals), {resumed: symbolic})
        return reader.results(rest, {})
    if type(stage) is not FunctionType:
        return [None]
    function = vars(stage)["__wrapped__"] if is_block(stage) else stage
    tree = _plain_definition(function.__code__, function.__code__.co_filename)
    if tree is None or not tree.args.args or tree.args.posonlyargs or hasattr(function, "__wrapped__"):
        return [None]
    body = [ast.Return(tree.body)] if isinstance(tree, ast.Lambda) else tree.body
    reader = _FunctionReader(visible_names(function), {}, returns_program=not is_block(stage))
    return reader.results(body, {tree.args.args[0].arg: symbolic})


def _rest_of(block: Any) -> tuple[ast.stmt, ...] | None:
    if block.gi_frame is None or block.gi_yieldfrom is not None:
        return None
    return _rest_from(block.gi_code, block.gi_code.co_filename, block.gi_frame.f_lineno)


@functools.lru_cache(maxsize=256)
def _rest_from(code: CodeType, file: str, line: int) -> tuple[ast.stmt, ...] | None:
    """The statement with the `yield` on that line, and all that can follow it.

    None if that cannot be told, as when the `yield` is in a loop.
    """
    tree, after = _plain_definition(code, file), list[ast.stmt]()
    body = tree.body if isinstance(tree, ast.FunctionDef) else []
    while len(places := [at for at, each in enumerate(body) if _spans(each, line)]) == 1:
        statement, after = body[places[0]], body[places[0] + 1 :] + after
        if not isinstance(statement, ast.If):
            yields = sum(isinstance(each, ast.Yield) for each in ast.walk(statement))
            return (statement, *after) if isinstance(statement, _SIMPLE) and yields == 1 else None
        if _spans(statement.test, line):
            return None
        body = statement.body if any(_spans(each, line) for each in statement.body) else statement.orelse
    return None


def _spans(node: ast.stmt | ast.expr, line: int) -> bool:
    return node.lineno <= line <= (node.end_lineno or 0)


@functools.lru_cache(maxsize=256)
def _plain_definition(code: CodeType, file: str) -> _Function | None:
    """The function's tree, if its source can be had and its variables change only in plain ways.

    `file` is only a key of the cache: code objects from different files may be equal.
    """
    tree = definition(code)
    if not isinstance(tree, _Function):
        return None
    if tuple(argument.arg for argument in tree.args.args) != code.co_varnames[: code.co_argcount]:
        return None
    for each in ast.walk(tree):
        is_plain = isinstance(each, (*_PLAIN, ast.FunctionDef))
        if isinstance(each, ast.NamedExpr) or (isinstance(each, ast.stmt) and not is_plain):
            return None
    return tree


def _fixed(value: Any) -> Symbolic:
    return Fixed(value, type(value)) if type(value) in ATOMS else None


class _FunctionReader:
    """Follows the statements of one function, with a symbolic value for each variable that they set."""

    def __init__(
        self, visible: Mapping[str, Any], sent: Mapping[ast.expr, Symbolic], returns_program: bool = False
    ) -> None:
        self._visible, self._sent, self._returns_program = visible, sent, returns_program
        self._results: list[Symbolic] = []

    def results(self, body: Sequence[ast.stmt], variables: _Variables) -> list[Symbolic]:
        if self._run(body, variables) is not None:
            self._results.append(None if self._returns_program else _fixed(None))
        return self._results

    def _run(self, body: Iterable[ast.stmt], variables: _Variables) -> _Variables | None:
        """Follow the statements, and give the variables afterwards. None if their end is never reached."""
        for statement in body:
            if isinstance(statement, ast.Return):
                self._results += self._returned(statement.value or ast.Constant(None), variables)
                return None
            if isinstance(statement, ast.Raise):
                return None
            if isinstance(statement, ast.If):
                branches = self._branches(statement.test, statement.body, statement.orelse, variables)
                ends = [end for branch in branches if (end := self._run(branch, variables)) is not None]
                if not ends:
                    return None
                variables = _merged(ends[0], ends[-1])
            elif isinstance(statement, (ast.For, ast.While)):
                variables = variables | dict.fromkeys(_assigned(statement))
                self._run(statement.body, variables)
                self._run(statement.orelse, variables)
            else:
                variables = variables | dict.fromkeys(_assigned(statement)) | self._set(statement, variables)
        return variables

    def _set(self, statement: ast.stmt, variables: _Variables) -> _Variables:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                return {name: self._value(value, variables)}
            case ast.AugAssign(ast.Name(name), operation, value):
                return {name: self._value(ast.BinOp(ast.Name(name), operation, value), variables)}
        return {}

    def _branches(self, test: ast.expr, then: Any, otherwise: Any, variables: _Variables) -> list[Any]:
        """The branches of a conditional that may be taken. Only `is None` and `is not None` are decided."""
        match test:
            case ast.Compare(left, [ast.Is() | ast.IsNot() as relation], [ast.Constant(None)]):
                symbolic = self._value(left, variables)
                if symbolic is not None and not isinstance(symbolic, Chosen):
                    return [then if (symbolic == _fixed(None)) == isinstance(relation, ast.Is) else otherwise]
        return [then, otherwise]

    def _returned(self, node: ast.expr, variables: _Variables) -> list[Symbolic]:
        if isinstance(node, ast.IfExp):
            branches = self._branches(node.test, node.body, node.orelse, variables)
            return [symbolic for branch in branches for symbolic in self._returned(branch, variables)]
        if self._returns_program:
            return [self._value_of_program(node, variables)]
        return [self._value(node, variables)]

    def _value_of_program(self, program: ast.expr, variables: _Variables) -> Symbolic:
        match program:
            case ast.BinOp(_, ast.RShift(), second):
                return self._value_of_program(second, variables)
            case ast.Call(function, [argument], []) if resolve(function, self._visible) is ret:
                return self._value(argument, variables)
        return None

    def _value(self, node: ast.expr, variables: _Variables) -> Symbolic:
        match node:
            case ast.Yield(program):
                if node in self._sent:
                    return self._sent[node]
                return self._value_of_program(program, variables) if program else None
            case ast.Constant(value):
                return _fixed(value)
            case ast.Name(name):
                return variables[name] if name in variables else _fixed(self._visible.get(name, ...))
            case ast.Tuple(parts) if not any(isinstance(each, ast.Starred) for each in parts):
                return tuple(self._value(each, variables) for each in parts)
            case ast.UnaryOp(ast.USub(), operand):
                return _computed(_fixed(0), ast.Sub(), self._value(operand, variables))
            case ast.BinOp(left, operation, right):
                return _computed(self._value(left, variables), operation, self._value(right, variables))
        return None


def _merged(one: _Variables, other: _Variables) -> _Variables:
    return {name: one.get(name) if one.get(name) == other.get(name) else None for name in one | other}


@functools.lru_cache(maxsize=1024)
def _assigned(statement: ast.stmt) -> list[str]:
    nodes = list(ast.walk(statement))
    variables = [each.id for each in nodes if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)]
    return variables + [each.name for each in nodes if isinstance(each, ast.FunctionDef)]


def _computed(left: Symbolic, operation: ast.operator, right: Symbolic) -> Symbolic:
    first, second = _as_linear(left), _as_linear(right)
    if first is None or second is None:
        return None
    if isinstance(operation, ast.LShift) and not second.scale and 0 <= second.offset <= 256:
        operation, second = ast.Mult(), Linear(0, 1 << second.offset)
    apply = _ARITHMETIC.get(type(operation))
    if apply is None or (apply is operator.mul and first.scale and second.scale):
        return None
    offset = apply(first.offset, second.offset)
    scale = apply(first.scale + first.offset, second.scale + second.offset) - offset
    return Linear(scale, offset) if scale else _fixed(offset)


def _as_linear(symbolic: Symbolic) -> Linear | None:
    """A symbolic integer as a `Linear`, whose scale here may be 0. None for any other value."""
    if isinstance(symbolic, Fixed) and symbolic.kind is int:
        return Linear(0, symbolic.value)
    return symbolic if isinstance(symbolic, Linear) else None
