"""Reading a function: its source, its signature, and the names that it can see."""

import ast
import contextlib
import functools
import inspect
import linecache
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from types import CodeType
from typing import Any

from ..errors import SpecError, relative
from .nodes import Program

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
"""The kinds of `*args` and `**kwargs`."""
CLOSURES = (ast.Lambda, ast.FunctionDef, ast.GeneratorExp)
"""The kinds of syntax that may read a variable after their own statement has finished."""


def definition(function: Callable[..., Any] | CodeType) -> Function | None:
    """The syntax tree of a `def` or a lambda, with its true line numbers, or None if it has no source.

    A decorated function gives the tree of what it wraps. The tree is shared: copy it before changing it.
    """
    code = function if isinstance(function, CodeType) else getattr(inspect.unwrap(function), "__code__", None)
    if not isinstance(code, CodeType):
        return None
    found = source_of(code).functions.get((code.co_firstlineno, code.co_name), [])
    if len(found) > 1:
        return _lambda_of(code, [each for each in found if isinstance(each, ast.Lambda)])
    return found[0] if found else None


def _lambda_of(code: CodeType, lambdas: list[ast.Lambda]) -> ast.Lambda | None:
    """Which of the lambdas that begin on one line the code belongs to, if that can be told.

    If several have its parameters, it is the innermost whose body holds one of its instructions.
    """
    parameters = list(code.co_varnames[: code.co_argcount])
    lambdas = [
        each for each in lambdas if [a.arg for a in each.args.posonlyargs + each.args.args] == parameters
    ]
    if len(lambdas) == 1:
        return lambdas[0]
    spans = [
        ((line, column), (last, end))
        for line, last, column, end in code.co_positions()
        if line and last and column is not None and end
    ]

    def start(node: ast.Lambda) -> tuple[int, int]:
        return node.body.lineno, node.body.col_offset

    def holds_some(node: ast.Lambda) -> bool:
        end = node.body.end_lineno or 0, node.body.end_col_offset or 0
        return any(start(node) <= first and last <= end for first, last in spans)

    return max(filter(holds_some, lambdas), key=start, default=None)


class SourceFile:
    """A parsed file of Python. One that cannot be parsed counts as empty."""

    def __init__(self, text: str) -> None:
        try:
            self.tree: ast.Module = compile_quietly(text, "", ast.PyCF_ONLY_AST)
        except (SyntaxError, ValueError):
            self.tree = ast.Module([], [])
        self.functions: dict[tuple[int, str], list[Function]] = {}
        """The file's functions, by the first line and the name that their code objects have."""
        for each in ast.walk(self.tree):
            if isinstance(each, Function):
                line = [*getattr(each, "decorator_list", ()), each][0].lineno
                self.functions.setdefault((line, getattr(each, "name", "<lambda>")), []).append(each)

    @functools.cached_property
    def code(self) -> frozenset[CodeType]:
        """All the code that the file compiles to. Loaded code that is not among it has been edited since."""
        try:
            return frozenset(code_within(compile_quietly(self.tree, "")))
        except (SyntaxError, ValueError):
            return frozenset()


_parsed = functools.lru_cache(maxsize=32)(SourceFile)


def source_of(code: CodeType) -> SourceFile:
    """The file that the code was loaded from, as it is now."""
    linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename)
    if not lines and (module := inspect.getmodule(code)):  # A zip file's loader may have the source.
        lines = linecache.getlines(code.co_filename, vars(module))
    return _parsed("".join(lines))


def compile_quietly(source: str | ast.Module, file: str, flags: int = 0) -> Any:
    """`compile`, without the warnings that the source already gave when it was imported."""
    with warnings.catch_warnings(action="ignore"):
        return compile(source, file, "exec", flags, dont_inherit=True)


def code_within(code: CodeType) -> Iterator[CodeType]:
    """The code of each function and class that is defined inside this code, at any depth."""
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield each
            yield from code_within(each)


def names_in(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def visible_names(function: Callable[..., Any]) -> Mapping[str, Any]:
    """The globals and closure variables that the function's body can see."""
    function = inspect.unwrap(function)
    code = function.__code__
    names = {name: value for name, value in function.__globals__.items() if name not in code.co_freevars}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # The variable is not bound yet.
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
    """Whether the expression evidently builds a program. Calls are followed `depth` deep."""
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
    return isinstance(tree, ast.FunctionDef) and any(
        isinstance(inner, ast.Return)
        and inner.value
        and _is_program(inner.value, visible_names(callee), depth - 1)
        for inner in ast.walk(tree)
    )


def required_names(function: Callable[..., Any]) -> list[str]:
    """The names of the function's positional parameters that have no default."""
    try:
        given = signature_of(function).parameters.values()
    except ValueError:
        return ["value"]
    kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return [each.name for each in given if each.kind in kinds and each.default is each.empty]


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Like `inspect.signature`, but safe for a hint that names what only a type checker sees.

    Python 3.14 evaluates hints here, and such a name becomes a `ForwardRef`.
    """
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


def source_file(function: Callable[..., Any]) -> str | None:
    """The path of the file that defines a function, a `partial` or a class, if it has one."""
    function = inspect.unwrap(getattr(function, "func", function))
    if inspect.isclass(function):
        return getattr(sys.modules.get(function.__module__), "__file__", None)
    code = getattr(function, "__code__", None)
    return code.co_filename if code else None
