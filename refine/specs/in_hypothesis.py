"""What a spec needs to be the source of inputs, and the oracle, of a plain `@given` test."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from ..errors import RefineError
from ..inputs.domain import SpecDomain
from ..inputs.limits import Limits
from ..oracle.judge import Rejection
from ..values.loans import Identity, Loan
from ..values.showing import describe, show

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


class _Drawn(tuple[Any, ...]):
    """Arguments that remember their input, so that code which changes them cannot excuse its result."""

    input: Any
    loan: Loan | None


def strategy(
    domain: SpecDomain[Any], limits: Limits, contract: Callable[[Any], object], identity: Identity
) -> "SearchStrategy[tuple[Any, ...]]":
    """A strategy for the arguments of those inputs to which `contract` has no objection."""

    def is_wanted(input: Any) -> bool:
        return domain.admits(input, limits) and not contract(input)

    def arguments(input: Any) -> tuple[Any, ...]:
        drawn = _Drawn(domain.arguments(input))
        drawn.input, drawn.loan = input, Loan.of(drawn, identity)
        return drawn

    return domain.generator.strategy(limits).filter(is_wanted).map(arguments)


class Given:
    """The arguments that a test has handed to `Spec.assert_allows`, as an input of the domain."""

    def __init__(self, domain: SpecDomain[Any], arguments: Sequence[Any], identity: Identity) -> None:
        if not isinstance(arguments, tuple | list):
            raise RefineError(
                f"the arguments are {describe(arguments, 80)}. Give them as a tuple, even if only one."
            )
        self._domain, self._was_drawn = domain, isinstance(arguments, _Drawn)
        self.input = arguments.input if isinstance(arguments, _Drawn) else domain.input_of(arguments)
        self.loan = arguments.loan if isinstance(arguments, _Drawn) else Loan.of(arguments, identity)

    def __str__(self) -> str:
        return show(self._domain.codec.to_json(self.input, Limits()))

    def is_in_the_domain(self) -> bool:
        return self._was_drawn or self._domain.holds(self.input)

    def describe(self, spec_name: str, result: Any, rejection: Rejection) -> str:
        """The message for a result that the spec does not allow on this input."""
        rows = {
            "input": str(self),
            "got": show(result),
            "allowed": " or ".join(map(show, rejection.allowed)),
            "why": rejection.why,
        }
        lines = [
            f"  {label:<8} {text}".replace("\n", "\n" + " " * 11) for label, text in rows.items() if text
        ]
        return "\n".join([f"{spec_name} does not allow this result", *lines])

    def give_no_verdict(self, answer: str) -> NoReturn:
        """Within a `@given` test, have Hypothesis draw another input. Anywhere else, raise a RefineError."""
        import hypothesis

        if hypothesis.currently_in_test_context():
            hypothesis.reject()
        if answer == "outside":
            raise RefineError(
                f"the input {self} is outside the spec's contract. Draw it from its strategy()."
            )
        raise RefineError(f"the spec ran out of steps on the input {self}. Try a smaller one.")
