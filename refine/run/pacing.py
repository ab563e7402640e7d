"""Keeping a check away from inputs that are too costly for the code or for the spec."""

import math
import time

from ..targets.outcome import Outcome
from .cases import Case
from .floor import SIZE
from .trials import Runner

_SLOW_SECONDS = 0.3
_LARGE = 1000


class Pacer:
    """What was slow on a large input would seem to hang on a much larger one, so that one is left out."""

    ceiling = math.inf
    """The size above which inputs are left out."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._cost_is_known = runner, runner.spec.domain.cost_is_known
        self._overhead = math.inf
        """The least time that a call has taken. That much does not depend on the input."""

    def code_took(self, seconds: float, last: Case, outcomes: list[Outcome]) -> None:
        """The worker ends a batch after a slow call, so the time is the last case's."""
        self._overhead = min(self._overhead, seconds / len(outcomes))
        if self._is_slow(last, seconds - self._overhead) and outcomes[-1].kind == "result":
            # A first call or a busy machine can make any input seem slow, so it is timed again.
            started = time.monotonic()
            calls = len(self._runner.worker.run([last.input] * 2, self._runner.budget))
            seconds = (time.monotonic() - started) / calls
        if self._is_slow(last, seconds - self._overhead):
            self._lower_to(last)

    def spec_took(self, seconds: float, case: Case) -> None:
        if not self._cost_is_known and self._is_slow(case, seconds):
            self._lower_to(case)

    def _is_slow(self, case: Case, seconds: float) -> bool:
        large = _LARGE if self._cost_is_known else SIZE
        return seconds > _SLOW_SECONDS and case.size > large and self._bound(case) < self.ceiling

    def _bound(self, case: Case) -> float:
        return case.size * 1.5 if self._cost_is_known else case.size

    def _lower_to(self, case: Case) -> None:
        self.ceiling = self._bound(case)
