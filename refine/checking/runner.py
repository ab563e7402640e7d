"""Trying an implementation on one input, and asking the spec about what came of it."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from ..inputs.limits import Limits
from ..oracle.queries import Membership
from ..specs.spec import Spec
from ..worker.binding import Binding
from ..worker.in_process import InProcess
from ..worker.outcome import Outcome
from ..worker.process import Worker
from ..worker.supervising import CallBudget


class Trial(NamedTuple):
    """An input, what the implementation did with it, and the spec's answer."""

    input: Any
    outcome: Outcome
    answer: Membership | Literal["unfit", "costly", "blocked"]

    @property
    def result(self) -> Any:
        return self.outcome.results[0] if self.outcome.results else None

    @property
    def run(self) -> Any:
        """For threads: the run that it is about, whether or not that ended."""
        return self.outcome.unfinished or self.result

    @property
    def fails(self) -> bool:
        return self.answer == "rejected"


@dataclass(frozen=True)
class Runner:
    """One implementation, ready to be tried against one spec."""

    spec: Spec
    worker: Worker | InProcess
    binding: Binding
    budget: CallBudget
    isolated: bool = False
    """Whether each attempt gets a process of its own, whose end counts too."""

    @property
    def limits(self) -> Limits:
        return self.binding.limits

    def judge(self, input: Any, outcome: Outcome) -> Trial:
        """The input is within the spec's contract."""
        pinned = self.spec.domain.pinned
        worst: Membership = "allowed"
        for result in outcome.results:
            answer = self.spec.allows(input, result)
            if answer == "rejected":
                wrong = Outcome("result", (result,), output=outcome.output, notes=outcome.notes)
                return Trial(pinned(input, result), wrong, answer)
            worst = worst if answer == "allowed" else answer
        if outcome.kind != "result":
            return Trial(pinned(input, outcome.unfinished), replace(outcome, results=()), "rejected")
        return Trial(input, outcome, "blocked" if outcome.spent else worst if outcome.results else "unfit")

    def attempt(self, input: Any, budget: CallBudget | None = None) -> Trial:
        if self.isolated:
            self.worker.stop()
        trial = self.judge(input, self.worker.run([input], budget or self.budget)[0])
        if self.isolated and not trial.fails and (ending := self.worker.finish()):
            return Trial(input, ending, "rejected")
        return trial
