"""A call of a spec's function as one term. Only source whose meaning the term keeps exactly is followed."""

import ast
import builtins
import copy
import inspect
from typing import Any

from .. import program as language
from ..errors import relative
from ..program.source import CLOSURES, definition, names_in, visible_names
from . import structure
from .premises import require_steady
from .ranges import Ranges
from .terms import Assertion, Refused, free, substitute, tree
from .triple import BaseScope

_UNBOUND = object()
_REFLECTIVE = frozenset({"dir", "eval", "exec", "globals", "id", "locals", "super", "vars"})


class Unfollowed(Refused):
    """The source does something that a term cannot say."""


def unfolded(ranges: Ranges, term: str) -> str | None:
    """The body of the function that the term calls, with the arguments put in. None if it calls none."""
    if (function := _called(ranges, term)) is None:
        return None
    body, arguments = function
    return substitute(body, arguments)


def require_steady_arguments(scope: BaseScope, pre: Assertion, term: str) -> None:
    """Raise unless the unfolded call means the same, though it evaluates each argument where it is used."""
    body, arguments = _called(scope._ranges, term) or ("None", {})
    for name, argument in arguments.items():
        require_steady(scope, pre, argument, shared=_uses(tree(body), name) > 1)


def _uses(node: ast.AST, name: str) -> int:
    """How often the name may be evaluated. Any count above one means only "more than once"."""
    if isinstance(node, ast.Name):
        return int(node.id == name)
    count = sum(_uses(child, name) for child in ast.iter_child_nodes(node))
    return 2 * count if isinstance(node, (*CLOSURES, ast.ListComp, ast.SetComp, ast.DictComp)) else count


def _called(ranges: Ranges, term: str) -> tuple[str, dict[str, str]] | None:
    """The function's body, and the argument for each parameter."""
    node = tree(term)
    if not isinstance(node, ast.Call):
        return None
    callee = ranges.meaning(node.func)
    if isinstance(node.func, ast.Lambda):
        if (inline := structure.abstraction(ast.unparse(node.func))) is None:
            raise Unfollowed(f"{ast.unparse(node.func)} has a default, a star or a keyword-only parameter")
        parameters, body = inline
    elif inspect.isfunction(callee) and not structure.is_construct(callee):
        parameters, body = _Definition(callee).as_term(ranges)
    else:
        return None
    starred = any(isinstance(each, ast.Starred) for each in node.args)
    if node.keywords or starred or len(node.args) != len(parameters):
        raise Unfollowed(f"{term} must give each argument, by position and with no star")
    return body, dict(zip(parameters, map(ast.unparse, node.args), strict=True))


