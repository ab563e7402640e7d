"""Saying which comparison of a predicate was false, with the values on its sides."""

import ast
import contextlib
import inspect
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ..program.source import required_names
from ..values.differences import EASY_TO_COMPARE, first_difference
from ..values.showing import describe
from .recording import Evaluation, Recorder, TooLong, item_of

_WIDEST = 120
_MOST_CAUSES = 3
_OPERATORS = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Is: "is",
    ast.IsNot: "is not",
    ast.In: "in",
    ast.NotIn: "not in",
}


class Sides(NamedTuple):
    """The conditions that made a predicate object, in words."""

    text: str
    is_beside_a_message: bool
    """Whether they are those of an `assert` that has a message of its own."""


def sides(predicate: Callable[..., Any], arguments: Sequence[Any]) -> Sides | None:
    """Run a predicate that has objected once more, and say why it does. None if that cannot be told."""
    recorder, has_message = Recorder(), False
    try:
        answer = recorder.copy_of(predicate)(*arguments)
        last = recorder.returned if recorder.returned and recorder.returned.value is answer else None
    except TooLong:
        return None
    except AssertionError as error:
        last, has_message = recorder.asserted, bool(error.args)
        frame = traceback.extract_tb(error.__traceback__)[-1]
        if last and (frame.filename != last.site.file or not _is_near(frame.lineno or 0, last.site.syntax)):
            return None
    if last is None or last.value:
        return None
    causes = list(_causes(last, False))[-_MOST_CAUSES:]
    given = dict(zip(required_names(predicate), arguments, strict=False))
    text = "\n".join(_in_words(each, truth, given) for each, truth in causes)
    return Sides(text, has_message) if text else None


def _is_near(line: int, test: ast.expr) -> bool:
    """Whether an `assert` with this test can be the one that raised at the line."""
    return test.lineno - 1 <= line <= (test.end_lineno or test.lineno)


def _causes(evaluation: Evaluation, truth: bool) -> Iterator[tuple[Evaluation, bool]]:
    """The innermost conditions that gave the evaluation this truth value, each with its own."""
    node, parts = evaluation.site.syntax, list(evaluation.parts.values())
    test, leading_here = evaluation.site.guard or (None, None)
    match node:
        case ast.Constant():
            if test:
                yield from _causes(evaluation.holder.parts[test], bool(leading_here))
        case ast.Name() if test and leading_here is None:
            yield from _causes(evaluation.holder.parts[test], truth)
        case ast.UnaryOp(ast.Not()):
            yield from _causes(parts[0], not truth)
        case ast.BoolOp(operator):
            needs_all = isinstance(operator, ast.And) == truth
            for part in parts if needs_all else parts[-1:]:
                yield from _causes(part, truth)
        case ast.IfExp(body=body):
            condition, branch = parts
            is_constant = isinstance(branch.site.syntax, ast.Constant)
            yield from (
                _causes(condition, branch.site.syntax is body) if is_constant else _causes(branch, truth)
            )
        case _:
            inner = evaluation.returned
            if found := item_of(node):
                inner = parts[0] if parts and truth == (found[0] == "any") else None
            elif not (isinstance(node, ast.Call) and inner and inner.value is evaluation.value):
                inner = None
            yield from (inner and list(_causes(inner, truth))) or [(evaluation, truth)]


def _in_words(evaluation: Evaluation, truth: bool, given: dict[str, Any]) -> str:
    """A condition with its values, as in "`x < y` is false: 3 < 2 (spec.py:7)"."""
    node, parts, values, below = evaluation.site.syntax, list(evaluation.parts.values()), "", ""
    if isinstance(node, ast.Compare):
        operators = [_OPERATORS[type(each)] for each in node.ops[: len(parts) - 1]]
        if not truth:  # A chain ends at its first false link.
            parts, operators = parts[-2:], operators[-1:]
        rest = (
            f" {operator} {_shown(each.value)}" for operator, each in zip(operators, parts[1:], strict=True)
        )
        values = _shown(parts[0].value) + "".join(rest)
        if operators == ["!=" if truth else "=="]:
            below = _difference(parts[0].value, parts[1].value)
    elif isinstance(node, ast.Call) and not item_of(node):
        shown = [
            _shown(evaluation.parts[each].value) if each in evaluation.parts else ast.unparse(each)
            for each in (*node.args, *node.keywords)
        ]
        values = f"{ast.unparse(node.func)}({', '.join(shown)})"
    else:
        parts = [evaluation]
        values = "" if isinstance(evaluation.value, bool) else f"it is {_shown(evaluation.value)}"
    source = ast.unparse(node)
    text = f"`{source}` is {str(truth).lower()}"
    if values and values != source and "<generator object" not in values:
        text += f": {values}"
    said = {ast.unparse(each.site.syntax) for each in parts}
    if others := [
        f"{name} = {_shown(value)}" for name, value in _context(evaluation, given) if name not in said
    ]:
        text += f", where {', '.join(others)}"
    return f"{text} ({evaluation.site.place}){below}"


def _context(evaluation: Evaluation, given: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The local variables of a condition, less those that are no data or that the report shows anyway."""
    for name, value in evaluation.variables.items():
        is_shown = name in given and given[name] is value
        if not (is_shown or callable(value) or inspect.ismodule(value) or isinstance(value, Iterator)):
            yield name, value


def _shown(value: Any) -> str:
    return describe(value, _WIDEST)


def _difference(left: Any, right: Any) -> str:
    """A line on where two large sides differ, or else ""."""
    texts = _shown(left), _shown(right)
    if max(map(len, texts)) <= EASY_TO_COMPARE:
        return ""
    with contextlib.suppress(Exception):  # Some part's `==` may give no truth value.
        found = first_difference(right, left, lambda one, other: bool(one == other))
        if found and (found.path or found.remark or texts[0] == texts[1]):
            return "\n" + found.sentence("", "left", "right", describe)
    return ""
