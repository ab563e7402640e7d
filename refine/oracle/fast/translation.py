"""Rewriting a function that builds a program, or a @do block, as one that runs the program at once.

    def body(j):                              def body(run, j):
        return assume(j > 0) >> again(j)          t = j > 0
                                                  return programs[again](run, j) if t else DROPPED

Python evaluates all of `choice(a, b)` before either option runs, and so does the translation. An expression
that is not understood is left as it is, and `run.program` runs the program that it builds.
"""

import ast
import copy
import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ... import program as language
from ...program.primitives import is_block
from ...program.source import resolve

RUN = "<run>"
HELPERS = ("Break", "Continue", "DROPPED", "RunDropped", "programs")
"""The names that translated code uses. It writes them in angle brackets, so that no user's name clashes."""

_VALUES = {language.ret: "x", language.continue_: "Continue(x)", language.break_: "Break(x)"}
_WITH_A_BODY = {
    language.repeat_break: ("run.repeat(body, b)", ("body", "b"), 1),
    language.range_iter: ("run.range(a, b, body, c, False)", ("a", "b", "body", "c"), 2),
    language.range_iter_break: ("run.range(a, b, body, c, True)", ("a", "b", "body", "c"), 2),
}
"""For each loop: its template, the template's names for its arguments, and its body's arity."""
_ONLY_KEEP_ARGUMENTS = (language.assert_, language.emit, language.get_state, language.step, language.update)

_UNUSUAL = (ast.ClassDef, ast.Global, ast.NamedExpr, ast.Nonlocal, ast.Try, ast.TryStar, ast.With)
_INTROSPECTION = frozenset({"dir", "eval", "exec", "locals", "super", "vars", "_getframe", "currentframe"})

_Function = ast.FunctionDef | ast.Lambda


def translated(function: _Function, names: Mapping[str, Any], is_generator: bool) -> ast.FunctionDef | None:
    """The function's tree, rewritten to run its program. None unless all of it is understood exactly.

    `names` are the globals that the function can see.
    """
    if any(map(_is_unusual, ast.walk(function))):
        return None
    function = copy.deepcopy(function)
    body: list[ast.stmt] = [ast.Return(function.body)] if isinstance(function, ast.Lambda) else function.body
    if not is_generator:
        body = [*body, ast.Return(None)]
    made = _statements("def translated(): pass")[0]
    assert isinstance(made, ast.FunctionDef)
    made.args = function.args
    made.args.posonlyargs.insert(0, ast.arg(RUN))
    made.body = _Statements(_Programs(names), is_generator).of(body)
    return ast.copy_location(made, function)


def _is_unusual(node: ast.AST) -> bool:
    name = getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "arg", None) or ""
    is_mangled = name.startswith("__") and not name.endswith("__")
    return isinstance(node, _UNUSUAL) or name in _INTROSPECTION or is_mangled


@dataclass
class _Code:
    """A program as expressions, which are evaluated in this order."""

    setup: list[ast.expr] = field(default_factory=list)
    """What Python evaluates while the program is built."""
    guard: ast.expr | None = None
    """True or False: whether a run gets past the `assume`s that the program begins with."""
    rest: ast.expr | None = None
    """Runs what follows the guard, if anything does, and gives the value or DROPPED."""

    def after_guard(self) -> ast.expr:
        return self.rest or ast.Constant(None)

    def after_setup(self) -> ast.expr:
        if self.guard is None:
            return self.after_guard()
        return _expression("a if b else DROPPED", a=self.after_guard(), b=self.guard)

    def whole(self) -> ast.expr:
        return _after(self.setup, self.after_setup())


