"""The cases of one check: all small ones first, then the other sources by turns."""

import functools
import itertools
import math
import time
from collections.abc import Iterator
from random import Random
from typing import Any

from .domain import Domain, Limits
from .hints import Hints

_ROUNDS = 6
_WORK_A_ROUND = 50_000
_WORK_A_BATCH = 3000
_SLOW_SECONDS = 0.3
_LARGE = 1000

Batch = tuple[str, list[Any]]
"""The name of a source, and some of its inputs."""


class Cases:
    """Inputs, small ones without repeats. The seed decides which, and time only how many are taken."""

    covered: str | None = None
    """The small inputs that have all been handed out."""
    ceiling: float = math.inf
    """The size above which inputs are left out, because the implementation is too slow for them."""
    left_out = 0

    def __init__(self, domain: Domain, limits: Limits, hints: Hints, seed: int) -> None:
        self._domain, self._limits, self._hints, self._seed = domain, limits, hints, seed
        self._seen: set[Any] = set()

    def batches(self, small_until: float, endless: bool) -> Iterator[Batch]:
        """Ask for the next batch only when the last one is checked: `covered` relies on it."""
        domain, limits, random = self._domain, self._limits, Random(self._seed)
        for label, tier in domain.small(limits):
            yield from self._fresh("small", tier, math.inf)
            self.covered = label
            if time.monotonic() > small_until:
                break
        shaped = domain.shaped(random, limits)
        for turn in itertools.count() if endless else range(_ROUNDS):
            yield from self._fresh("shaped", shaped, _WORK_A_ROUND)
            if turn % _ROUNDS == 0:
                yield from self._fresh("aimed", domain.aimed(random, limits, self._hints), math.inf)
            yield from self._fresh("Hypothesis", iter(_drawn(domain, limits, self._seed + turn)), math.inf)

    def took(self, inputs: list[Any], seconds: float) -> None:
        """If the implementation was slow on a large input, it would seem to hang on a much larger one."""
        if seconds > _SLOW_SECONDS and (size := self._domain.size(inputs[-1])) > _LARGE:
            self.ceiling = min(self.ceiling, size * 1.5)

    def _fresh(self, source: str, inputs: Iterator[Any], work: float) -> Iterator[Batch]:
        batch, batch_work = [], 0
        for input in inputs:
            cost = self._domain.work(input) + 10
            work -= cost
            if self._domain.size(input) > self.ceiling:
                self.left_out += 1
            elif input not in self._seen and self._domain.admits(input, self._limits):
                if len(self._seen) < 200_000 and cost < 200:
                    self._seen.add(input)
                batch.append(input)
                batch_work += cost
            if batch_work > _WORK_A_BATCH:
                yield source, batch
                batch, batch_work = [], 0
            if work <= 0:
                break
        yield source, batch


@functools.lru_cache(maxsize=32)
def _drawn(domain: Domain, limits: Limits, seed: int) -> list[Any]:
    import hypothesis

    inputs: list[Any] = []

    # An explicit seed and explicit settings, because Hypothesis's own change when `CI` is set.
    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=60,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(domain.strategy(limits))
    def collect(input: Any) -> None:
        inputs.append(input)

    collect()
    return inputs
