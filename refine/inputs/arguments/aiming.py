"""Inputs that chance would seldom draw: every likely threshold of size, each pattern, each notable value."""

import functools
import itertools
import time
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from .. import patterns
from ..choices.sampling import EXTREMES, Aim, Sampler
from ..constants import Constants
from ..domain import Deferred, by_turns
from ..limits import Limits
from ..sizes import LARGEST, growing_sizes, thresholds
from .input import Arguments
from .source import ValueSource

AimedInputs = Iterator[Arguments | Deferred[Arguments] | None]

_GRADUAL_SIZES = (*range(5, 17), 18, 20, 22, 24, 27, 36, 40, 45, 50, 56, 80, 180, 360)
"""Sizes in small steps, so that code whose time explodes is seen to be slow before it seems to hang."""
_ROUND_NUMBERS = (100, 1000, 10_000)
_MODERATE, _LARGE, _VERY_LARGE = 140, 1100, 9000
_MOST_TARGETS = 4
"""This many of an input's collections are also grown one at a time."""
_MOST_MISSES = 6
"""After this many sizes in a row that the source could not reach, no larger one is tried."""
_NEAR_COPIES = 400
"""This many small inputs have an argument that differs from the one before in a single choice."""
_SLOW_DRAW_SECONDS = 1.2
"""After an input that took this many seconds to make, larger ones are left out."""
_DENSE_INPUTS, _DENSE_PARTS = 3000, 150_000


def aimed(source: ValueSource, random: Random, limits: Limits, constants: Constants) -> AimedInputs:
    """The aimed inputs, by turns: each size and pattern, near copies, and extreme and notable values."""

    def sampler() -> Sampler:
        return Sampler(Random(random.getrandbits(64)), constants, limits.held)

    probe, places = sampler(), 0
    for _ in range(4):
        yield from source.sampled(probe, [Aim(size=limits.at_most(2), most=1)])
        places = max(places, len(probe.places))
    targets = [None, *range(min(places, _MOST_TARGETS) if places > 1 else 0)]
    streams = [_Sizes(source, sampler(), limits, target, places).inputs() for target in targets]
    notable = _notable(source, sampler(), limits)
    copies = [Aim(most=limits.at_most(2), alike=True)] * _NEAR_COPIES if len(source.names) > 1 else []
    streams.append(source.sampled(sampler(), copies))
    yield from by_turns([*streams, itertools.chain(_corners(source, sampler(), limits), notable)])


def _corners(source: ValueSource, sampler: Sampler, limits: Limits) -> AimedInputs:
    """Inputs that pair each extreme of one number with each of the next, such as the least integer and -1."""
    aims = [Aim(most=limits.at_most(2), corner=index) for index in range(EXTREMES**2)]
    return source.sampled(sampler, aims)


def _notable(source: ValueSource, sampler: Sampler, limits: Limits) -> AimedInputs:
    """Each notable number and character in turn, in small inputs."""
    done, turns = 0, 2 if len(source.names) > 1 else 1
    while done < sampler.notable_count:
        indices = range(done, max(done + 16, sampler.notable_count))
        aims = [Aim(most=limits.at_most(3), notable=index) for index in indices for _ in range(turns)]
        yield from source.sampled(sampler, aims)
        done = indices.stop