class _Programs:
    """Translates expressions that build programs.

    A program is `first` if it is sure to be run, and nothing is evaluated between its building and its
    running. Only then may the function that builds it be replaced by one that runs it.
    """

    def __init__(self, names: Mapping[str, Any]) -> None:
        self._names, self._numbers = names, itertools.count()

    def variable(self) -> str:
        return f"<{next(self._numbers)}>"

    def code(self, node: ast.expr, first: bool) -> _Code:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.RShift):
            second = self.code(node.right, first=False)
            return _sequenced(self.code(node.left, first and not second.setup), second)
        if isinstance(node, ast.Call) and (code := self._call(node, first)):
            return code
        setup: list[ast.expr] = []
        return _Code(setup, rest=_expression("run.program(a)", a=self._captured(node, setup)))

    def _call(self, call: ast.Call, first: bool) -> _Code | None:
        callee, setup = resolve(call.func, self._names), list[ast.expr]()
        is_spread = _is_spread(call)
        if not (is_spread or call.keywords) and (code := self._primitive(callee, call.args, first)):
            return code
        is_late = is_block(callee) or any(callee is each for each in _ONLY_KEEP_ARGUMENTS)
        if is_spread or not is_late:
            return _Code(rest=_direct_call(call.func, call.args, call.keywords)) if first else None
        arguments = [self._captured(each, setup) for each in call.args]
        keywords = [ast.keyword(each.arg, self._captured(each.value, setup)) for each in call.keywords]
        return _Code(setup, rest=_direct_call(call.func, arguments, keywords))

    def _primitive(self, callee: Any, arguments: list[ast.expr], first: bool) -> _Code | None:
        setup: list[ast.expr] = []
        if getattr(callee, "__module__", "") not in ("refine.program.primitives", "refine.program.loops"):
            return None
        if callee in _VALUES and len(arguments) == 1:
            return _Code(setup, rest=_expression(_VALUES[callee], x=self._captured(arguments[0], setup)))
        if callee is language.assume and len(arguments) == 1:
            return self._assumed(arguments[0])
        if callee is language.update and len(arguments) == 1:
            return _Code(setup, rest=_expression("run.update(a)", a=self._captured(arguments[0], setup)))
        if callee is language.emit and len(arguments) == 2:
            event, channel = (self._captured(each, setup) for each in arguments)
            return _Code(
                setup, rest=_expression("run.emit(a, b) if b == run.channel else None", a=event, b=channel)
            )
        if callee is language.choice and arguments:
            others = [self.code(each, first=False) for each in arguments[1:]]
            options = [self.code(arguments[0], first and not any(each.setup for each in others)), *others]
            return functools.reduce(lambda later, each: self._either(each, later), reversed(options))
        if callee is language.bind and len(arguments) == 2:
            then, value = self._body(arguments[1], 1, setup), self.variable()
            code = self.code(arguments[0], first and not setup)
            rest = _expression(
                "DROPPED if (v := a) is DROPPED else b(v)", v=value, a=code.after_guard(), b=then
            )
            return _Code(code.setup + setup, code.guard, rest)
        if callee in _WITH_A_BODY and len(arguments) == len(_WITH_A_BODY[callee][1]):
            template, roles, count = _WITH_A_BODY[callee]
            parts = {
                role: self._body(each, count, setup) if role == "body" else self._captured(each, setup)
                for role, each in zip(roles, arguments, strict=True)
            }
            return _Code(setup, rest=_expression(template, **parts))
        return None

    def _captured(self, node: ast.expr, setup: list[ast.expr]) -> ast.expr:
        """An expression for the value that `node` has when the program is built. It may add to `setup`."""
        if isinstance(node, (ast.Constant, ast.Name)) or _is_plain_lambda(node):
            return node
        name = self.variable()
        setup.append(_expression("(v := a)", v=name, a=node))
        return _expression("v", v=name)

    def _assumed(self, condition: ast.expr) -> _Code:
        if _is_plain_lambda(condition):
            return _Code(guard=_expression("True if a(run.state) else False", a=condition))
        name = self.variable()
        # The truth of a list, say, is taken now, since it may have changed by the time that the program runs.
        template = "(v := a)" if isinstance(condition, ast.Compare) else "(v := run.condition(a))"
        setup = _expression(template, v=name, a=condition)
        return _Code([setup], _expression("v is True or v is not False and run.holds(v)", v=name))

    def _either(self, one: _Code, other: _Code) -> _Code:
        """The code of `choice(one, other)`. A decision is made only where both guards hold."""
        x, y, made, value = (self.variable() for _ in range(4))
        holds = ast.Constant(True)
        guard = _expression("(x := a) | (y := b)", x=x, y=y, a=one.guard or holds, b=other.guard or holds)
        template = (
            "v if (f := x and (not y or run.first())) and (v := a) is not DROPPED "
            "else b if not f or (y and run.second(f)) else DROPPED"
        )
        parts: dict[str, Any] = {"x": x if one.guard else holds, "y": y if other.guard else holds}
        rest = _expression(template, f=made, v=value, a=one.after_guard(), b=other.after_guard(), **parts)
        return _Code(one.setup + other.setup, guard if one.guard or other.guard else None, rest)

    def _body(self, node: ast.expr, count: int, setup: list[ast.expr]) -> ast.expr:
        """An expression for the direct version of a function that takes `count` arguments."""
        is_partial = isinstance(node, ast.Call) and resolve(node.func, self._names) is functools.partial
        if (
            isinstance(node, ast.Call)
            and is_partial
            and node.args
            and not (node.keywords or _is_spread(node))
        ):
            function, *given = (self._captured(each, setup) for each in node.args)
            own = [self.variable() for _ in range(count)]
            call = _direct_call(function, [*given, *(_expression("v", v=each) for each in own)], [])
            return ast.Lambda(ast.arguments([], [*map(ast.arg, own)], None, [], [], None, []), call)
        if not (isinstance(node, ast.Lambda) and _is_plain_lambda(node)):
            return _expression("run.direct(a)", a=self._captured(node, setup))
        outer, hidden = self._names, {each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg)}
        self._names = {name: value for name, value in outer.items() if name not in hidden}
        body = _after([_expression("run.spend()")], self.code(node.body, first=True).whole())
        self._names = outer
        return ast.Lambda(node.args, body)


