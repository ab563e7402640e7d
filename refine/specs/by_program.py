"""Judging a result by searching for a run of the spec's program that gives it."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import SpecError, blame_spec, line_of
from ..oracle import queries
from ..oracle.fast.path import FastPath
from ..oracle.fast.trust import Trust
from ..oracle.judge import MOST_COMPARED, Judge, Rejection
from ..oracle.machine import Search
from ..oracle.queries import RETURNED, Divergence, Events, Membership, Observation, Results
from ..program import Program
from ..program.nodes import Catching
from ..values.comparing import freeze, same
from ..values.parts import extent
from ..values.raised import ExceptionClasses
from ..values.results import MOST_PARTS
from ..values.showing import describe

_AUDIT_BUDGET = 3000
_MOST_SHOWN = 8


@dataclass(frozen=True)
class ByProgram(Judge[Iterable[Any]]):
    """Judges by the fast path where `Trust` lets it, and otherwise by the machine."""

    program: Callable[..., Program[Any]]
    state: Any
    observe: Observation
    single: bool
    errors: bool
    work: Callable[[Any], int]
    raises: ExceptionClasses
    tolerance: float = 0.0
    fast: FastPath = field(default_factory=FastPath)
    fast_contract: FastPath = field(default_factory=FastPath)
    trust: Trust = field(default_factory=Trust)

    def allows(self, input: Iterable[Any], result: Any) -> Membership:
        build, work = functools.partial(self._program, input), self.work(input)

        def fast() -> "Membership | None":
            finds = self.fast.finds(build, self.state, self.observe, result, work, self.errors)
            return "allowed" if finds else None

        return self.trust.settle(fast, lambda: self._by_machine(input, result), work)

    def _by_machine(self, input: Iterable[Any], result: Any) -> Membership:
        program, budget = self._program(input), self._budget(input)
        if self.single:
            for only in queries.observations(Search(budget), program, self.state, self.observe):
                return "allowed" if same(only, freeze(result), self.tolerance) else "rejected"
        return queries.allows(
            program, result, self.state, observe=self.observe, budget=budget, tolerance=self.tolerance
        )

    def with_tolerance(self, tolerance: float) -> "ByProgram | None":
        return None if isinstance(self.observe, Events) else replace(self, tolerance=tolerance)

    def allows_too_large(self, input: Iterable[Any]) -> Membership:
        found = self.results(input, 3)
        if any(extent([each]).parts > MOST_PARTS // 8 for each in found.values):
            return "undecided"
        # The orders that a spec emits are taken to be about as long as each other.
        return (
            "rejected"
            if found.complete or (found.values and isinstance(self.observe, Events))
            else "undecided"
        )

    @property
    def has_contract(self) -> bool:
        return self.errors

    def contract(self, input: Iterable[Any]) -> Membership | None:
        if not self.errors:
            return None
        build, work = functools.partial(self._program, input), self.work(input)

        def fast() -> "Membership | None":
            ends = self.fast_contract.ends(build, self.state, work, narrow=False)
            return "allowed" if ends and not ends.error else None

        def machine() -> Membership:
            return queries.find_error(build(), self.state, self._budget(input)) or "allowed"

        answer = self.trust.settle(fast, machine, work)
        return None if answer == "allowed" else answer

    def results(self, input: Iterable[Any], limit: int) -> Results:
        program, search = self._program(input), Search(self._budget(input))
        if self.single and not self.errors:
            for only in queries.observations(search, program, self.state, self.observe):
                return Results((only,), complete=True)
        found = queries.list_results(search, program, self.state, self.observe, limit)
        self._refuse_mistakes(input, search, found)
        return found

    def allowed(self, input: Iterable[Any]) -> tuple[Any, ...]:
        return self.results(input, 3).values

    def rejection(self, input: Iterable[Any], result: Any) -> Rejection:
        events = self.observe.sequence(freeze(result)) if isinstance(self.observe, Events) else None
        if not isinstance(self.observe, Events) or events is None:
            return Rejection(other_types(self.allowed(input), result))
        found = queries.diverge(self._program(input), events, self.state, self.observe, self._budget(input))
        return Rejection(_explain(found, events), divergence=found)

    def in_detail(self, input: Iterable[Any], result: Any, rejection: Rejection) -> str:
        if len(rejection.allowed) > 1 and not rejection.divergence:  # The few that are shown may be far off.
            rejection = replace(rejection, allowed=self.results(input, MOST_COMPARED).values)
        return super().in_detail(input, result, rejection)

    def audit(self, input: Iterable[Any], allows: Callable[[Any, Any], Membership]) -> None:
        search = Search(_AUDIT_BUDGET, audit=True)
        found = queries.list_results(search, self._program(input), self.state, self.observe, 20)
        self._refuse_mistakes(input, search, found)
        if self.single and len(found.values) > 1:
            raise self._mistake(input, "has several results, so it cannot be single=True")
        if found.error or all(allows(input, each) != "rejected" for each in found.values):
            return
        # Those results are frozen, so that an array is a tuple. `returns` may ask for them as they were.
        runs = itertools.islice(Search(_AUDIT_BUDGET).runs(self._program(input), self.state), 20)
        if self.observe != RETURNED or any(allows(input, value) == "rejected" for value, _, _ in runs):
            raise self._mistake(
                input, "rejects one of its own results; look at `returns`, `picks` and chance"
            )

    def _refuse_mistakes(self, input: Iterable[Any], search: Search, found: Results) -> None:
        if search.asserted and not self.errors:
            raise self._mistake(input, "uses `assert_`, so it needs errors=True")
        if found.complete and not found.values:
            raise self._mistake(
                input, "allows no result at all; look at each `assume`, or give it `requires`"
            )

    def _mistake(self, input: Iterable[Any], mistake: str) -> SpecError:
        return SpecError(f"{line_of(self.program)}: on {describe(input)} the spec {mistake}.")

    def _program(self, input: Iterable[Any]) -> Program[Any]:
        return Catching(lambda: self._built(input), self.raises) if self.raises else self._built(input)

    def _built(self, input: Iterable[Any]) -> Program[Any]:
        try:
            program = self.program(*input)
        except self.raises:
            raise
        except Exception as error:
            raise blame_spec(error, self.program) from error
        if not isinstance(program, Program):
            raise self._mistake(
                input, f"gives {describe(program)}, not a program. Use `ret(...)`, or @do on a generator"
            )
        return program

    def _budget(self, input: Iterable[Any]) -> int:
        return queries.BUDGET + 100 * self.work(input)


def other_types(allowed: tuple[Any, ...], result: Any, remedy: str = "returns=float") -> str:
    """An explanation for a rejected result that Python would call equal to an allowed one, or else ""."""
    with contextlib.suppress(Exception):  # A class of the spec may refuse the comparison.
        if freeze(result) in allowed:
            if {type(result), *map(type, allowed)} == {int, float}:
                return f"it is equal, but of other types. If any equal number will do, say so with {remedy}"
            return "it is equal, but of other types"
    return ""


def _explain(divergence: Divergence, events: tuple[Any, ...]) -> str:
    """Where a result leaves the spec, as in "after 0, 1 the spec allows 3; got 2"."""
    done, options = events[: divergence.accepted], divergence.next_events
    latest, allowed = list(map(describe, done[-_MOST_SHOWN:])), list(map(describe, options[:_MOST_SHOWN]))
    if len(done) > _MOST_SHOWN:
        latest.insert(0, "...")
    if len(options) > _MOST_SHOWN:
        allowed.append("...")
    if divergence.may_end:
        allowed.append("the end")
    place = f"after {', '.join(latest)}" if done else "at the start"
    got = describe(events[len(done)]) if len(done) < len(events) else "the end"
    return f"{place} the spec allows {' or '.join(allowed) or 'no way to go on'}; got {got}"
