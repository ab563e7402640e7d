"""The cases of one check: saved ones, all small ones, and then the other sources by turns."""

import array
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..domains.constants import Constants
from ..domains.domain import Domain
from ..domains.generator import FuzzBytes
from ..domains.limits import Limits
from ..errors import RefineError
from .corpus import SavedCase
from .mutation import Guide
from .pacing import Pacer
from .plan import WHOLE, Partition

_ROUNDS = 6
_ROUNDS_BETWEEN_AIMED = 6
_WORK_A_ROUND = 50_000
_GUIDED_WORK_A_ROUND = 150_000
_WORK_A_BATCH = 3000
_TINY = 16
_REMEMBERED = 1 << 17


class Batch(NamedTuple):
    source: str
    inputs: list[Any]
    origins: list[SavedCase] | list[FuzzBytes] | None = None
    """For each input, the saved case or the bytes that it came from."""


class Cases:
    """Inputs, small ones without repeats. The seed decides which, and time only how many are taken."""

    covered: str | None = None
    """The small inputs that have all been handed out, by this partition and the others."""
    left_out = 0
    guide: Guide | None = None

    def __init__(
        self, domain: Domain, limits: Limits, constants: Constants, seed: int, partition: Partition = WHOLE
    ) -> None:
        self._domain, self._limits, self._constants, self._seed, self._partition = (
            domain,
            limits,
            constants,
            seed,
            partition,
        )
        self.pacer = Pacer(domain)
        # A table of fixed size, so that a long run does not grow. A repeat may slip through, but seldom.
        self._seen = array.array("Q", [0]) * _REMEMBERED

    def saved(self, cases: Sequence[SavedCase], target: str, note: Callable[[str], None]) -> Iterator[Batch]:
        """Failures first: this target's own, and the smallest, before the others."""
        failures = [each for each in cases if each.role != "input"]
        failures.sort(key=lambda each: (each.target != target, len(repr(each.input))))
        kept = [each for each in cases if each.role == "input"]
        for group in [failures, *(kept[at : at + 100] for at in range(0, len(kept), 100))]:
            inputs, origins = [], []
            for case in group:
                try:
                    input = self._domain.codec.restore(case.input, case.recipe, self._limits)
                    if not self._admits(input):
                        raise RefineError("it is outside the limits of this run")
                except RefineError as error:
                    if case.role != "input" and case.target == target:
                        note(f"did not try {case.file}: {error}")
                else:
                    inputs.append(input)
                    origins.append(case)
            yield Batch("saved", inputs, origins)

    def batches(self, small_until: float, endless: bool) -> Iterator[Batch]:
        """Ask for the next batch only when the last one is checked: `covered` and the guide rely on it."""
        domain, limits, random = self._domain, self._limits, self._partition.random(self._seed, "cases")
        numbers = itertools.count()
        for label, tier in domain.generator.small(limits):
            ours = (each for each in map(self._remember, tier) if self._partition.owns(next(numbers)))
            yield from self._batched("small", ours, math.inf)
            self.covered = label
            if time.monotonic() > small_until:
                break
        shaped, seeds = (
            domain.generator.shaped(random, limits),
            self._partition.random(self._seed, "Hypothesis"),
        )
        if self.covered is None:  # Hypothesis begins with the simplest, so it stands in for the small cases.
            yield from self._batched(
                "Hypothesis", domain.generator.drawn(seeds.getrandbits(32), limits), math.inf
            )
        for turn in itertools.count() if endless else range(_ROUNDS):
            yield from self._batched("shaped", shaped, _WORK_A_ROUND)
            if turn % _ROUNDS_BETWEEN_AIMED == 0:
                yield from self._batched(
                    "aimed", domain.generator.aimed(random, limits, self._constants), math.inf
                )
            yield from self._batched(
                "Hypothesis", domain.generator.drawn(seeds.getrandbits(32), limits), math.inf
            )
            yield from self._guided()

    def _remember(self, input: Any) -> Any:
        digest = int.from_bytes(self._domain.key(input)[:8])
        self._seen[digest % _REMEMBERED] = digest
        return input

    def _wanted(self, input: Any, work: int, source: str) -> bool:
        if work > 200:
            return True
        digest = int.from_bytes(self._domain.key(input)[:8])
        if self._seen[digest % _REMEMBERED] == digest:
            return False
        self._seen[digest % _REMEMBERED] = digest
        # Every worker would draw the same tiny inputs. What Hypothesis draws is too dear to throw away.
        return work > _TINY or source == "Hypothesis" or self._partition.owns(digest >> 32)

    def _batched(self, source: str, inputs: Iterable[Any], allowance: float) -> Iterator[Batch]:
        batch, batch_work = [], 0
        for input in inputs:
            if input is None:
                allowance -= 70
                if allowance <= 0:
                    break
                continue
            work = self._domain.work(input)
            allowance -= work + 10
            if self._domain.size(input) > self.pacer.ceiling:
                self.left_out += 1
            elif (source == "small" or self._wanted(input, work, source)) and self._admits(input):
                batch.append(input)
                batch_work += work + 10
            if batch_work > _WORK_A_BATCH:
                yield Batch(source, batch)
                batch, batch_work = [], 0
            if allowance <= 0:
                break
        yield Batch(source, batch)

    def _guided(self) -> Iterator[Batch]:
        allowance = _GUIDED_WORK_A_ROUND
        while self.guide and allowance > 0:
            made = [
                (self._domain.generator.from_bytes(fuzz_bytes, self._limits), fuzz_bytes)
                for fuzz_bytes in self.guide.propose()
            ]
            valid = [
                (input, fuzz_bytes)
                for input, fuzz_bytes in made
                if input is not None
                and self._admits(input)
                and self._domain.size(input) <= self.pacer.ceiling
            ]
            allowance -= 10 * len(made) + sum(self._domain.work(input) for input, _ in valid)
            yield Batch("guided", [input for input, _ in valid], [fuzz_bytes for _, fuzz_bytes in valid])

    def _admits(self, input: Any) -> bool:
        return self._domain.admits(input, self._limits)
