"""Keeping a check away from inputs that are too costly for the code or for the spec."""

import math

from ..errors import SpecError
from ..oracle.time_limit import SpecHang
from ..values.parts import extent
from ..worker.outcome import Outcome
from .cases import Case
from .floor import SIZE
from .runner import Runner, Trial

_SLOW_SECONDS = 0.3
_LARGE = 1000
_BEYOND_HYPOTHESIS = 100
"""Hypothesis hardly ever goes past this size, so a spec may never have been meant to."""
_LARGE_RESULT = 100_000


class Pacer:
    """What was slow on a large input would seem to hang on a much larger one, so that one is left out."""

    ceiling = math.inf
    """The size above which inputs are left out."""
    ceiling_of_the_spec = math.inf
    """The size above which a result is not judged, even if the code has already given it."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._cost_is_known = runner, runner.spec.domain.cost_is_known
        self._overhead, self._slowest = math.inf, 0.0
        """The least and the most time that a call has taken. The least does not depend on the input."""
        self._largest_judged = SIZE

    def affords(self, size: int) -> bool:
        return size <= self.ceiling

    def ample(self, case: Case) -> float | None:
        """If the case may be left out for its cost: a time that is well above that of any call so far."""
        return (
            None if self._cost_is_known or case.size <= SIZE or case.source == "given" else 4 * self._slowest
        )

    def is_known_to_afford(self, size: int) -> bool:
        """Whether the results that are still to be judged can have little to say about this size."""
        return self.affords(size) and (self._cost_is_known or size <= self._largest_judged)

    def code_ran(self, last: Case, outcomes: list[Outcome]) -> None:
        """The worker ends a batch after a slow call, so the time is the last case's."""
        if outcomes[-1].kind != "result":
            return
        seconds = self._runner.worker.seconds
        self._overhead = min(self._overhead, seconds / len(outcomes))
        if self._is_slow(last, seconds - self._overhead):
            # A first call or a busy machine can make any input seem slow, so it is timed again.
            self._runner.worker.run([last.input], self._runner.budget)
            seconds = min(seconds, self._runner.worker.seconds)
        if self._is_slow(last, seconds - self._overhead):
            self._lower_below(last)
        self._slowest = max(
            self._slowest, seconds if last.size > _BEYOND_HYPOTHESIS else seconds / len(outcomes)
        )

    def spec_took(self, seconds: float, case: Case) -> None:
        if not self._cost_is_known and seconds > _SLOW_SECONDS and case.size > SIZE:
            self._lower_below(case)
            self.ceiling_of_the_spec = min(self.ceiling_of_the_spec, self._bound(case))

    def excuses(self, case: Case, error: SpecError) -> bool:
        """Whether the spec failed only because the input is too large for it. The case is then left out."""
        ran_out = isinstance(error, SpecHang) or isinstance(error.__cause__, (RecursionError, MemoryError))
        return ran_out and self._leaves_out(case)

    def answer(self, case: Case, trial: Trial) -> str:
        """The trial's answer, or "costly" if only the input's size kept it from having one."""
        self._largest_judged = max(self._largest_judged, case.size)
        if trial.answer == "costly":
            self._lower_below(case)
        elif trial.answer == "undecided" and self._leaves_out(case):
            return "costly"
        elif not self._cost_is_known and case.size > _BEYOND_HYPOTHESIS // 2:
            parts = extent(trial.outcome.results).parts
            if parts > _LARGE_RESULT + 10 * self._runner.spec.domain.work(case.input):
                self._lower_below(case)
        return trial.answer

    def _leaves_out(self, case: Case) -> bool:
        if self._cost_is_known or case.size <= _BEYOND_HYPOTHESIS or case.source == "given":
            return False
        self._lower_below(case)
        self.ceiling_of_the_spec = min(self.ceiling_of_the_spec, self._bound(case))
        return True

    def _is_slow(self, case: Case, seconds: float) -> bool:
        large = _LARGE if self._cost_is_known else SIZE
        return seconds > _SLOW_SECONDS and case.size > large and self._bound(case) < self.ceiling

    def _bound(self, case: Case) -> float:
        return case.size * 1.5 if self._cost_is_known else max(SIZE, case.size * 0.75)

    def _lower_below(self, case: Case) -> None:
        self.ceiling = min(self.ceiling, self._bound(case))