class _Sizes:
    """The inputs in which one collection, or each outermost one, has a given length."""

    def __init__(
        self, source: ValueSource, sampler: Sampler, limits: Limits, target: int | None, places: int
    ) -> None:
        self._source, self._sampler, self._limits = source, sampler, limits
        self._aim = Aim(most=limits.at_most(3), target=target, pattern=patterns.unchanged)
        self._is_quick = source.is_quick(self._aim)
        most = limits.size(LARGEST) if self._is_quick or target is None else limits.at_most(_LARGE)
        self._most, self._powers = most, thresholds((), min(most, LARGEST))
        self._thresholds = thresholds((*_ROUND_NUMBERS, *sampler.constants.numbers), min(most, LARGEST))
        self._has_several = places > 1
        self._reached = self._misses = 0
        self._too_slow_from: float = float("inf")

    def inputs(self) -> AimedInputs:
        """First each size once, so that even a short run gets far. Then the patterns."""
        # Whether a large input is made depends on a clock. So it decides nothing about the others.
        seed, is_bounded = self._sampler.random.getrandbits(64), True
        for size in self._sizes():
            if self._misses < _MOST_MISSES:
                self._sampler.random.seed(f"{seed} {size}")
                yield from self._drawn([replace(self._aim, size=size)])
                if size <= _MODERATE:
                    is_bounded = self._misses > 0 or self._most < _MODERATE
        full = [self._reached] if self._misses else []
        for size in sorted({4, 6, 11, 21, *full, *(each + 1 for each in self._thresholds)}):
            if size <= min([*full, self._most]):
                self._sampler.random.seed(f"{seed} {size} patterns")
                yield from self._drawn(self._patterned(size))
        if is_bounded and self._aim.target is None:
            self._sampler.random.seed(seed)
            yield from self._dense()

    def _sizes(self) -> list[int]:
        sizes = {*_GRADUAL_SIZES, *growing_sizes(LARGEST, self._most)}
        if self._limits.max_size:
            sizes.add(self._most)
        for each in self._thresholds:
            beside = self._is_quick or each <= _VERY_LARGE
            sizes |= {each - 1, each, each + 1} if beside else {each + 1}
        return sorted(size for size in sizes if size <= self._most)

    def _patterned(self, size: int) -> list[Aim]:
        """The aims for one size: every pattern with every misplaced element, or fewer if that is costly."""
        aim, pick = replace(self._aim, size=size), self._sampler.pick
        is_power, is_usual = size - 1 in self._powers, self._is_quick or aim.target is None
        if size <= 21 or (is_power and is_usual and size <= (_LARGE if self._is_quick else _MODERATE)):
            pairs = list(itertools.product(patterns.PATTERNS, patterns.PLACES))
        elif size <= _LARGE and is_usual:
            pairs = [(each, pick(patterns.PLACES)) for each in patterns.PATTERNS]
        elif size <= _LARGE or (self._is_quick and (size <= _VERY_LARGE or size == self._powers[-1] + 1)):
            pairs = [(each, "nowhere") for each in patterns.PATTERNS[:3]]
        else:
            pairs = []
        aims = [replace(aim, pattern=pattern, displaced=place) for pattern, place in pairs]
        if size <= _LARGE and is_usual:
            aims += [replace(aim, pattern=patterns.doubled)] * 2
            aims += [
                replace(aim, consecutive=True, pattern=each)
                for each in (patterns.unchanged, patterns.ascending)
            ]
        if size <= _LARGE and aim.target is None and self._has_several:
            aims[:0] = [replace(aim, alike=True)] * (48 if size <= _MODERATE else 4)
        return aims

    def _dense(self) -> AimedInputs:
        """Inputs with uniformly distributed lengths, for collections that cannot be large."""
        parts, aims = (
            0,
            [Aim(most=max(1, min(self._reached, self._most, _MODERATE)), even=True)] * _DENSE_INPUTS,
        )
        for input in self._source.sampled(self._sampler, aims):
            yield input
            parts += input.extent.parts if input else 0
            if parts > _DENSE_PARTS:
                return

    def _drawn(self, aims: list[Aim]) -> AimedInputs:
        """An input for each aim. The aims have one size, and the inputs are deferred if it is large."""
        if aims and (aims[0].size or 0) <= _MODERATE:
            for aim, input in zip(aims, self._source.sampled(self._sampler, aims), strict=False):
                yield self._recorded(aim, input)
            return
        for aim in aims:
            size, seed = aim.size or 0, self._sampler.random.getrandbits(64)
            yield Deferred(
                size, functools.partial(self._large, aim, seed) if size < self._too_slow_from else None
            )

    def _large(self, aim: Aim, seed: int) -> Arguments | None:
        """Make a deferred input. It has its own seed, so that leaving it out does not change the others."""
        started = time.thread_time()
        input = next(
            self._source.sampled(Sampler(Random(seed), self._sampler.constants, self._sampler.held), [aim]),
            None,
        )
        if time.thread_time() > started + _SLOW_DRAW_SECONDS * (3 if self._is_quick else 1):
            self._too_slow_from = (aim.size or 0) + 3
        return self._recorded(aim, input)

    def _recorded(self, aim: Aim, input: Arguments | None) -> Arguments | None:
        """Record whether the input reached the size that it was aimed at, and give it back."""
        size, wanted = input.extent.size if input else 0, aim.size or 0
        if aim == replace(self._aim, size=aim.size):
            is_large_enough = input is not None and max(size, input.extent.parts // 4) >= wanted
            self._misses = 0 if is_large_enough else self._misses + 1
            self._reached = max(self._reached, wanted if is_large_enough else size)
        return input