def _direct_call(function: ast.expr, arguments: list[ast.expr], keywords: list[ast.keyword]) -> ast.Call:
    return ast.Call(_expression("programs[a]", a=function), [_expression("run"), *arguments], keywords)


def _is_spread(call: ast.Call) -> bool:
    return any(type(each) is ast.Starred for each in call.args) or any(not each.arg for each in call.keywords)


def _is_plain_lambda(node: ast.expr) -> bool:
    """Whether the expression is a lambda whose creation evaluates nothing."""
    if not isinstance(node, ast.Lambda) or node.args.defaults or node.args.kwonlyargs:
        return False
    return not _has_yield(node)


def _has_yield(node: ast.AST) -> bool:
    return any(isinstance(each, (ast.Yield, ast.YieldFrom)) for each in ast.walk(node))


def _sequenced(one: _Code, other: _Code) -> _Code:
    """The code of `one >> other`."""
    setup = one.setup + other.setup
    if one.rest:
        return _Code(
            setup, one.guard, _expression("DROPPED if a is DROPPED else b", a=one.rest, b=other.after_setup())
        )
    if one.guard and other.guard:
        return _Code(setup, _expression("a and b", a=one.guard, b=other.guard), other.rest)
    return _Code(setup, one.guard or other.guard, other.rest)


class _Statements(ast.NodeTransformer):
    """Translates each `yield` of a block, or each `return` of a function that builds a program."""

    def __init__(self, programs: _Programs, is_generator: bool) -> None:
        self._programs, self._is_generator = programs, is_generator
        self._has_worked = False
        """Whether the block has done work so far that would be costly to do again."""

    def of(self, body: list[ast.stmt]) -> list[ast.stmt]:
        whole = _statements("try:\n    pass\nexcept RunDropped:\n    return DROPPED")[0]
        assert isinstance(whole, ast.Try)
        whole.body = body
        return [*_statements(_SPEND), self.generic_visit(whole)]  # type: ignore[list-item]

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, (ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Expr)) and not _has_yield(node):
            self._has_worked |= any(
                isinstance(each, (ast.Call, ast.comprehension)) for each in ast.walk(node)
            )
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ExceptHandler)):
            return node
        if isinstance(node, (ast.For, ast.While)):
            return self._loop(node)
        if isinstance(node, ast.Return) and not self._is_generator:
            node.value = self._run(node.value, may_retry=False)
            return node
        if (
            isinstance(node, (ast.Expr, ast.Assign, ast.AnnAssign, ast.Return))
            and type(node.value) is ast.Yield
        ):
            name, value = self._programs.variable(), self._yielded(node.value)
            node.value = _expression("v", v=name)
            return [
                *_statements("if (v := a) is DROPPED: return DROPPED", v=name, a=value),
                self.generic_visit(node),
            ]
        if isinstance(node, ast.Yield):
            return _expression("run.unless_dropped(a)", a=self._yielded(node))
        if isinstance(node, ast.YieldFrom):
            return _expression("run.unless_dropped(run.generator(a))", a=self.visit(node.value))
        return self.generic_visit(node)

    def _loop(self, node: ast.For | ast.While) -> ast.AST:
        runs_programs, self._has_worked = _has_yield(node), True
        self.generic_visit(node)
        if runs_programs:
            node.body[:0] = _statements(_SPEND)
        return node

    def _yielded(self, node: ast.Yield) -> ast.expr:
        return self._run(node.value and self.visit(node.value), may_retry=self._has_worked)

    def _run(self, node: ast.expr | None, may_retry: bool) -> ast.expr:
        """An expression that runs the program which `node` builds.

        With `may_retry`, a dropped run tries its other decisions here, before the block begins anew.
        """
        code = self._programs.code(node or ast.Constant(None), first=not may_retry)
        if not may_retry or code.rest is None:
            return code.whole()
        return _after(code.setup, _expression("run.attempt(lambda: a)", a=code.after_setup()))


_SPEND = "run.fuel -= 1\nif run.fuel < 0: run.spend()"


def _after(setup: list[ast.expr], value: ast.expr) -> ast.expr:
    """An expression that evaluates `setup`, and then gives the value."""
    return _expression("a and b", a=ast.Tuple(setup, ast.Load()), b=value) if setup else value


def _expression(template: str, **parts: ast.expr | str) -> ast.expr:
    statement = _statements(template, **parts)[0]
    assert isinstance(statement, ast.Expr)
    return statement.value


def _statements(template: str, **parts: ast.expr | str) -> list[ast.stmt]:
    """The template, in which each name is replaced: by an expression, a variable's name, or a helper."""

    class Filling(ast.NodeTransformer):
        """Replaces each name in the template."""

        def visit_Name(self, node: ast.Name) -> ast.expr:
            part = parts.get(node.id, f"<{node.id}>")
            return ast.Name(part, node.ctx) if isinstance(part, str) else part

    return list(Filling().visit(ast.parse(template)).body)
