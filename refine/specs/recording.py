"""Running a predicate once more, in a copy that records the value of each part of its conditions.

The copy evaluates each part once and in the usual order, so iterators and side effects behave as they did.
It is used only to explain a failure, and has no say in a verdict.
"""

import __future__

import ast
import copy
import functools
import itertools
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

from ..errors import is_authors, relative
from ..program.source import code_within, compile_quietly, definition, names_in, source_of

_RECORDER, _CALL = "_refine_recorder", "_refine_call"
"""The variables through which a copy reaches its `Recorder`, and the record of its present call."""
_MOST_EVALUATIONS = 200_000

Guard = tuple[ast.expr, bool | None]
"""The test of an `if`, with the truth value that leads into a branch. Or a variable's value, and None."""


class TooLong(BaseException):
    """Ends a run that is too long to record. It is no `Exception`, so that the predicate cannot catch it."""


class Site(NamedTuple):
    """An expression whose value is recorded."""

    syntax: ast.expr
    file: str
    names: tuple[str, ...]
    """The variables that it mentions."""
    guard: Guard | None
    """For a constant or a variable that a statement returns or asserts: what decided it."""
    role: str
    """ "return" or "assert" for the whole of such a statement, "all" or "any" for an item of those, or ""."""

    @property
    def place(self) -> str:
        return f"{relative(self.file)}:{self.syntax.lineno}"


@dataclass(eq=False)
class Evaluation:
    """One evaluation of a site, with the evaluations of its parts."""

    site: Site
    holder: "Evaluation | Call"
    interrupted: "Evaluation | None"
    """The evaluation that was under way when this one began."""
    value: Any = None
    variables: dict[str, Any] = field(default_factory=dict)
    parts: "dict[ast.expr, Evaluation]" = field(default_factory=dict)
    returned: "Evaluation | None" = None
    """For a call: the evaluation of what a recording function returned to it."""


@dataclass(eq=False)
class Call:
    """One call of a recording function, with the latest evaluation of each of its statements."""

    caller: Evaluation | None
    parts: dict[ast.expr, Evaluation] = field(default_factory=dict)


class Recorder:
    """Makes the copies for one run of a predicate, and holds what they record."""

    def __init__(self) -> None:
        self.returned: Evaluation | None = None
        """What was returned last."""
        self.asserted: Evaluation | None = None
        """The test of the latest `assert`."""
        self._current: Evaluation | None = None
        self._cell, self._evaluations = CellType(self), 0

    def copy_of(self, function: Any) -> Any:
        """A recording copy of the function. One whose source is not at hand is given back as it is."""
        if type(function) is MethodType:
            return MethodType(self.copy_of(function.__func__), function.__self__)
        if type(function) is functools.partial:
            return functools.partial(self.copy_of(function.func), *function.args, **function.keywords)
        if type(function) is not FunctionType or not (
            code := _recording(function.__code__, function.__code__.co_filename)
        ):
            return function
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        closure = tuple(cells.get(name, self._cell) for name in code.co_freevars)
        made = FunctionType(code, function.__globals__, function.__name__, function.__defaults__, closure)
        made.__kwdefaults__ = function.__kwdefaults__
        return made

    def call(self) -> Call:
        return Call(self._current)

    def begin(self, site: Site, call: Call | None = None) -> Evaluation:
        """Begin to evaluate a whole statement of `call`, or else a part of the evaluation under way."""
        self._evaluations += 1
        if self._evaluations > _MOST_EVALUATIONS:
            raise TooLong
        self._current = Evaluation(site, call or self._current or Call(None), self._current)
        return self._current

    def end(self, evaluation: Evaluation, value: Any) -> Any:
        """Record the value, and hand it on."""
        site, holder, visible = evaluation.site, evaluation.holder, sys._getframe(1).f_locals
        self._current, evaluation.value = evaluation.interrupted, value
        evaluation.variables = {name: visible[name] for name in site.names if name in visible}
        earlier = holder.parts.get(site.syntax)
        # A list comprehension goes on after the item that decides `all` or `any`.
        if not (earlier and site.role in ("all", "any") and bool(earlier.value) == (site.role == "any")):
            holder.parts[site.syntax] = evaluation
        if site.role == "assert":
            self.asserted = evaluation
        if site.role == "return":
            self.returned = evaluation
            if isinstance(holder, Call) and holder.caller:
                holder.caller.returned = evaluation
        return value


def item_of(node: ast.expr) -> tuple[str, ast.expr] | None:
    """For `all(ITEM for ...)` or `any(...)`, also over a list: the function's name, and the item."""
    match node:
        case ast.Call(ast.Name("all" | "any" as name), [ast.GeneratorExp(item) | ast.ListComp(item)]):
            return name, item
    return None


@functools.lru_cache(maxsize=256)
def _recording(code: CodeType, file: str) -> CodeType | None:
    """The code of a recording copy. None for a library's code, a generator, or code that was edited since."""
    tree = definition(code) if is_authors(file) else None
    if tree is None or not _can_record(tree) or code not in source_of(code).code:
        return None
    rewriter = _Rewriter(file)
    arguments = copy.deepcopy(tree.args)
    body = [ast.Return(tree.body)] if isinstance(tree, ast.Lambda) else tree.body
    module = ast.parse(f"def outer({', '.join([*code.co_freevars, _RECORDER])}):\n def _refine_copy(): pass")
    inner: Any = module.body[0].body[0]  # type: ignore[attr-defined]
    inner.args, inner.body = arguments, rewriter.function_body(copy.deepcopy(body))
    flags = code.co_flags & __future__.annotations.compiler_flag
    compiled = compile_quietly(ast.fix_missing_locations(module), file, flags)
    return _with_sites(
        next(each for each in code_within(compiled) if each.co_name == inner.name), rewriter.sites
    )


