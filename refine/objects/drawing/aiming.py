"""Scripts that chance would seldom draw: long runs of one operation followed by another."""

import functools
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import Any, TypeVar

from ...errors import SpecError
from ...inputs.constants import Constants
from ...inputs.domain import Deferred, TooCostly
from ...inputs.limits import Limits
from ...inputs.sizes import LARGEST, thresholds
from ...oracle.time_limit import ran_out
from ..script import Script
from .building import ScriptBuilder
from .outlines import ORDERS, PlannedStep, disturbed, drained
from .values import large

T = TypeVar("T")

_SIZES = (7, 12, 14, 16, 20, 26, 31, 48)
"""The usual fills. A fill is the number of calls with which a script first fills the object."""
_SHORT_FILL = 50
_USUAL_FILL = 260
_LARGEST_FILL = 2000
_LARGE_CONSTANTS = 3
_NOTABLE_FILL = 24
_TURNS, _MOST_COUPLES = 20, 600
_LONG_ARGUMENT = 32
_SLOW_SECONDS = 0.5
"""After a script that took this long to make, those with larger arguments are left out."""


def largest_fill(limits: Limits) -> int:
    """The size up to which objects are filled as a matter of course."""
    return min(limits.max_size * 2 // 5, _LARGEST_FILL) if limits.max_size else _USUAL_FILL


def large_fills(limits: Limits, constants: Constants) -> list[int]:
    """A few constants beyond `largest_fill` that are worth filling an object to."""
    large = sorted(each for each in constants.numbers if _USUAL_FILL - 2 < each <= _LARGEST_FILL)
    return [] if limits.max_size else large[:_LARGE_CONSTANTS]


def aimed(builder: ScriptBuilder, random: Random, limits: Limits, constants: Constants) -> Iterator[Script]:
    """Scripts that fill the object to chosen sizes, such as just past a constant, and then work on it.

    Each kind and size is spread over the whole stream, so that any prefix is a fair sample.
    """
    if not builder.fillers:
        return
    triples = list(itertools.product(builder.fillers, builder.operations, builder.observers))
    varied = [each for each in triples if each[1] not in (each[0], each[2])] or triples
    pairs = [each[:2] for each in triples if each[0] is not each[1] and each[2] is builder.observers[0]]
    drains = list(itertools.product(pairs or [triples[0][:2]], ORDERS))

    def disturbing(size: int) -> Iterator[Script]:
        if size < _SHORT_FILL:
            for triple in random.sample(triples, min(len(triples), 2)):
                yield builder.build(random, disturbed(random, size, *triple), builder.pools.styled(random))
        for triple in _shuffled(random, varied):
            yield builder.build(random, disturbed(random, size, *triple), builder.pools.styled(random))

    def draining(size: int) -> Iterator[Script]:
        for (fill, drain), order in _shuffled(random, drains):
            outline = drained(random, size, fill, drain, random.choice(builder.observers), order)
            yield builder.build(
                random, outline[: limits.max_size], builder.pools.distinct(random, fill.name, size)
            )

    def notable(size: int) -> Iterator[Script]:
        for streams, fill in itertools.product(builder.pools.all_notable(size), builder.fillers):
            drain, look = random.choices(builder.observers, k=2)
            outline = drained(random, size, fill, drain, look, "in order")
            yield builder.build(random, outline[: limits.max_size], streams)

    def by_turns(size: int) -> Iterator[Script]:
        """Just two operations, mostly on a few round numbers, so that their arguments often meet."""
        for change, look in _shuffled(random, couples):
            outline = [PlannedStep([change]), PlannedStep([look]), PlannedStep([look])] * size
            yield builder.build(
                random, outline[: limits.max_size], builder.pools.styled(random, grid_share=0.8)
            )

    couples = [
        (one, other)
        for one in builder.operations
        for other in builder.observers
        if one.parameters and other.parameters and one is not other
    ]
    most = largest_fill(limits)
    passed = [each + 2 for each in thresholds(constants.numbers, most - 2)]
    planned: list[tuple[float, Callable[[], Script]]] = []

    def plan(scripts: Iterator[Script], count: int, start: float) -> None:
        offset = start + (1 - start) * random.random()
        planned.extend(
            ((turn + offset) / count, functools.partial(next, scripts, Script(()))) for turn in range(count)
        )

    for size in sorted(each for each in {*_SIZES, most, *passed} if 0 < each <= most):
        start = min(0.6, size / 100)  # A fault that a short script shows is shrunk much better from one.
        plan(disturbing(size), 2 + 800 // (size + 1) if size > 6 else 10, start)
        if size in passed or size == most:
            plan(draining(size), min(12, 3 + 400 // size), start)
    if not limits.max_size:
        for size in {2 * most, *(each + 2 for each in large_fills(limits, constants))}:
            plan(draining(size), 2, start=0.6)
    plan(by_turns(_TURNS), min(_MOST_COUPLES, 20 * len(couples)), start=0)
    size = max(3, min(_NOTABLE_FILL, most))
    plan(notable(size), len(builder.fillers) * sum(1 for _ in builder.pools.all_notable(size)), start=0)
    for _, script in sorted(planned, key=lambda each: each[0]):
        yield script()


def with_large_arguments(
    builder: ScriptBuilder, random: Random, limits: Limits, constants: Constants
) -> Iterator[Deferred[Script]]:
    """Short scripts with an argument that is just past each likely threshold of size, the shortest first."""
    strategies = builder.pools.strategies
    growing = [each for each in builder.pools.usual if large(each, random, _LONG_ARGUMENT)]
    is_too_slow = False

    def script(strategy: Any, size: int, random: Random) -> Script | None:
        nonlocal is_too_slow
        takers = [
            each
            for each in builder.operations
            if strategy in (strategies.get((each.name, at)) for at in range(len(each.parameters)))
        ]
        started, values = time.thread_time(), large(strategy, random, size)
        if not (values and takers):
            return None
        outline = [PlannedStep([each]) for each in (*random.sample(takers, len(takers)), *takers)]
        outline += [PlannedStep([each], 0) for each in builder.observers]
        stream = itertools.chain(values[:1] * len(takers), itertools.cycle(values[::-1]))
        try:
            return builder.build(random, outline[: limits.max_size], {strategy: stream}, runs_spec=True)
        except SpecError as error:  # The spec's author may never have meant such sizes.
            if not ran_out(error):
                raise
            is_too_slow = True
            raise TooCostly from None
        finally:
            is_too_slow |= time.thread_time() > started + _SLOW_SECONDS

    for size in thresholds(constants.numbers, limits.size(LARGEST) - 1):
        for strategy in growing if size >= _LONG_ARGUMENT else ():
            make = functools.partial(script, strategy, size + 1, Random(random.getrandbits(64)))
            yield Deferred(size + 1, None if is_too_slow else make)


def _shuffled(random: Random, values: Sequence[T]) -> Iterator[T]:
    """All the values in a random order, again and again."""
    while True:
        yield from random.sample(values, len(values))
