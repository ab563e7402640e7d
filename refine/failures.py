"""From a failing case to a counterexample: judge it, shrink it, and see whether it repeats."""

from dataclasses import dataclass, replace
from typing import Any

from .inputs.domain import Limits
from .inputs.shrink import shrink
from .oracle.queries import Membership
from .specification import Spec
from .targets.outcome import Outcome
from .targets.worker import Allowance, InProcess, Worker

_BRIEF = Allowance(seconds=0.05, megabytes=64)
_RERUNS = 8


@dataclass(frozen=True)
class Trial:
    """A case, what the implementation did with it, and the spec's answer."""

    input: Any
    outcome: Outcome
    answer: Membership

    @property
    def result(self) -> Any:
        return self.outcome.results[0] if self.outcome.results else None


@dataclass(frozen=True)
class Bench:
    """One implementation, ready to be tried against one spec."""

    spec: Spec
    worker: Worker | InProcess
    limits: Limits
    allowance: Allowance

    def judge(self, input: Any, outcome: Outcome) -> Trial:
        if outcome.kind != "result":
            return Trial(input, outcome, self.spec.contract(input) or "rejected")
        worst: Membership = "allowed"
        for result in outcome.results:
            answer = self.spec.allows(input, result)
            if answer == "rejected":
                return Trial(input, replace(outcome, results=(result,)), answer)
            worst = worst if answer == "allowed" else answer
        return Trial(input, outcome, worst)

    def attempt(self, input: Any, allowance: Allowance | None = None) -> Trial:
        return self.judge(input, self.worker.run([input], allowance or self.allowance)[0])

    def minimise(self, failure: Trial) -> Trial | None:
        """The simplest failure of the same kind, or None if what was cut off may be merely costly."""
        patient = replace(self.allowance, seconds=self.allowance.seconds / 5)
        if not failure.outcome.cut_off:
            return self._shrink(failure, patient)
        # A brief allowance makes shrinking quick, but may end at an input that is only slow.
        for allowance in (_BRIEF, patient):
            smallest = self._shrink(failure, allowance)
            if smallest is failure or (smallest := self.attempt(smallest.input)).answer == "rejected":
                return smallest
        return None

    def confirm(self, suspect: Trial) -> Trial | None:
        """A small input that uses up the full allowance, given one that used up a shorter one."""
        trial = self.attempt(self._shrink(suspect, _BRIEF).input)
        return trial if trial.outcome.cut_off and trial.answer == "rejected" else None

    def _shrink(self, failure: Trial, allowance: Allowance) -> Trial:
        first, smallest = failure.outcome, failure

        def fails(candidate: Any) -> bool:
            nonlocal smallest
            trial = self.attempt(candidate, allowance)
            alike = trial.outcome.cut_off == first.cut_off and (
                first.cut_off or trial.outcome.kind == first.kind
            )
            if alike and trial.answer == "rejected":
                smallest = trial
            return smallest is trial

        shrink(self.spec.domain, self.limits, failure.input, fails)
        return smallest

    def repeat(self, failure: Trial) -> Trial | None:
        """The failure as a fresh worker shows it, or None if it does not show each time."""
        self.worker.stop()
        for _ in range(0 if failure.outcome.cut_off else _RERUNS if failure.outcome.kind == "result" else 2):
            again = self.attempt(failure.input)
            if again.answer != "rejected":
                return None
            failure = again if again.outcome.kind == failure.outcome.kind else failure
        return failure
