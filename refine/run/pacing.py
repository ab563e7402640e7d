"""Keeping a check away from inputs that are too costly for the code or for the spec."""

import math
import time
from typing import Any

from ..domains.domain import Domain
from ..targets.outcome import Outcome
from .trials import Runner

_SLOW_SECONDS = 0.3
_LARGE = 1000


class Pacer:
    """What was slow on a large input would seem to hang on a much larger one, so that one is left out."""

    ceiling: float = math.inf
    """The size above which inputs are left out."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain

    def code_took(self, runner: Runner, last: Any, outcome: Outcome, seconds: float) -> None:
        """A batch ends after a slow input. A first call or a busy machine can make any seem slow."""
        if seconds > _SLOW_SECONDS and not self._domain.cost_is_known and outcome.kind == "result":
            started = time.monotonic()
            calls = len(runner.worker.run([last, last], runner.budget))
            seconds = (time.monotonic() - started) / calls
        self._took(last, seconds)

    def spec_took(self, input: Any, seconds: float) -> None:
        if not self._domain.cost_is_known:
            self._took(input, seconds)

    def _took(self, input: Any, seconds: float) -> None:
        large, margin = (_LARGE, 1.5) if self._domain.cost_is_known else (8, 1)
        if seconds > _SLOW_SECONDS and (size := self._domain.size(input)) > large:
            self.ceiling = min(self.ceiling, size * margin)
