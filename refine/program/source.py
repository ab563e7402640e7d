"""Reading the source of a spec's functions."""

import ast
import contextlib
import functools
import inspect
import sys
import textwrap
from collections.abc import Callable, Mapping
from types import CodeType
from typing import Any

from ..errors import SpecError, relative
from .nodes import Program

CLOSURES = (ast.Lambda, ast.FunctionDef, ast.GeneratorExp)
"""What may read a variable later than the statement that it stands in."""


def definition(function: Callable[..., Any] | CodeType) -> ast.FunctionDef | None:
    """The function's syntax tree with its true line numbers, if it is a `def` whose source can be had."""
    try:
        lines, first = inspect.getsourcelines(function)
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except (OSError, TypeError, SyntaxError):
        return None
    node = ast.increment_lineno(tree, first - 1).body[0]
    code = function if isinstance(function, CodeType) else inspect.unwrap(function).__code__
    return node if isinstance(node, ast.FunctionDef) and node.name == code.co_name else None


def names_in(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def visible_names(function: Callable[..., Any]) -> Mapping[str, Any]:
    """The globals and closure variables that the function's body can see."""
    function = inspect.unwrap(function)
    code = function.__code__
    names = {name: value for name, value in function.__globals__.items() if name not in code.co_freevars}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # It is not bound yet.
            names[name] = cell.cell_contents
    return {name: value for name, value in names.items() if name not in code.co_varnames + code.co_cellvars}


def resolve(node: ast.expr, names: Mapping[str, Any]) -> Any:
    """What a name such as `assume` or `program.assume` stands for, or None."""
    if isinstance(node, ast.Attribute) and inspect.ismodule(module := resolve(node.value, names)):
        return getattr(module, node.attr, None)
    return names.get(node.id) if isinstance(node, ast.Name) else None


@functools.lru_cache(maxsize=256)
def refuse_dropped_statements(block: Callable[..., Any]) -> None:
    """Raise if a @do block builds a program and throws it away, which is what a forgotten `yield` does."""
    tree = definition(block)
    if tree is None:
        return
    names = visible_names(block)
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and _is_program(node.value, names, depth=4):
            raise SpecError(
                f"{relative(block.__code__.co_filename)}:{node.lineno}: this statement is built but never "
                f"run. Write `yield {ast.unparse(node.value)}`."
            )


def _is_program(node: ast.expr, names: Mapping[str, Any], depth: int) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.RShift):
        return _is_program(node.left, names, depth)
    if not isinstance(node, ast.Call):
        return isinstance(resolve(node, names), Program)
    callee = resolve(node.func, names)
    if not inspect.isfunction(callee):
        return False
    if callee.__globals__.get("__package__") == __package__:  # A primitive, a @do block or an lfix.
        return True
    tree = definition(callee) if depth else None
    return tree is not None and any(
        isinstance(inner, ast.Return)
        and inner.value
        and _is_program(inner.value, visible_names(callee), depth - 1)
        for inner in ast.walk(tree)
    )


def required_names(function: Callable[..., Any]) -> list[str]:
    """The positional parameters that have no default."""
    try:
        given = signature_of(function).parameters.values()
    except ValueError:
        return ["value"]
    kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return [each.name for each in given if each.kind in kinds and each.default is each.empty]


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Python 3.14 evaluates hints here. A name that only a type checker sees becomes a `ForwardRef`."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


def source_file(function: Callable[..., Any]) -> str | None:
    function = inspect.unwrap(getattr(function, "func", function))
    if inspect.isclass(function):
        return getattr(sys.modules.get(function.__module__), "__file__", None)
    code = getattr(function, "__code__", None)
    return code.co_filename if code else None
