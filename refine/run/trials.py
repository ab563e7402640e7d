"""From a failing case to a counterexample: judge it, shrink it, and see whether it repeats."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ..domains.limits import Limits
from ..oracle.queries import Membership
from ..specs.spec import Spec
from ..targets.calling import Binding
from ..targets.outcome import Outcome
from ..targets.worker import CallBudget, InProcess, Worker

_BRIEF = CallBudget(seconds=0.05, megabytes=64)
_RERUNS = 8


@dataclass(frozen=True)
class Trial:
    """A case, what the implementation did with it, and the spec's answer."""

    input: Any
    outcome: Outcome
    answer: Membership | Literal["unfit"]

    @property
    def result(self) -> Any:
        return self.outcome.results[0] if self.outcome.results else None


@dataclass(frozen=True)
class Runner:
    """One implementation, ready to be tried against one spec."""

    spec: Spec
    worker: Worker | InProcess
    reading: Binding
    budget: CallBudget

    @property
    def limits(self) -> Limits:
        return self.reading.limits

    def judge(self, input: Any, outcome: Outcome) -> Trial:
        """The input is within the spec's contract."""
        if outcome.kind != "result":
            return Trial(input, outcome, "rejected")
        if not outcome.results:
            return Trial(input, outcome, "unfit")
        worst: Membership = "allowed"
        for result in outcome.results:
            answer = self.spec.allows(input, result)
            if answer == "rejected":
                return Trial(input, replace(outcome, results=(result,)), answer)
            worst = worst if answer == "allowed" else answer
        return Trial(input, outcome, worst)

    def attempt(self, input: Any, budget: CallBudget | None = None) -> Trial:
        return self.judge(input, self.worker.run([input], budget or self.budget)[0])

    def minimise(self, failure: Trial) -> Trial | None:
        """The simplest failure of the same kind, or None if what was cut off may be merely costly."""
        patient = replace(self.budget, seconds=self.budget.seconds / 5)
        if not failure.outcome.cut_off:
            return self._shrink(failure, patient)
        # A brief budget makes shrinking quick, but may end at an input that is only slow.
        for budget in (_BRIEF, patient):
            smallest = self._shrink(failure, budget)
            if (
                smallest.input == failure.input
                or (smallest := self.attempt(smallest.input)).answer == "rejected"
            ):
                return smallest
        return None

    def confirm(self, suspect: Trial) -> Trial | None:
        """A small input that uses up the full budget, given one that used up a shorter one."""
        trial = self.attempt(self._shrink(suspect, _BRIEF).input)
        return trial if trial.outcome.cut_off and trial.answer == "rejected" else None

    def _shrink(self, failure: Trial, budget: CallBudget) -> Trial:
        first, domain, failed = failure.outcome, self.spec.domain, {failure.input: failure}

        def fails(candidate: Any) -> bool:
            if not domain.admits(candidate, self.limits) or self.spec.contract(candidate):
                return False
            trial = self.attempt(candidate, budget)
            alike = trial.outcome.cut_off == first.cut_off and (
                first.cut_off or trial.outcome.kind == first.kind
            )
            if alike and trial.answer == "rejected":
                failed.setdefault(candidate, trial)
            return candidate in failed

        smallest = domain.shrink(failure.input, fails)
        return replace(failed[smallest], input=smallest)

    def repeat(self, failure: Trial) -> Trial | None:
        """The failure as a fresh worker shows it, or None if it does not show each time."""
        self.worker.stop()
        for _ in range(0 if failure.outcome.cut_off else _RERUNS if failure.outcome.kind == "result" else 2):
            again = self.attempt(failure.input)
            if again.answer != "rejected":
                return None
            failure = again if again.outcome.kind == failure.outcome.kind else failure
        return failure
