"""The structure of a program term: which construct it is, and what a call of a spec's function stands for."""

import ast
import builtins
import functools
import inspect
from typing import Any

from .. import program as language
from ..program.source import definition, visible_names
from .ranges import Ranges
from .terms import Refused, free, normal, substitute, tree

_CONSTRUCTS = {id(getattr(language, name)): name for name in language.__all__} | {
    id(functools.partial): "partial"
}


def construct(ranges: Ranges, term: str) -> tuple[str, list[str]]:
    """The name of the primitive, loop or turn that the term calls, and the arguments. Otherwise no name."""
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
    """The parameters and the body of a lambda."""
    node = tree(term)
    if not isinstance(node, ast.Lambda):
        return None
    return [each.arg for each in node.args.args], ast.unparse(node.body)


def applied(ranges: Ranges, function: str, *arguments: str) -> str:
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
    return callee, list(inspect.signature(callee).parameters)


def unfolded(ranges: Ranges, term: str) -> str | None:
    """The body of the function that the term calls, as one expression, if its source is plain enough."""
    node, (kind, arguments) = tree(term), construct(ranges, term)
    if kind or not isinstance(node, ast.Call) or len(arguments) != len(node.args) or node.keywords:
        return None
    if abstraction(ast.unparse(node.func)):
        return applied(ranges, ast.unparse(node.func), *arguments)
    callee = ranges.meaning(node.func)
    source = definition(callee) if inspect.isfunction(callee) else None
    if source is None:
        return None
    names, parameters = visible_names(callee), list(inspect.signature(callee).parameters)
    decorators = [names.get(ast.unparse(each)) for each in source.decorator_list]
    is_block = inspect.isgeneratorfunction(inspect.unwrap(callee))
    if decorators != [language.do] * is_block or not len(parameters) == len(source.args.args) == len(
        arguments
    ):
        return None
    body = _expression(source.body[1:] if ast.get_docstring(source) else source.body, is_block)
    if body is None or any(isinstance(each, (ast.Yield, ast.YieldFrom)) for each in ast.walk(tree(body))):
        return None
    for name in free(body).difference(parameters):
        meant = names.get(name, getattr(builtins, name, None) or getattr(language, name, None))
        if name in ranges.needs or ranges.names.setdefault(name, meant) is not meant:
            raise Refused(
                f"{name} means one thing in {callee.__name__} and another in the scope. Rename one."
            )
    return substitute(body, dict(zip(parameters, arguments, strict=True)))


def _expression(statements: list[ast.stmt], is_block: bool) -> str | None:
    """Do-notation as binds. It takes `x = yield p`, `yield p`, `x = e` and a last `return`."""
    if not statements:
        return "ret(None)" if is_block else None
    first, *rest = statements
    value = first.value if isinstance(first, (ast.Assign, ast.AnnAssign, ast.Expr, ast.Return)) else None
    if value is None:
        return None
    runs = isinstance(value, ast.Yield) and value.value
    text = ast.unparse(runs or value)
    if isinstance(first, ast.Return):
        return f"ret({text})" if is_block and not runs else text
    targets = getattr(first, "targets", None) or [getattr(first, "target", ast.Name("_"))]
    after = _expression(rest, is_block)
    if len(targets) > 1 or not isinstance(targets[0], ast.Name) or after is None:
        return None
    name = targets[0].id
    if runs:
        return text if after == f"ret({name})" else f"bind({text}, lambda {name}: {after})"
    return f"(lambda {name}: {after})({text})"
