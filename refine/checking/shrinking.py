"""From a failure to the simplest one that can be found, or to the earlier input that caused it."""

import contextlib
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ..errors import SpecError
from ..inputs import shrinking
from ..inputs.fates import Fate
from ..worker.supervising import CallBudget
from .cases import Case
from .runner import Runner, Trial
from .sameness import manner

_BRIEF = CallBudget(seconds=0.05, megabytes=64)
_SECONDS_ON_SMALL_INPUTS = 3
_A_BATCH = 20
_MOST_WORK_REMEMBERED = 1_000_000
_SECONDS_FOR_A_CULPRIT = 20


class Shrinker:
    """Looks for a simpler input that fails in the same manner. The domain proposes the candidates."""

    def __init__(self, runner: Runner, counts: Callable[[Trial], bool] | None = None) -> None:
        """`counts`, if given, says whether a failure may stand for the one that is being shrunk."""
        self._runner, self._domain, self._counts = runner, runner.spec.domain, counts
        self._patient = replace(runner.budget, seconds=runner.budget.seconds / 5)
        self.spec_error: SpecError | None = None
        """The first error of the spec on a candidate. That is passed over: the failure itself is real."""
        self.cut_short = False
        """Whether time ran out, so that there may well be a simpler failure."""

    def simplest(self, failure: Trial) -> Trial | None:
        """The simplest failure found. None if the trial was cut off, and simpler inputs are slow but end."""
        if not failure.outcome.cut_off:
            return self._shrink(failure, self._patient)
        # A brief budget makes shrinking quick, but may end at an input that is only slow.
        for budget in (_BRIEF, self._patient):
            smallest = self._shrink(failure, budget)
            if smallest.input == failure.input:
                return smallest
            if confirmed := self._failure_of(smallest.input, self._runner.budget):
                return confirmed
        return None

    def local_minimum(self, failure: Trial) -> Trial:
        """Shrink a failure that was not cut off, by the domain's own steps alone."""
        return self._descend(failure, self._patient)

    def small_hang(self, suspect: Trial, ample_seconds: float) -> Trial | None:
        """A small input that uses up the full budget, given a trial that used up a shorter one.

        `ample_seconds` is a time within which calls have ended so far.
        """
        brief = replace(_BRIEF, seconds=max(_BRIEF.seconds, ample_seconds))
        trial = self._failure_of(self._shrink(suspect, brief).input, self._runner.budget)
        return trial if trial and trial.outcome.cut_off else None

    def _shrink(self, failure: Trial, budget: CallBudget) -> Trial:
        smallest = self._descend(failure, budget)
        # That may be a local minimum, and not every small input has been tried yet.
        for input in self._suspects(self._small_inputs_before(smallest.input), budget):
            trial = self._failure_of(input, budget)
            if trial and trial.outcome.cut_off == failure.outcome.cut_off:
                rival = self._descend(trial, budget)
                return min(rival, smallest, key=lambda each: self._domain.rank(each.input))
        return smallest

    def _suspects(self, inputs: Iterator[Any], budget: CallBudget) -> Iterator[Any]:
        """The inputs that may fail. The others are weeded out in batches, which is much quicker."""
        if self._runner.is_isolated:
            yield from inputs
        while batch := list(itertools.islice(filter(self._is_to_be_tried, inputs), _A_BATCH)):
            for input, trial in itertools.zip_longest(batch, self._runner.attempts(batch, budget)):
                if trial is None or trial.fate in (Fate.REJECTED, Fate.UNDECIDED):
                    yield input

    def _descend(self, failure: Trial, budget: CallBudget) -> Trial:
        """Auditing the spec is slow, so every candidate is audited only if the last one shows a mistake."""
        smallest = self._descend_once(failure, budget, audits=False)
        if smallest.input == failure.input or self._is_audited(smallest.input):
            return smallest
        return self._descend_once(failure, budget, audits=True)

    def _descend_once(self, failure: Trial, budget: CallBudget, audits: bool) -> Trial:
        failed, started = {failure.input: failure}, time.monotonic()

        def fails(candidate: Any) -> bool:
            trial = None if candidate in failed else self._failure_of(candidate, budget, audits)
            if trial and manner(trial) == manner(failure):
                failed[candidate] = trial
            return candidate in failed

        smallest = self._domain.shrink(failure.input, fails)
        self.cut_short = time.monotonic() > started + shrinking.SECONDS
        trial = failed[smallest]
        return trial._replace(input=self._domain.pinned(smallest, trial.result_so_far))

    def _small_inputs_before(self, input: Any) -> Iterator[Any]:
        domain, deadline = self._domain, time.monotonic() + _SECONDS_ON_SMALL_INPUTS
        size, work = domain.size(input), domain.work(input)
        small = (each for each in domain.generator.all_small(self._runner.limits) if each is not None)
        for each in itertools.takewhile(lambda each: each != input and time.monotonic() < deadline, small):
            if domain.size(each) <= size and domain.work(each) <= work:
                yield each

    def _failure_of(self, input: Any, budget: CallBudget, audits: bool = True) -> Trial | None:
        """The input's trial, if it is within the contract and fails in a way that counts."""
        if not self._is_to_be_tried(input):
            return None
        with self._noting_spec_errors():
            trial = self._runner.attempt(input, budget)
            counts = trial.fails and (self._counts is None or self._counts(trial))
            if counts and (not audits or self._is_audited(input)):
                return trial
        return None

    def _is_to_be_tried(self, input: Any) -> bool:
        with self._noting_spec_errors():
            return self._domain.admits(input, self._runner.limits) and not self._runner.spec.contract(input)
        return False

    def _is_audited(self, input: Any) -> bool:
        """Whether a close look at the spec on this input shows no mistake in it."""
        with self._noting_spec_errors():
            self._runner.spec.audit(input)
            return True
        return False

    @contextlib.contextmanager
    def _noting_spec_errors(self) -> Iterator[None]:
        try:
            yield
        except SpecError as error:
            self.spec_error = self.spec_error or error


class RecentInputs:
    """The latest inputs that a worker was given. One of them may be the cause of a crash that shows later."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._batches: deque[tuple[list[Any], int]] = deque()
        self._work = 0

    def add(self, cases: list[Case]) -> None:
        self._batches.append(([each.input for each in cases], sum([40 + each.work for each in cases])))
        self._work += self._batches[-1][1]
        while self._work > _MOST_WORK_REMEMBERED and len(self._batches) > 1:
            self._work -= self._batches.popleft()[1]

    def clear(self) -> None:
        self._batches.clear()
        self._work = 0

    @property
    def latest(self) -> Any:
        return self._batches[-1][0][-1] if self._batches else None

    def culprit(self) -> Trial | None:
        """An input that alone makes a fresh worker fail, by the time it ends. It is found by halving."""
        suspects = [input for inputs, _ in self._batches for input in inputs]
        deadline = time.monotonic() + _SECONDS_FOR_A_CULPRIT
        while len(suspects) > 1 and time.monotonic() < deadline:
            first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
            suspects = first if self._crashes(first, deadline) else second
        trials = map(self._runner.isolated().attempt, suspects[:1])
        return next((trial for trial in trials if trial.fails), None)

    def _crashes(self, inputs: list[Any], deadline: float) -> bool:
        self._runner.restart()
        for outcome in self._runner.outcomes(inputs):
            if outcome.kind != "result":
                return True
            if time.monotonic() > deadline:
                break
        return self._runner.end() is not None
