"""The cases of one check: saved ones, and then those of all the other sources by turns.

The sources take turns from the start, so that a run which is cut short has still seen a fair sample. The seed
decides which cases there are, and time only how many are taken.
"""

import array
import functools
import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..errors import RefineError
from ..inputs.constants import Constants
from ..inputs.domain import Deferred, Domain, FuzzBytes, by_turns
from ..inputs.hypothesis.examples import profile_factor
from ..inputs.limits import Limits
from ..project.corpus import SavedCase
from .plan import WHOLE, Partition
from .shared import Shared

_ROUNDS = 6
_WORK_A_ROUND = 50_000
_WORK_A_CASE = 10
_WORK_A_FAILED_DRAW = 70
_FIRST_BATCH, _LARGEST_BATCH = 100, 3000
_SECONDS_A_BATCH = 0.3
_BEFORE_HYPOTHESIS = 100
"""So many draws come first, because to start Hypothesis takes longer than to find most faults."""
_TINY = 16
_REMEMBERED = 1 << 17


class Case(NamedTuple):
    input: Any
    source: str
    key: bytes
    size: int
    origin: SavedCase | FuzzBytes | None = None
    """The saved case, or the bytes, that it came from."""


class Tier(NamedTuple):
    """Small inputs that have all been handed out, by this partition or by the others."""

    label: str
    keys: list[bytes]
    """Those of this partition."""


@dataclass
class Batch:
    cases: list[Case] = field(default_factory=list)
    tiers: list[Tier] = field(default_factory=list)
    """Those that end with it."""
    left_out: list[int] = field(default_factory=list)
    """The sizes of the inputs that were too costly to make."""
    work: int = 0
    draws: int = 0
    """How many inputs were drawn to fill it, repeats included."""
    repeats: int = 0
    """How many of the latest draws in a row, up to its end, gave an input that had been drawn before."""
    last: bool = False
    """Whether a default check ends with it."""


