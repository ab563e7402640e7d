"""Judging a result by a predicate."""

import ast
import contextlib
import functools
import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ..errors import SpecError, authors_frames, blame_spec, line_of, relative
from ..oracle.judge import Judge, Rejection
from ..oracle.queries import Membership
from ..oracle.time_limit import time_limit
from ..program import Program
from ..program.source import signature_of
from ..values.conforming import Conform
from ..values.copying import fresh
from ..values.loans import WithInput
from ..values.raised import ExceptionClasses, Raised
from ..values.showing import describe
from .asserting import refuse_skipped_assertions, skipped_assertion, syntax_reached
from .sides import sides

_LONGEST_MESSAGE = 2000

_Ask = Callable[[Callable[..., Any], Iterable[Any], Any], str | None]
"""Runs a predicate on an input and a result, and gives its objection."""


def objection(function: Callable[..., Any], input: Iterable[Any], *result: Any) -> str | None:
    """Ask a predicate or a precondition. None if it holds, and otherwise why it does not."""
    if not __debug__:
        if _passes_by_ending(function):
            raise skipped_assertion(line_of(function))
        refuse_skipped_assertions(function)
    try:
        answer = function(*input, *result)
        if answer is True:
            return None
        if answer is None and _passes_by_ending(function):
            return None
        if _is_a_truth_value(answer):
            return None if answer else f"the predicate at {line_of(function)} is false"
    except Exception as error:
        if isinstance(error, AssertionError) and (result or _passes_by_ending(function)):
            return _failed_assertion(error, function)
        advice = (
            ". If that is of the wrong type, give the spec `returns`; if it is wrong, say so with `assert`"
        )
        raise SpecError(
            f"{blame_spec(error, function)}\n{_about(input, result)}{advice if result else ''}."
        ) from error
    raise SpecError(
        f"{line_of(function)}: this gave {answer!r}. Return True or False, or use `assert` and declare it "
        f"`-> None`.\n{_about(input, result)}."
    )


def _about(input: Iterable[Any], result: tuple[Any, ...]) -> str:
    return f"The input was {describe(input)}" + "".join(
        f", and the result {describe(each)}" for each in result
    )


def _is_a_truth_value(answer: Any) -> bool:
    """False for an answer that would be true whatever the result, such as that of `return ok, "message"`."""
    is_slip = type(answer) is tuple and any(type(each) is bool for each in answer[:1])
    is_slip |= type(answer) is tuple and len(answer) == 2 and type(answer[1]) is str
    return not (
        answer is None
        or is_slip
        or isinstance(answer, Program)
        or inspect.isgenerator(answer)
        or inspect.iscoroutine(answer)
    )


@functools.lru_cache(maxsize=64)
def asks_for_identity(predicate: Callable[..., Any]) -> bool:
    """Whether the predicate may tell equal numbers or strings apart, by `is` or `id`."""
    itself = inspect.unwrap(getattr(predicate, "__func__", predicate))
    nodes = [node for _, node in syntax_reached([predicate], itself)]
    return not nodes or any(map(_is_about_identity, nodes))


def _is_about_identity(node: ast.AST) -> bool:
    if isinstance(node, ast.Compare):
        has_is = any(isinstance(each, (ast.Is, ast.IsNot)) for each in node.ops)
        return has_is and not any(map(_is_no_input, (node.left, *node.comparators)))
    if isinstance(node, ast.Attribute):
        return node.attr in ("is_", "is_not")
    return isinstance(node, ast.Name) and node.id in ("id", "is_", "is_not")


def _is_no_input(operand: ast.expr) -> bool:
    """Whether an operand of `is` is a constant or a class: `None`, `type(x)`, `END`, `Suit.CLUBS`."""
    return isinstance(operand, ast.Constant) or bool(re.match(r"type\(|_?[A-Z]\w", ast.unparse(operand)))


@functools.lru_cache(maxsize=64)
def _passes_by_ending(function: Callable[..., Any]) -> bool:
    """Whether the function is declared `-> None`, so that it objects only by a failed `assert`."""
    return signature_of(function).return_annotation in (None, "None")


def _failed_assertion(error: AssertionError, predicate: Callable[..., Any]) -> str:
    """The message of a failed assertion, or else the statement itself, with its line."""
    frames = authors_frames(error)
    if not frames:
        return str(error)[:_LONGEST_MESSAGE] or f"an assertion in {line_of(predicate)} fails"
    place = f"{relative(frames[-1].filename)}:{frames[-1].lineno}"
    return f"{str(error)[:_LONGEST_MESSAGE] or f'`{frames[-1].line}` fails'} ({place})"


@dataclass(frozen=True)
class ByPredicate(Judge[Iterable[Any]]):
    """Judges a result by calling a predicate on the input and the result. It may raise `WrongType`."""

    predicate: Callable[..., Any]
    conform: Conform
    raises: ExceptionClasses
    conforms_results = True

    @property
    def has_contract(self) -> bool:
        return False

    def allows(self, input: Iterable[Any], result: Any) -> Membership:
        return "allowed" if self._objection(input, result) is None else "rejected"

    def rejection(self, input: Iterable[Any], result: Any) -> Rejection:
        return Rejection(self._objection(input, result) or "")

    def in_detail(self, input: Iterable[Any], result: Any, rejection: Rejection) -> str:
        def with_sides(predicate: Callable[..., Any], input: Iterable[Any], result: Any) -> str | None:
            found = sides(predicate, (*input, result))
            if found and found.is_beside_a_message:
                is_built_in = str(getattr(predicate, "__module__", "")).startswith("refine.")
                return None if is_built_in else f"{rejection.why}\n{found.text}"
            return found.text if found else None

        # Whatever goes wrong in this further run, the plain objection stands.
        with contextlib.suppress(Exception), time_limit(input):
            return self._objection(input, result, with_sides) or rejection.why
        return rejection.why

    def _objection(self, input: Iterable[Any], result: Any, ask: _Ask = objection) -> str | None:
        if type(result) is WithInput:
            return result.ask(functools.partial(self._objection_to_copy, ask=ask))
        return self._objection_to_copy(input, fresh(result), ask)

    def _objection_to_copy(self, input: Iterable[Any], result: Any, ask: _Ask) -> str | None:
        if type(result) is not Raised:
            result = self.conform(result)
            if isinstance(result, self.raises):
                return "the exception was returned, not raised"
            return ask(self.predicate, input, result)
        if not result.is_one_of(self.raises):
            return f"{result.text} is not among the spec's `raises`"
        return ask(self.predicate, input, result.instance(self.raises))
