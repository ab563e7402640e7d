"""A spec: a program for each input of a domain, and what is observed of it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .errors import SpecError, blame_spec, line_of
from .inputs.domain import Domain
from .oracle.machine import Search
from .oracle.queries import (
    BUDGET,
    RETURNED,
    Divergence,
    Events,
    Membership,
    Observation,
    Results,
    allows,
    diverge,
    hunt_error,
    list_results,
    observations,
)
from .plain import Misfit, conformer, freeze, same
from .program import Program

_AUDIT_BUDGET = 3000


@dataclass(frozen=True, eq=False)
class Spec:
    name: str
    summary: str
    domain: Domain
    program: Callable[..., Program[Any]]
    """Takes the fields of an input as its arguments."""
    returns: Any
    """The type of a result, as a type hint. A result of another type is not allowed."""
    state: Any = None
    observe: Observation = RETURNED
    single: bool = False
    """A promise that all runs on an input give the same result, so that one run can reject any other."""
    errors: bool = False
    """Whether the program uses `assert_`, so that every run must be searched for an error."""

    @functools.cached_property
    def conform(self) -> Callable[[Any], Any]:
        return conformer(self.returns)

    def allows(self, input: Any, result: Any) -> Membership:
        program, budget = self._program(input), self._budget(input)
        try:
            result = self.conform(result)
        except Misfit:
            return self.contract(input) or "rejected"
        if self.single and not self.errors:
            for only in observations(Search(budget), program, self.state, self.observe):
                return "allowed" if same(only, freeze(result)) else "rejected"
        return allows(program, result, self.state, observe=self.observe, budget=budget, errors=self.errors)

    def contract(self, input: Any) -> Membership | None:
        """None if the input is within the spec's contract, and otherwise "outside" or "undecided"."""
        return hunt_error(self._program(input), self.state, self._budget(input)) if self.errors else None

    def results(self, input: Any, limit: int) -> Results:
        program, search = self._program(input), Search(self._budget(input))
        if self.single and not self.errors:
            for only in observations(search, program, self.state, self.observe):
                return Results((only,), complete=True)
        return list_results(search, program, self.state, self.observe, limit)

    def divergence(self, input: Any, result: Any) -> Divergence | None:
        """For a rejected sequence of events: where the spec could not follow it."""
        if not isinstance(self.observe, Events):
            return None
        return diverge(self._program(input), freeze(result), self.state, self.observe, self._budget(input))

    def audit(self, input: Any) -> None:
        """Raise if a short, close look at the runs on this input shows a mistake in the spec."""
        search = Search(_AUDIT_BUDGET, audit=True)
        found = list_results(search, self._program(input), self.state, self.observe, 20)
        if search.asserted and not self.errors:
            mistake = "uses `assert_`, so it needs errors=True"
        elif found.complete and not found.values:
            mistake = "allows no result at all; look for an `assume` that always fails"
        elif self.single and len(found.values) > 1:
            mistake = "has several results, so it cannot be single=True"
        elif not self.errors and any(self.allows(input, value) == "rejected" for value in found.values):
            mistake = "rejects one of its own results; look at `returns` and `picks`"
        else:
            return
        raise SpecError(f"{line_of(self.program)}: on {input!r} the spec {self.name} {mistake}.")

    def _program(self, input: Any) -> Program[Any]:
        try:
            return self.program(*input)
        except Exception as error:
            raise blame_spec(error, self.program) from error

    def _budget(self, input: Any) -> int:
        return BUDGET + 100 * self.domain.work(input)