class Cases:
    def __init__(
        self,
        domain: Domain,
        limits: Limits,
        constants: Constants,
        seed: int,
        partition: Partition = WHOLE,
        shared: Shared | None = None,
    ) -> None:
        self._domain, self._limits, self._constants = domain, limits, constants
        self._seed, self._partition, self._shared = seed, partition, shared
        # A table of fixed size, so that a long run does not grow. A repeat may slip through, but seldom.
        self._seen = array.array("Q", [0]) * _REMEMBERED
        self._batch = Batch()

    def case(self, input: Any, source: str, origin: SavedCase | FuzzBytes | None = None) -> Case:
        return Case(input, source, self._domain.key(input), self._domain.size(input), origin)

    def saved(self, cases: Sequence[SavedCase], target: str, note: Callable[[str], None]) -> Iterator[Batch]:
        """Failures first: this target's own, and the smallest, before the others."""
        failures = [each for each in cases if each.role != "input"]
        failures.sort(key=lambda each: (each.target != target, len(repr(each.input))))
        kept = [each for each in cases if each.role == "input"]
        for group in [failures, *(kept[at : at + 100] for at in range(0, len(kept), 100))]:
            batch = Batch()
            for saved in group:
                try:
                    input = self._domain.codec.restore(saved.input, saved.recipe, self._limits)
                    if not self._domain.admits(input, self._limits):
                        raise RefineError("it is outside the limits of this run")
                except RefineError as error:
                    if saved.role != "input" and saved.target == target:
                        note(f"did not try {saved.file}: {error}")
                else:
                    batch.cases.append(self.case(input, "saved", saved))
                    self._is_repeat(batch.cases[-1].key)
            yield batch

    def batches(self, affordable: Callable[[int], bool] = lambda size: True) -> Iterator[Batch]:
        """Endlessly many. The first are short, so that an early failure shows at once."""
        full, started = _FIRST_BATCH, time.monotonic()
        for turns in self._passes():
            for source, input in turns:
                if type(input) is Deferred:
                    input = self._made(input, affordable)
                self._offer(source, input)
                if self._batch.work > full:
                    yield self._next_batch()
                    full, started = min(2 * full, _LARGEST_BATCH), time.monotonic()
                elif time.monotonic() > started + _SECONDS_A_BATCH:
                    # Drawing is slow. The work is counted later, so that time has no say in what is guided.
                    work, self._batch.work = self._batch.work, 0
                    yield self._next_batch()
                    self._batch.work, started = work, time.monotonic()
            self._batch.last = True
            yield self._next_batch()

    def _next_batch(self) -> Batch:
        batch, self._batch = self._batch, Batch(repeats=self._batch.repeats)
        return batch

    def _made(self, deferred: Deferred, affordable: Callable[[int], bool]) -> Any:
        if deferred.make and affordable(deferred.size):
            return deferred.make()
        self._batch.left_out.append(deferred.size)
        return None

    def _passes(self) -> Iterator[Iterator[tuple[str, Any]]]:
        """Each pass is the cases of a default check, with their sources. The first has the small ones."""
        generator, limits, constants = self._domain.generator, self._limits, self._constants
        random = {name: self._partition.random(self._seed, name) for name in ("later", "aimed", "Hypothesis")}
        small, endless = _named("small", self._small()), self._first_shaped()
        later = generator.shaped(random["later"], limits, constants)
        head_start = _BEFORE_HYPOTHESIS
        while True:
            seeds = [random["Hypothesis"].getrandbits(32) for _ in range(_ROUNDS * profile_factor())]
            shaped = _named("shaped", self._up_to(_ROUNDS * _WORK_A_ROUND, endless))
            aimed = _named("aimed", generator.aimed(random["aimed"], limits, constants))
            drawn = _named("Hypothesis", (input for seed in seeds for input in generator.drawn(seed, limits)))
            ours = [small, small, shaped, aimed, shaped]
            # One of Hypothesis's costs as much as ten others.
            turns = by_turns([*ours, drawn, *ours, *ours])
            yield itertools.chain(itertools.islice(by_turns(ours), head_start), turns)
            endless, head_start = later, 0

    def _first_shaped(self) -> Iterator[Any]:
        """Those of the first pass, which checks can share."""
        generator, random = self._domain.generator, self._partition.random(self._seed, "shaped")
        constants = self._constants if generator.shapes_use_constants else Constants()
        inputs = functools.partial(generator.shaped, random, self._limits, constants)
        return (
            self._shared.stream(self._domain, (self._limits, constants), inputs) if self._shared else inputs()
        )

    def _small(self) -> Iterator[Any]:
        for label, tier in self._domain.generator.small(self._limits):
            keys = []
            for input in tier:
                if input is None:
                    yield None
                elif self._partition.owns(key := self._domain.key(input)):
                    keys.append(key)
                    yield input
            self._batch.tiers.append(Tier(label if isinstance(label, str) else label(), keys))

    def _up_to(self, work: int, inputs: Iterable[Any]) -> Iterator[Any]:
        for input in inputs:
            yield input
            work -= self._work(input)
            if work <= 0:
                return

    def _work(self, input: Any) -> int:
        return _WORK_A_FAILED_DRAW if input is None else _WORK_A_CASE + self._domain.work(input)

    def _offer(self, source: str, input: Any) -> None:
        """Add the input to the batch, unless it is a repeat, beyond the limits, or another partition's."""
        batch, work = self._batch, self._work(input)
        batch.draws, batch.work = batch.draws + 1, batch.work + work
        if input is None or not self._domain.admits(input, self._limits):
            return
        case = self.case(input, source)
        if self._is_repeat(case.key):
            batch.repeats += 1
            return
        batch.repeats = 0
        # Every partition would draw the same tiny inputs. What Hypothesis draws is too dear to throw away.
        if work > _WORK_A_CASE + _TINY or source == "Hypothesis" or self._partition.owns(case.key):
            batch.cases.append(case)

    def _is_repeat(self, key: bytes) -> bool:
        """The input counts as seen from now on."""
        number = int.from_bytes(key[:8])
        seen, self._seen[number % _REMEMBERED] = self._seen[number % _REMEMBERED], number
        return seen == number


def _named(source: str, inputs: Iterable[Any]) -> Iterator[tuple[str, Any]]:
    return zip(itertools.repeat(source), inputs, strict=False)