class _Definition:
    """The `def` of a function or of a @do block."""

    def __init__(self, callee: Any) -> None:
        self._is_block = callee.__code__ is _BLOCK_CODE
        self._function = callee.__wrapped__ if self._is_block else callee
        self._code = self._function.__code__
        if hasattr(self._function, "__wrapped__"):
            raise Unfollowed(f"{callee.__name__} has a decorator other than @do")
        source = copy.deepcopy(definition(self._function))
        if not isinstance(source, ast.FunctionDef):
            raise Unfollowed(f"{callee.__name__} is not a `def` whose source can be read")
        self._tree = source
        self._statements = source.body[1:] if ast.get_docstring(source) is not None else source.body

    def as_term(self, ranges: Ranges) -> tuple[list[str], str]:
        """The function's parameters, and its body as one expression over them."""
        parameters = structure.plain_parameters(self._tree.args, defaults=True)
        if parameters is None:
            raise self._obstacle(self._tree, "has a star or a keyword-only parameter")
        body = self._expression(self._statements)
        self._require_exact_expressions()
        self._require_early_binding()
        self._require_same_names(ranges, free(body).difference(parameters))
        return parameters, body

    def _expression(self, statements: list[ast.stmt]) -> str:
        """The statements as nested binds. Each is `x = yield p`, `yield p`, `x = e` or a last `return`."""
        if not statements:
            if not self._is_block:
                raise self._obstacle(self._tree, "ends without a `return`")
            return "ret(None)"
        first, *rest = statements
        value = first.value if isinstance(first, (ast.Assign, ast.AnnAssign, ast.Expr, ast.Return)) else None
        if value is None:
            raise self._obstacle(first, "has a statement other than `x = e`, `yield p` or `return e`")
        runs = value.value if self._is_block and isinstance(value, ast.Yield) else None
        if any(isinstance(each, (ast.Yield, ast.YieldFrom)) for each in ast.walk(runs or value)):
            raise self._obstacle(first, "has a `yield` that is not a whole statement of a @do block")
        text = ast.unparse(runs or value)
        if isinstance(first, ast.Return):
            if rest:
                raise self._obstacle(rest[0], "goes on after its `return`")
            return f"ret({text})" if self._is_block and not runs else text
        if isinstance(first, ast.Expr) and not runs:
            raise self._obstacle(first, f"evaluates {text} for its effect")
        targets = getattr(first, "targets", None) or [getattr(first, "target", ast.Name("_"))]
        if len(targets) > 1 or not isinstance(targets[0], ast.Name):
            raise self._obstacle(first, "assigns to something other than one name")
        name, after = targets[0].id, self._expression(rest)
        if name == "_" and name in free(after):
            raise self._obstacle(first, "reads `_` after this")
        if (
            not runs
            and name not in free(after)
            and any(isinstance(each, ast.Call) for each in ast.walk(value))
        ):
            raise self._obstacle(first, f"never reads {name}, so it evaluates {text} for its effect")
        if runs:
            return text if after == f"ret({name})" else f"bind({text}, lambda {name}: {after})"
        return f"(lambda {name}: {after})({text})"

    def _require_exact_expressions(self) -> None:
        for node in (each for statement in self._statements for each in ast.walk(statement)):
            if isinstance(node, ast.NamedExpr):
                raise self._obstacle(node, "assigns with `:=`")
            if isinstance(node, ast.Name) and node.id in _REFLECTIVE and node.id not in self._locals():
                raise self._obstacle(node, f"uses {node.id}")
            if isinstance(node, ast.Compare) and _compares_identities(node):
                raise self._obstacle(node, "asks whether two objects are one")
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, (str, bytes))
            if is_text and isinstance(node, ast.expr) and node.end_lineno != node.lineno:
                raise self._obstacle(node, "has a string of several lines")

    def _require_early_binding(self) -> None:
        """Raise if a variable is bound after a closure over it was made: a term would keep its old value."""
        captured = set[str]()
        for statement in self._statements:
            for node in ast.walk(statement):
                if isinstance(node, CLOSURES):
                    captured |= free(ast.unparse(node))
            targets = getattr(statement, "targets", None) or [getattr(statement, "target", None)]
            for name in captured.intersection(each.id for each in targets if each):
                raise self._obstacle(statement, f"binds {name} after a closure over it was made")

    def _require_same_names(self, ranges: Ranges, used: frozenset[str]) -> None:
        """Raise unless each name means in the scope, where the term is read, what it means in the source."""
        visible = vars(builtins) | dict(visible_names(self._function))
        written = set[str]().union(*map(names_in, self._statements))
        for name in sorted(used | ({"bind", "ret"} if self._is_block else set())):
            is_ours = self._is_block and name in ("bind", "ret")
            meant = getattr(language, name) if is_ours else visible.get(name, _UNBOUND)
            if name in self._locals() and not is_ours:
                raise self._obstacle(self._tree, f"reads {name} before it is bound")
            if meant is _UNBOUND:
                raise self._obstacle(self._tree, f"reads {name}, which is not defined")
            hidden = is_ours and (
                name in self._locals() or (name in written and visible.get(name) is not meant)
            )
            if hidden or not ranges.adopt(name, meant):
                raise Unfollowed(
                    f"{name} means one thing in {self._code.co_name} and another in the scope. Rename one."
                )

    def _locals(self) -> tuple[str, ...]:
        return (*self._code.co_varnames, *self._code.co_cellvars)

    def _obstacle(self, node: ast.stmt | ast.expr, what: str) -> Unfollowed:
        return Unfollowed(f"{relative(self._code.co_filename)}:{node.lineno}: {self._code.co_name} {what}")


def _compares_identities(node: ast.Compare) -> bool:
    sides = [node.left, *node.comparators]
    return any(
        isinstance(operator, (ast.Is, ast.IsNot))
        and not any(isinstance(each, ast.Constant) for each in sides[at : at + 2])
        for at, operator in enumerate(node.ops)
    )


_BLOCK_CODE = language.do(lambda: (yield language.ret(None))).__code__
"""The code of every function that @do gives."""