def _with_sites(code: CodeType, sites: dict[str, Site]) -> CodeType:
    """The code with each site in the place of its name, since `compile` takes no such constants."""

    def placed(constant: Any) -> Any:
        if isinstance(constant, CodeType):
            return _with_sites(constant, sites)
        return sites.get(constant, constant) if type(constant) is str else constant

    return code.replace(co_consts=tuple(map(placed, code.co_consts)))


def _can_record(function: ast.AST) -> bool:
    """False if the function can be suspended, so that its evaluations would not nest."""

    def own_nodes(node: ast.AST) -> Iterator[ast.AST]:
        for each in ast.iter_child_nodes(node):
            yield each
            if not isinstance(each, (ast.FunctionDef, ast.Lambda)):
                yield from own_nodes(each)

    suspends = any(isinstance(each, (ast.Yield, ast.YieldFrom)) for each in own_nodes(function))
    return not (suspends or isinstance(function, ast.AsyncFunctionDef))


def _name_tested(statement: ast.stmt | None) -> str | None:
    """The variable, if the statement is `return VARIABLE` or `assert VARIABLE`."""
    match statement:
        case ast.Return(ast.Name(name)) | ast.Assert(ast.Name(name)):
            return name
    return None


def _ask(method: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Attribute(ast.Name(_RECORDER, ast.Load()), method, ast.Load()), list(arguments), [])


class _Rewriter:
    """Makes the conditions of a function record their parts. The syntax that a `Site` holds is untouched."""

    def __init__(self, file: str) -> None:
        self._file = file
        self.sites: dict[str, Site] = {}
        """By the string that stands for each in the rewritten code."""

    def function_body(self, body: list[Any]) -> list[ast.stmt]:
        self._block(body, None)
        return [ast.Assign([ast.Name(_CALL, ast.Store())], _ask("call")), *body]

    def _block(self, statements: list[Any], branch: Guard | None) -> None:
        call = ast.Name(_CALL, ast.Load())
        for before, each in itertools.pairwise([None, *statements]):
            guard = branch
            match before:  # After any other statement, the sides might have changed.
                case ast.Assign([ast.Name(name)], value) if name == _name_tested(each):
                    before.value, guard = self._condition(value, "", None, call), (value, None)
            match each:
                case ast.Return(ast.expr() as value):
                    each.value = self._condition(value, "return", guard, call)
                case ast.Assert(test):
                    each.test = self._condition(test, "assert", guard, call)
                case ast.If(test):
                    each.test = self._condition(test, "", None, call)
                    self._block(each.body, (test, True))
                    self._block(each.orelse, (test, False))
                case ast.Expr(ast.Call() as helper):  # It may assert.
                    helper.func = _ask("copy_of", helper.func)
                case ast.FunctionDef() if _can_record(each):
                    each.body = self.function_body(each.body)
                case ast.Assign(value=ast.Lambda() as helper) if _can_record(helper):
                    helper.body = self._condition(helper.body, "return", None, _ask("call"))
                case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                    pass
                case _:
                    for name in ("body", "orelse", "finalbody", "handlers", "cases"):
                        self._block(getattr(each, name, []), None)

    def _condition(
        self, node: ast.expr, role: str = "", guard: Guard | None = None, *call: ast.expr
    ) -> ast.expr:
        """The expression, recording its value and those of the parts that decide whether it is true."""
        made: Any = copy.copy(node)
        match node:
            case ast.BoolOp(values=values):
                made.values = list(map(self._condition, values))
            case ast.UnaryOp(ast.Not(), operand):
                made.operand = self._condition(operand)
            case ast.IfExp(test, body, orelse):
                made.test, made.body, made.orelse = map(self._condition, (test, body, orelse))
            case ast.Compare(left, _, others):
                made.left, *made.comparators = map(self._recorded, (left, *others))
            case ast.Call(args=[comprehension]) if found := item_of(node):
                made.args = [copy.copy(comprehension)]
                made.args[0].elt = self._condition(found[1], found[0])
            case ast.Call(function, arguments):
                made.func = _ask("copy_of", function)
                made.args = [
                    each if isinstance(each, ast.Starred) else self._recorded(each) for each in arguments
                ]
        return self._recorded(node, made, role, guard, *call)

    def _recorded(
        self,
        node: ast.expr,
        made: ast.expr | None = None,
        role: str = "",
        guard: Guard | None = None,
        *call: ast.expr,
    ) -> ast.expr:
        """An expression that evaluates `made`, or else the node, and records that as the node's value."""
        name = f"{_RECORDER} {len(self.sites)}"
        self.sites[name] = Site(node, self._file, tuple(sorted(names_in(node))), guard, role)
        return ast.copy_location(_ask("end", _ask("begin", ast.Constant(name), *call), made or node), node)
