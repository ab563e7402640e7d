"""The values that the arguments of a script take from their strategies."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from random import Random
from typing import Any

from ...inputs.chance import pick
from ...inputs.choices.sampling import Aim, Sampler
from ...inputs.constants import Constants
from ...inputs.hypothesis.examples import examples
from ...inputs.limits import Limits
from ...values.identity import fingerprint
from ...values.showing import describe, in_order
from .values import families, grid, source_of

_POOL = 400
_LARGE_STRATEGY = 50
_MOST_NOTABLE = 800

Strategies = Mapping[tuple[str, int], Any]
"""By operation and position, the strategies of the arguments that have one."""
Streams = dict[Any, Iterator[Any]]
"""For each strategy, the endless values that one script takes from it."""


class Pools:
    """The values of each strategy, less any integers too wide for the implementation if that leaves some."""

    def __init__(self, strategies: Strategies, limits: Limits, constants: Constants) -> None:
        self.strategies, self._constants = strategies, constants
        self._ranges = [(strategies.get((name, at)), held) for name, at, held in limits.integers]

    @functools.cached_property
    def usual(self) -> dict[Any, list[Any]]:
        """For each strategy, values to choose from, the simplest first."""
        return {each: self._fitting(each, _simplest_first(each)) for each in self.strategies.values()}

    @functools.cached_property
    def notable(self) -> dict[Any, list[Any]]:
        """For each strategy, its values at bounds, powers and the source's constants."""
        return {
            each: self._fitting(each, _notable(each, self._constants))
            if len(_simplest_first(each)) > _LARGE_STRATEGY
            else pool
            for each, pool in self.usual.items()
        }

    def holds(self, strategy: Any, value: Any) -> bool:
        """Whether the strategy is known to make this value."""
        return fingerprint(value) in self._fingerprints[strategy]

    def is_unbounded(self, strategy: Any) -> bool:
        """Whether the strategy makes integers that are wider than 64 bits."""
        return any(type(each) is int and each.bit_length() > 64 for each in _simplest_first(strategy))

    @functools.cached_property
    def _fingerprints(self) -> dict[Any, set[bytes]]:
        return {each: set(map(fingerprint, pool)) for each, pool in self.usual.items()}

    def drawn(self, random: Random, seed: int) -> Streams:
        """Streams of values that Hypothesis has drawn afresh."""
        return {each: _any_of(random, self._fitting(each, examples(each, seed))) for each in self.usual}

    def styled(self, random: Random, grid_share: float = 0.1) -> Streams:
        """Streams in a random style each: a few values that repeat, or many, or a run, or a grid."""
        streams: Streams = {}
        for strategy, pool in self.usual.items():
            pool = self.notable[strategy] if random.random() < 0.12 else pool
            is_wide = len(pool) > _LARGE_STRATEGY and type(pool[0]) is int
            if (
                is_wide
                and random.random() < grid_share
                and (values := grid(strategy, random, self._constants))
            ):
                streams[strategy] = _any_of(random, self._fitting(strategy, values, pool))
                continue
            count = min(len(pool), random.choice((2, 4, 12, 40, 100, _POOL, _POOL, _POOL)))
            values = (
                pool[:count] if count == len(pool) or random.random() < 0.5 else random.sample(pool, count)
            )
            if random.random() < 0.15:
                streams[strategy] = itertools.cycle(in_order(values)[:: random.choice((1, -1))])
            else:
                streams[strategy] = _any_of(random, values)
        return streams

    def related(self, random: Random) -> Iterator[Streams]:
        """Endlessly, streams of a few new values each, some of which are edits of the others."""
        made = {each: families(each, Random(random.getrandbits(64)), self._constants) for each in self.usual}
        while True:
            count, streams = random.choice((1, 1, 2, 4)), Streams()
            for strategy, each in made.items():
                values = [value for family in itertools.islice(each, count) for value in family]
                streams[strategy] = _any_of(random, self._fitting(strategy, values, self.usual[strategy]))
            yield streams

    def distinct(self, random: Random, operation: str, calls: int) -> Streams:
        """Streams that do not repeat in this many calls, given enough values: sorted or in no order."""
        streams: Streams = {}
        uses = [each for (name, _), each in self.strategies.items() if name == operation]
        for strategy, pool in self.usual.items():
            count = calls * max(1, uses.count(strategy))
            if _LARGE_STRATEGY < len(pool) < count:
                pool = self._fitting(strategy, _enlarged(strategy, -(-count // _POOL) * _POOL))
            values = pool[:count] if random.random() < 0.3 else random.sample(pool, min(count, len(pool)))
            direction = random.choice((1, -1, 0, 0))
            streams[strategy] = itertools.cycle(in_order(values)[::direction] if direction else values)
        return streams

    def all_notable(self, count: int) -> Iterator[Streams]:
        """Streams that together cover all notable values. Each has `count`, with the two simplest first."""
        longest = max((len(self.notable[each]) for each in self.usual), default=0)
        for start in range(0, longest, count - 2):
            yield {
                each: itertools.cycle(self.usual[each][:2] + pool[start % len(pool) :][: count - 2])
                for each, pool in self.notable.items()
            }

    def _fitting(self, strategy: Any, values: list[Any], spare: Sequence[Any] = ()) -> list[Any]:
        ranges = [held for each, held in self._ranges if each is strategy]
        fitting = [each for each in values if type(each) is not int or all(each in held for held in ranges)]
        return fitting or list(spare) or values or _simplest_first(strategy)


@functools.lru_cache(maxsize=64)
def _simplest_first(strategy: Any) -> list[Any]:
    return sorted(_distinct(examples(strategy, 0, _POOL)), key=_simplicity)


@functools.lru_cache(maxsize=64)
def _notable(strategy: Any, constants: Constants) -> list[Any]:
    sampler = Sampler(Random(0), constants)
    indices = itertools.takewhile(lambda at: at < max(16, sampler.notable_count), range(_MOST_NOTABLE))
    return _distinct(_sampled(strategy, sampler, (Aim(most=3, notable=at) for at in indices)))


@functools.lru_cache(maxsize=64)
def _enlarged(strategy: Any, count: int) -> list[Any]:
    """The strategy's usual values, and those of `count` more draws."""
    more = _sampled(strategy, Sampler(Random(0), Constants()), [Aim(even=True)] * count)
    return _distinct(_simplest_first(strategy) + more)


def _sampled(strategy: Any, sampler: Sampler, aims: Iterable[Aim]) -> list[Any]:
    return [each.values[0] for each in source_of(strategy).sampled(sampler, aims) if each]


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list({fingerprint(each): each for each in values}.values())


def _any_of(random: Random, values: Sequence[Any]) -> Iterator[Any]:
    return map(pick, itertools.repeat(random), itertools.repeat(values))


def _simplicity(value: Any) -> tuple[int, str]:
    text = describe(value).encode("ascii", "backslashreplace").decode()
    return len(text), text.replace("-", "~")
