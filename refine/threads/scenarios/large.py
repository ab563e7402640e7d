"""Scenarios in which threads meet just as a large object grows, fills, wraps round or drains.

A *filler* is an operation that adds to the object, and a *drain* one that undoes that.
"""

from collections.abc import Iterator
from dataclasses import replace

from ...inputs.constants import Constants
from ...inputs.sizes import thresholds
from ...objects.drawing.aiming import large_fills, largest_fill
from ...objects.drawing.outlines import PlannedStep
from ...objects.model import Method
from .building import ScenarioBuilder
from .scenario import Scenario

SMALL = 33
"""Up to this size, every size is met by a thread of only three calls."""
_A_LONG_THREAD = 12
_MOST_CONSTANTS = 8


def across_sizes(make: ScenarioBuilder) -> Iterator[Scenario | None]:
    """One thread takes the object through every size, at some of which it may grow or be rebuilt."""
    others, size = _most_telling(make), 3
    while make.scripts.fillers and size < largest_fill(make.limits):
        count = 3 if size < SMALL else max(_A_LONG_THREAD, size // 5)
        for other in others if size < SMALL else others[:2]:
            yield _growing(make, size, count, other)
        size += count


def at_thresholds(make: ScenarioBuilder, constants: Constants) -> Iterator[Scenario | None]:
    """The threads meet at some of the source's constants, preferably round ones, and at powers of two."""
    random, most, others = make.random, largest_fill(make.limits) - 2, _most_telling(make)
    named = sorted((n for n in constants.numbers if n <= most), key=lambda n: bool(n % 8 and n % 10))
    sizes = [*sorted(named[:_MOST_CONSTANTS]), *large_fills(make.limits, constants), *thresholds((), most)]
    for size in dict.fromkeys(sizes) if make.scripts.fillers else ():
        for other in others if size > SMALL else ():
            yield _growing(make, size - 2, 4, other)
        filler = random.choice(make.scripts.fillers)
        if drains := make.scripts.drains(filler):
            drain, other = random.choice(drains), random.choice(others)
            yield _wrapping(make, size, filler, drain)
            if size <= most:
                yield _draining(make, size, filler, drain, other)


def _most_telling(make: ScenarioBuilder) -> list[Method]:
    """A few operations to set against a thread that changes the object. A lookup shows the most."""
    operations = make.random.sample(make.scripts.operations, len(make.scripts.operations))
    return sorted(operations, key=lambda each: (not each.observed, not each.parameters))[:4]


def _growing(make: ScenarioBuilder, size: int, count: int, other: Method) -> Scenario | None:
    """On an object of this size, one thread makes so many calls that fill it, and the other just one."""
    filler = make.random.choice(make.scripts.fillers)
    fill, look = (
        PlannedStep([filler]),
        PlannedStep([other], None if other is filler else make.random.randrange(size)),
    )
    return _built(make, filler, [fill] * size, [look, *[fill] * count], [2, *[1] * count])


def _wrapping(make: ScenarioBuilder, size: int, filler: Method, drain: Method) -> Scenario | None:
    """Nearly `size` items have come and gone. Then one thread adds more, while the other takes some."""
    fill, gone, count = PlannedStep([filler]), max(0, size - 4), make.random.choice((4, _A_LONG_THREAD))
    setup = [each for turn in range(gone) for each in (fill, PlannedStep([drain], 2 * turn))] + [fill] * 2
    calls = [each for turn in range(count) for each in (fill, PlannedStep([drain], 2 * gone + 2 * turn))]
    return _built(make, filler, setup, calls, [1, 2] * count)


def _draining(
    make: ScenarioBuilder, size: int, filler: Method, drain: Method, other: Method
) -> Scenario | None:
    """An object grows past this size. The set-up and then a thread empty it to where it may shrink."""
    left = make.random.choice((size, size // 2, size // 4, 0)) + _A_LONG_THREAD // 2
    steps = [PlannedStep([filler])] * (size + 1) + [PlannedStep([drain], at) for at in range(size + 1)]
    start = len(steps) - min(left, size + 1)
    calls = [PlannedStep([other], None if other is filler else size), *steps[start:][:_A_LONG_THREAD]]
    return _built(make, filler, steps[:start], calls, [2, *[1] * (len(calls) - 1)])


def _built(
    make: ScenarioBuilder,
    filler: Method,
    setup: list[PlannedStep],
    calls: list[PlannedStep],
    thread_of: list[int],
) -> Scenario | None:
    """A scenario whose filler gets distinct values, and which is tried with one preemption."""
    streams = make.scripts.pools.distinct(make.random, filler.name, len(setup) + len(calls))
    scenario = make.built(setup, calls, thread_of, streams)
    return scenario and replace(scenario, preemptions=1)
