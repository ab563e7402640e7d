"""The cases of one check, in order: all small ones, then shaped ones and Hypothesis's by turns."""

import functools
import itertools
import time
from collections.abc import Iterator
from random import Random
from typing import Any

from .domain import Domain, Limits

_ROUNDS = 3
_WORK_A_ROUND = 50_000


class Cases:
    """Distinct inputs. The same seed gives the same ones, and time decides only how many are taken."""

    covered: str | None = None
    """The small inputs that have all been handed out."""

    def __init__(self, domain: Domain, limits: Limits, seed: int) -> None:
        self._domain, self._limits, self._seed = domain, limits, seed
        self._seen: set[Any] = set()

    def batches(self, small_until: float, endless: bool) -> Iterator[list[Any]]:
        """Ask for the next batch only when the last one is checked: `covered` relies on it."""
        for label, tier in self._domain.small(self._limits):
            yield from self._fresh(tier, _WORK_A_ROUND * 100)
            self.covered = label
            if time.monotonic() > small_until:
                break
        shaped = self._domain.shaped(Random(self._seed), self._limits)
        for turn in itertools.count() if endless else range(_ROUNDS):
            yield from self._fresh(shaped, _WORK_A_ROUND)
            yield from self._fresh(iter(_drawn(self._domain, self._limits, self._seed + turn)), _WORK_A_ROUND)

    def _fresh(self, inputs: Iterator[Any], work: int) -> Iterator[list[Any]]:
        batch, batch_work = [], 0
        for input in inputs:
            cost = self._domain.rank(input)[0] + 10
            work -= cost
            if input not in self._seen and self._domain.admits(input, self._limits):
                if len(self._seen) < 200_000 and cost < 200:
                    self._seen.add(input)
                batch.append(input)
                batch_work += cost
            if batch_work > 3000:
                yield batch
                batch, batch_work = [], 0
            if work <= 0:
                break
        yield batch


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
