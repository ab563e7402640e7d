"""Running an implementation on an input, and asking the spec about what came of it.

The loop sends its own batches to the worker. Whatever runs the code *again* does so through a `Runner`, in
any language: confirming, shrinking and explaining a failure.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..errors import RefineError
from ..inputs.fates import Fate
from ..inputs.limits import Limits
from ..specs.spec import Spec
from ..values.loans import without_input
from ..worker.binding import Binding, Variation
from ..worker.in_process import InProcess
from ..worker.outcome import Outcome
from ..worker.process import Worker
from ..worker.supervising import CallBudget

_A_BATCH = 50


class Trial(NamedTuple):
    """An input, what the implementation did with it, and the spec's answer."""

    input: Any
    outcome: Outcome
    fate: Fate

    @property
    def fails(self) -> bool:
        return self.fate is Fate.REJECTED

    @property
    def result(self) -> Any:
        """What the code returned, or None if it did not return. For a failure, this is the wrong result."""
        return without_input(self.result_to_judge)

    @property
    def result_to_judge(self) -> Any:
        """The result in the form that the spec takes, which shows what it shares with the input."""
        return self.outcome.results[0] if self.outcome.results else None

    @property
    def result_so_far(self) -> Any:
        """The result or, if the code did not return, as much of one as the worker had recorded."""
        return self.outcome.unfinished or self.result


class SpareWorker:
    """A second worker for the same code, which tries variations of the call. It is made when first needed."""

    def __init__(self, make: Callable[[], Worker]) -> None:
        self._make = make
        self._worker: Worker | None = None

    def get(self) -> Worker:
        self._worker = self._worker or self._make()
        return self._worker

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Try variations within this block. The process ends with it, and so frees what the code holds."""
        try:
            yield
        finally:
            if self._worker:
                self._worker.stop()


@dataclass(frozen=True)
class Runner:
    """One implementation, ready to be tried against one spec. Nothing that it does is evidence."""

    spec: Spec
    worker: Worker | InProcess
    binding: Binding
    budget: CallBudget
    """What a call may use, unless a method is given another budget."""
    spare: SpareWorker
    variation: Variation | None = None
    is_isolated: bool = False

    @property
    def limits(self) -> Limits:
        return self.binding.limits

    def isolated(self) -> "Runner":
        """A runner whose attempts each get a process of their own. A crash as that ends counts too."""
        return replace(self, is_isolated=True)

    def varied(self, variation: Variation) -> "Runner | None":
        """A runner that calls the code in another way, or None if the code cannot be called in that way."""
        try:
            worker = self.spare.get()
            binding = worker.bind(variation)
        except RefineError:
            return None
        if binding is None:
            return None
        return replace(self, worker=worker, binding=binding, variation=variation, is_isolated=False)

    def outcomes(self, inputs: Sequence[Any], budget: CallBudget | None = None) -> Iterator[Outcome]:
        """Run the inputs in batches, without judging. A batch runs only when its outcomes are asked for."""
        done = 0
        while done < len(inputs):
            batch = list(inputs[done : done + _A_BATCH])
            outcomes = self.worker.run(batch, budget or self.budget, variation=self.variation)
            yield from outcomes
            done += len(outcomes)

    def attempt(self, input: Any, budget: CallBudget | None = None) -> Trial:
        """Run and judge one input, which must be within the spec's contract."""
        if self.is_isolated:
            self.restart()
        trial = self.judge(input, next(self.outcomes([input], budget)))
        if self.is_isolated and not trial.fails and (ending := self.end()):
            return Trial(input, ending, Fate.REJECTED)
        return trial

    def attempts(self, inputs: Sequence[Any], budget: CallBudget) -> Iterator[Trial]:
        """Run and judge many inputs in one process, quickly. If the spec raises, they end as undecided."""
        done = 0
        try:
            for input, outcome in zip(inputs, self.outcomes(inputs, budget), strict=True):
                yield self.judge(input, outcome)
                done += 1
        except RefineError:
            yield Trial(inputs[done], Outcome("result"), Fate.UNDECIDED)

    def seconds_for(self, input: Any) -> float:
        """How long the code takes over one input."""
        next(self.outcomes([input]))
        return self.worker.seconds

    def restart(self) -> None:
        """Kill the worker's process, so that the next input meets nothing that earlier ones left behind."""
        self.worker.stop()

    def end(self) -> Outcome | None:
        """End the worker's process in order, and give the failure that this shows, if there is one."""
        return self.worker.finish()

    def judge(self, input: Any, outcome: Outcome) -> Trial:
        """Ask the spec about each result in the outcome. A failure to return is rejected."""
        pinned, fate = self.spec.domain.pinned, Fate.ALLOWED
        for result in outcome.results:
            answer = self.spec.allows(input, result)
            if answer == "rejected":
                wrong = Outcome("result", (result,), output=outcome.output, notes=outcome.notes)
                return Trial(pinned(input, result), wrong, Fate.REJECTED)
            if answer != "allowed":
                fate = Fate(answer)
        if outcome.kind != "result":
            if self.spec.excuses(input):
                return Trial(input, outcome, Fate.OUTSIDE)
            return Trial(pinned(input, outcome.unfinished), replace(outcome, results=()), Fate.REJECTED)
        if outcome.ends_worker:
            return Trial(input, outcome, Fate.BLOCKED)
        if outcome.skip:
            return Trial(input, outcome, Fate.WAIVED)
        return Trial(input, outcome, fate if outcome.results else Fate.UNFIT)
