"""The structure of a program term: which construct it is, and what its functions stand for."""

import ast
import functools
import inspect
from typing import Any

from .. import program as language
from ..program.source import signature_of
from .ranges import Ranges
from .terms import Refused, normal, refuse_assignments, substitute, tree

_CONSTRUCTS = {id(getattr(language, name)): name for name in language.__all__} | {
    id(functools.partial): "partial"
}


def is_construct(function: Any) -> bool:
    return id(function) in _CONSTRUCTS


def construct(ranges: Ranges, term: str) -> tuple[str, list[str]]:
    """The name of the primitive, loop or turn that the term calls, and its arguments.

    "ret(x + 1)" gives ("ret", ["x + 1"]). For any other term the name is "".
    """
    refuse_assignments(term)
    node = tree(term)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.RShift):
        return ">>", [ast.unparse(node.left), ast.unparse(node.right)]
    if (
        isinstance(node, ast.Call)
        and not node.keywords
        and not any(isinstance(e, ast.Starred) for e in node.args)
    ):
        return _CONSTRUCTS.get(id(ranges.meaning(node.func)), ""), list(map(ast.unparse, node.args))
    return "", []


def abstraction(term: str) -> tuple[list[str], str] | None:
    """The parameters and the body of a lambda, if the parameters are plain."""
    node = tree(term)
    if not isinstance(node, ast.Lambda) or (parameters := plain_parameters(node.args)) is None:
        return None
    return parameters, ast.unparse(node.body)


def plain_parameters(given: ast.arguments, defaults: bool = False) -> list[str] | None:
    """The names of the parameters, or None unless each takes one argument by position."""
    if given.vararg or given.kwonlyargs or given.kwarg or (given.defaults and not defaults):
        return None
    return [each.arg for each in (*given.posonlyargs, *given.args)]


def bound_arguments(ranges: Ranges, function: str) -> list[str]:
    """The arguments that a `partial` has already given to the function."""
    kind, given = construct(ranges, function)
    return [*bound_arguments(ranges, given[0]), *given[1:]] if kind == "partial" else []


def applied(ranges: Ranges, function: str, *arguments: str) -> str:
    """The term for a call of the function on the arguments, with `partial`s and lambdas reduced."""
    kind, given = construct(ranges, function)
    if kind == "partial":
        return applied(ranges, *given, *arguments)
    if (inline := abstraction(function)) and len(inline[0]) == len(arguments):
        return substitute(inline[1], dict(zip(inline[0], arguments, strict=True)))
    return normal(f"({function})({', '.join(arguments)})")


def loop_body(ranges: Ranges, function: str) -> tuple[Any, list[str]]:
    """The function behind a loop's body, and the names of its parameters that are still to be given."""
    kind, given = construct(ranges, function)
    if kind == "partial":
        callee, names = loop_body(ranges, given[0])
        return callee, names[len(given) - 1 :]
    callee = ranges.meaning(tree(function))
    if not inspect.isfunction(callee):
        raise Refused(f"the loop's body, {function}, has no name for an invariant to refer to. Give it one.")
    return callee, list(signature_of(callee).parameters)
