"""The generator of scenarios, and the small ones among them. large.py has the others."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from ...errors import RefineError
from ...inputs.constants import Constants
from ...inputs.domain import Generator, by_turns
from ...inputs.limits import Limits
from ...objects.drawing.generator import ScriptGenerator
from ...objects.drawing.outlines import PlannedStep
from ...objects.drawing.pools import Streams
from ...objects.model import Model
from .building import ScenarioBuilder
from .large import SMALL, across_sizes, at_thresholds
from .scenario import Scenario

_MOST_CALLS_AT_ONCE = 8
_MOST_COMBINATIONS = 24


class ScenarioGenerator(Generator[Scenario]):
    """Draws scenarios. It lists no small ones: with their schedules, even the smallest are too many."""

    def __init__(self, model: Model, scripts: ScriptGenerator, threads: int) -> None:
        self._model, self._scripts, self._threads = model, scripts, threads

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Scenario | None]:
        if limits.max_size == 1:
            raise RefineError("two threads need two calls at least. Raise --max-size.")
        make = self._builder(random, limits, constants)
        return by_turns([_pairs(make), across_sizes(make), at_thresholds(make, constants)])

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Scenario | None]:
        make = self._builder(random, limits, constants)
        one_against_many = _one_against_many(make)
        return by_turns([one_against_many, _drawn(make, constants), one_against_many])

    def _builder(self, random: Random, limits: Limits, constants: Constants) -> ScenarioBuilder:
        return ScenarioBuilder(
            self._model, self._scripts.builder(limits, constants), random, limits, self._threads
        )


def _pairs(make: ScenarioBuilder) -> Iterator[Scenario | None]:
    """Each operation against each, on small objects: with the same arguments, and with others."""
    pairs = list(itertools.combinations_with_replacement(make.scripts.operations, 2))
    for size, is_alike in itertools.product(range(3), (True, False)):
        for first, second in make.random.sample(pairs, len(pairs)):
            calls = [
                PlannedStep([first], 0 if is_alike else None),
                PlannedStep([second], size if is_alike else None),
            ]
            streams: Streams = {
                each: itertools.cycle(pool) for each, pool in make.scripts.pools.usual.items()
            }
            scenario = make.built(_filling(make, size), calls, [1, 2], streams)
            yield scenario and replace(scenario, first_use=is_alike and not size)


def _one_against_many(make: ScenarioBuilder) -> Iterator[Scenario | None]:
    """One call against several, which may undo each other while it is preempted."""
    operations = make.random.sample(make.scripts.operations, min(len(make.scripts.operations), 10))
    choices = [each for count in (3, 4) for each in itertools.product(operations, repeat=count)]
    for size in (2, 0, 1):
        for chosen in make.random.sample(choices, min(len(choices), _MOST_COMBINATIONS)):
            calls, thread_of = [PlannedStep([each]) for each in chosen], [*[1] * (len(chosen) - 1), 2]
            yield make.built(_filling(make, size), calls, thread_of, _streams(make))


def _drawn(make: ScenarioBuilder, constants: Constants) -> Iterator[Scenario | None]:
    random, operations = make.random, make.scripts.operations
    edges = [each for each in (*constants.numbers, 4, 8, 16) if 2 < each < SMALL]
    while True:
        size = random.choice((0, 0, 1, 1, 1, 2, 2, 3, 4, *[random.choice(edges) - random.randrange(3)] * 2))
        usual = make.scripts.fillers if random.random() < 0.6 else operations
        setup = [make.any_of(usual or operations) for _ in range(size)]
        threads = random.choice((2, min(3, make.threads), random.randint(2, make.threads)))
        counts = [random.choice((1, 2, 2, 3) if threads < 4 else (1, 1, 2)) for _ in range(threads)]
        thread_of = [thread for turn in range(3) for thread, n in enumerate(counts, 1) if turn < n]
        thread_of = thread_of[:_MOST_CALLS_AT_ONCE]
        random.shuffle(thread_of)
        favoured = random.choices(operations, k=random.choice((2, 3, 2 * len(operations))))
        reused = [random.randrange(size + at + 1) if random.random() < 0.4 else None for at in thread_of]
        calls = [make.any_of(favoured, reuses) for reuses in reused]
        yield make.built(setup, calls, thread_of, _streams(make))


def _filling(make: ScenarioBuilder, size: int) -> list[PlannedStep]:
    return [make.any_of(make.scripts.fillers or make.scripts.operations) for _ in range(size)]


def _streams(make: ScenarioBuilder) -> Streams:
    """Arguments: mostly few values, so that calls collide, or distinct ones, so that each call shows."""
    random, pools = make.random, make.scripts.pools
    streams = pools.styled(random)
    for strategy, pool in pools.usual.items():
        style = random.random()
        if style < 0.4:
            streams[strategy] = map(random.choice, itertools.repeat(pool[: random.choice((1, 2, 2, 3, 4))]))
        elif style < 0.85:
            streams[strategy] = itertools.cycle(random.sample(pool[:40], len(pool[:40])))
    return streams
