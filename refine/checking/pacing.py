"""Keeping a check away from inputs that are too costly for the code or for the spec."""

import math

from ..errors import SpecError
from ..inputs.fates import Fate
from ..oracle.time_limit import SpecHang
from ..values.parts import extent
from ..worker.outcome import Outcome
from .cases import Case, Source
from .floor import SIZE
from .runner import Runner, Trial

_SLOW_SECONDS = 0.3
_LARGE = 1000
"""Where the domain's cost is known, only slowness above this size lowers the ceiling."""
_BEYOND_HYPOTHESIS = 100
"""Hypothesis hardly ever goes past this size, so a user's spec may never have been meant to."""
_LARGE_RESULT = 100_000


class Pacer:
    """Keeps a ceiling on the size of inputs, and lowers it whenever the code or the spec is slow.

    What was slow on a large input would seem to hang on a much larger one, so the larger one is left out.
    """

    def __init__(self, runner: Runner) -> None:
        self._runner, self._cost_is_known = runner, runner.spec.domain.cost_is_known
        self._ceiling = math.inf
        """The size above which inputs are not run."""
        self._judging_ceiling = math.inf
        """The size above which a result is not judged, even if the code has already given it."""
        self._overhead = math.inf
        """The least time that a call has taken. That much does not depend on the input."""
        self._slowest = 0.0
        self._largest_judged = SIZE

    def affords(self, size: int) -> bool:
        return size <= self._ceiling

    def affords_judging(self, size: int) -> bool:
        return size <= self._judging_ceiling

    def is_known_to_afford(self, size: int) -> bool:
        """Whether an input of this size may be run at once, before the results in hand have been judged."""
        return self.affords(size) and (self._cost_is_known or size <= self._largest_judged)

    def ample_seconds(self, case: Case) -> float | None:
        """A time well above that of any call so far, or None if the case may not be left out for its cost."""
        if self._cost_is_known or case.size <= SIZE or case.source is Source.GIVEN:
            return None
        return 4 * self._slowest

    def code_ran(self, last: Case, outcomes: list[Outcome]) -> None:
        """Take in the time of a batch. A slow call ends its batch, so any slowness is the last case's."""
        if outcomes[-1].kind != "result":
            return
        seconds = self._runner.worker.seconds
        self._overhead = min(self._overhead, seconds / len(outcomes))
        if self._is_slow(last, seconds - self._overhead):
            # A first call or a busy machine can make any input seem slow, so it is timed again.
            seconds = min(seconds, self._runner.seconds_for(last.input))
        if self._is_slow(last, seconds - self._overhead):
            self._lower_ceiling(last)
        one_call = seconds if last.size > _BEYOND_HYPOTHESIS else seconds / len(outcomes)
        self._slowest = max(self._slowest, one_call)

    def spec_took(self, seconds: float, case: Case) -> None:
        if not self._cost_is_known and seconds > _SLOW_SECONDS and case.size > SIZE:
            self._lower_both_ceilings(case)

    def excuses(self, case: Case, error: SpecError) -> bool:
        """Whether the spec failed only because the input is too large for it. The case is then left out."""
        ran_out = isinstance(error, SpecHang) or isinstance(error.__cause__, (RecursionError, MemoryError))
        return ran_out and self._leaves_out(case)

    def fate(self, case: Case, trial: Trial) -> Fate:
        """The trial's fate, or `COSTLY` if only the input's size kept the spec from deciding."""
        self._largest_judged = max(self._largest_judged, case.size)
        if trial.fate is Fate.COSTLY:
            self._lower_ceiling(case)
        elif trial.fate is Fate.UNDECIDED and self._leaves_out(case):
            return Fate.COSTLY
        elif not self._cost_is_known and case.size > _BEYOND_HYPOTHESIS // 2:
            parts = extent(trial.outcome.results).parts
            if parts > _LARGE_RESULT + 10 * self._runner.spec.domain.work(case.input):
                self._lower_ceiling(case)
        return trial.fate

    def _leaves_out(self, case: Case) -> bool:
        if self._cost_is_known or case.size <= _BEYOND_HYPOTHESIS or case.source is Source.GIVEN:
            return False
        self._lower_both_ceilings(case)
        return True

    def _is_slow(self, case: Case, seconds: float) -> bool:
        large = _LARGE if self._cost_is_known else SIZE
        return seconds > _SLOW_SECONDS and case.size > large and self._ceiling_after(case) < self._ceiling

    def _ceiling_after(self, slow: Case) -> float:
        return slow.size * 1.5 if self._cost_is_known else max(SIZE, slow.size * 0.75)

    def _lower_ceiling(self, slow: Case) -> None:
        self._ceiling = min(self._ceiling, self._ceiling_after(slow))

    def _lower_both_ceilings(self, slow: Case) -> None:
        self._lower_ceiling(slow)
        self._judging_ceiling = min(self._judging_ceiling, self._ceiling_after(slow))
