"""A spec as the source of inputs and the oracle of a plain `@given` test."""

import typing
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from ..errors import RefineError
from ..inputs.limits import Limits
from ..oracle.time_limit import watching
from ..program.source import required_names
from ..values.results import Endless, caught, snapshot
from ..values.showing import describe, show

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from .spec import Spec


class _Drawn(tuple[Any, ...]):
    """Arguments that remember their input, so that code which changes them cannot excuse its result."""

    input: Any


def strategy(spec: "Spec", limits: Limits) -> "SearchStrategy[tuple[Any, ...]]":
    def is_wanted(input: Any) -> bool:
        return spec.domain.admits(input, limits) and not spec.contract(input)

    def arguments(input: Any) -> tuple[Any, ...]:
        drawn = _Drawn(spec.domain.arguments(input))
        drawn.input = input
        return drawn

    spec.classes  # noqa: B018 - What is drawn once must not count towards the deadline of a test.
    return spec.domain.generator.strategy(limits).filter(is_wanted).map(arguments)


def assert_allows(spec: "Spec", arguments: Sequence[Any], result: Any) -> None:
    __tracebackhide__ = True
    if not isinstance(arguments, tuple | list):
        raise RefineError(
            f"the arguments are {describe(arguments, 80)}. Give them as a tuple, even if only one."
        )
    input = arguments.input if isinstance(arguments, _Drawn) else spec.domain.input_of(arguments)

    def written() -> str:
        return show(spec.domain.codec.to_json(input, Limits()))

    try:
        result = _as_observed(spec, arguments, result)
    except Endless:
        raise AssertionError(
            f"{spec.name} does not allow an endless result, for the input {written()}"
        ) from None
    with watching():
        is_held = isinstance(arguments, _Drawn) or spec.domain.holds(input)
        answer = (spec.contract(input) or spec.allows(input, result)) if is_held else "outside"
        if answer == "allowed":
            return
        if answer != "rejected":
            _give_no_verdict(answer, written())
        typed, rejection = spec.rejection(input, result)
    rows = {
        "input": written(),
        "got": show(result if typed is None else typed),
        "allowed": " or ".join(map(show, rejection.allowed)),
        "why": rejection.why,
    }
    lines = [f"  {label:<8} {text}" for label, text in rows.items() if text]
    raise AssertionError("\n".join([f"{spec.name} does not allow this result", *lines]))


def _as_observed(spec: "Spec", arguments: Sequence[Any], result: Any) -> Any:
    """The result as a check would hand it to the spec. An exception stands for having raised it."""

    def observed(value: Any) -> Any:
        if isinstance(value, spec.raises):
            return caught(value, spec.classes)
        if isinstance(value, BaseException):
            raise AssertionError(f"{value!r:.200} is not among the `raises` of {spec.name}")
        if spec.abstraction:
            value = spec.abstraction(*arguments[: len(required_names(spec.abstraction)) - 1], value)
        try:
            return snapshot(value, known=spec.classes)
        except spec.raises as error:  # A generator raises as it is read.
            return caught(error, spec.classes)

    if spec.domain.operations:
        return list(map(observed, result))
    is_optional = spec.built_in and type(None) in typing.get_args(spec.returns)
    result = observed(result)
    return None if is_optional and type(result) is int and result == -1 else result


def _give_no_verdict(answer: str, input: str) -> NoReturn:
    """Within a test of Hypothesis, it draws another input, and objects if that happens too often."""
    import hypothesis

    if hypothesis.currently_in_test_context():
        hypothesis.reject()
    if answer == "outside":
        raise RefineError(f"the input {input} is outside the spec's contract. Draw it from its strategy().")
    raise RefineError(f"the spec ran out of steps on the input {input}. Try a smaller one.")
