"""The generator of scenarios. Each is built as a script, whose middle steps are then given to the threads."""

import itertools
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from ...errors import RefineError
from ...inputs.constants import Constants
from ...inputs.domain import Generator, by_turns
from ...inputs.limits import Limits
from ...inputs.sizes import thresholds
from ...objects.drawing.aiming import large_fills, largest_fill
from ...objects.drawing.building import ScriptBuilder
from ...objects.drawing.generator import ScriptGenerator
from ...objects.drawing.outlines import PlannedStep
from ...objects.drawing.pools import Streams
from ...objects.model import Method, Model
from .safety import unsafe_step
from .scenario import CLOSING, SETUP, Scenario

_SHORT_SETUP = 33
_A_LONG_THREAD = 12
_MOST_CONSTANTS = 8
"""Threads meet at this many of the source's constants. Multiples of 8 or 10 are preferred."""
_LONGEST_CLOSING = 8
_MOST_CALLS_AT_ONCE = 8
_MOST_COMBINATIONS = 24


class ScenarioGenerator(Generator[Scenario]):
    """Draws scenarios. It lists no small ones: with their schedules, even the smallest are too many."""

    def __init__(self, model: Model, scripts: ScriptGenerator, threads: int) -> None:
        self._model, self._scripts, self._threads = model, scripts, threads

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Scenario | None]:
        if limits.max_size == 1:
            raise RefineError("two threads need two calls at least. Raise --max-size.")
        builder = self._scripts.builder(limits, constants)
        pairs = self._pairs(builder, random, limits)
        across = self._across_sizes(builder, random, limits)
        return by_turns([pairs, across, self._at_thresholds(builder, random, limits, constants)])

    def _pairs(self, builder: ScriptBuilder, random: Random, limits: Limits) -> Iterator[Scenario | None]:
        """Each operation against each, on small objects: with the same arguments, and with others."""
        pairs = list(itertools.combinations_with_replacement(builder.operations, 2))
        for size, is_alike in itertools.product(range(3), (True, False)):
            for first, second in random.sample(pairs, len(pairs)):
                calls = [
                    PlannedStep([first], 0 if is_alike else None),
                    PlannedStep([second], size if is_alike else None),
                ]
                streams: Streams = {each: itertools.cycle(pool) for each, pool in builder.pools.usual.items()}
                scenario = self._scenario(
                    builder, random, _filling(random, builder, size), calls, [1, 2], streams, limits
                )
                yield scenario and replace(scenario, first_use=is_alike and not size)

    def _across_sizes(
        self, builder: ScriptBuilder, random: Random, limits: Limits
    ) -> Iterator[Scenario | None]:
        """One thread takes the object through every size, at some of which it may grow or be rebuilt.

        It makes three calls in each scenario while the object is small, and then ever more.
        """
        others, size = _most_telling(random, builder), 3
        while builder.fillers and size < largest_fill(limits):
            count = 3 if size < _SHORT_SETUP else max(_A_LONG_THREAD, size // 5)
            for other in others if size < _SHORT_SETUP else others[:2]:
                yield self._growing(builder, random, limits, size, count, other)
            size += count

    def _at_thresholds(
        self, builder: ScriptBuilder, random: Random, limits: Limits, constants: Constants
    ) -> Iterator[Scenario | None]:
        """Threads meet as the object fills, wraps round or drains: at a constant, or a power of two."""
        most, others = largest_fill(limits) - 2, _most_telling(random, builder)
        named = sorted(
            (each for each in constants.numbers if each <= most), key=lambda each: each % 8 * (each % 10) > 0
        )
        sizes = dict.fromkeys(
            [*sorted(named[:_MOST_CONSTANTS]), *large_fills(limits, constants), *thresholds((), most)]
        )
        for size in sizes if builder.fillers else ():
            for other in others if size > _SHORT_SETUP else ():
                yield self._growing(builder, random, limits, size - 2, 4, other)
            filler = random.choice(builder.fillers)
            if drains := builder.drains(filler):
                drain, other = random.choice(drains), random.choice(others)
                yield self._wrapping(builder, random, limits, size, filler, drain)
                if size <= largest_fill(limits):
                    yield self._draining(builder, random, limits, size, filler, drain, other)

    def _growing(
        self, builder: ScriptBuilder, random: Random, limits: Limits, size: int, count: int, other: Method
    ) -> Scenario | None:
        """On an object of this size, one thread makes so many calls that fill it, and the other just one."""
        fill = PlannedStep([filler := random.choice(builder.fillers)])
        calls = [PlannedStep([other], None if other is filler else random.randrange(size)), *[fill] * count]
        return self._long(builder, random, limits, [fill] * size, calls, [2, *[1] * count])

    def _wrapping(
        self, builder: ScriptBuilder, random: Random, limits: Limits, size: int, filler: Method, drain: Method
    ) -> Scenario | None:
        """Nearly `size` items have come and gone. Then one thread adds more, while the other takes some."""
        fill, gone = PlannedStep([filler]), max(0, size - 4)
        setup = [each for turn in range(gone) for each in (fill, PlannedStep([drain], 2 * turn))] + [fill] * 2
        count = random.choice((4, _A_LONG_THREAD))
        calls = [each for turn in range(count) for each in (fill, PlannedStep([drain], 2 * gone + 2 * turn))]
        return self._long(builder, random, limits, setup, calls, [1, 2] * count)

    def _draining(
        self,
        builder: ScriptBuilder,
        random: Random,
        limits: Limits,
        size: int,
        filler: Method,
        drain: Method,
        other: Method,
    ) -> Scenario | None:
        """An object grows past this size. The set-up and then a thread empty it to where it may shrink."""
        left = random.choice((size, size // 2, size // 4, 0)) + _A_LONG_THREAD // 2
        steps = [PlannedStep([filler])] * (size + 1) + [PlannedStep([drain], at) for at in range(size + 1)]
        start = len(steps) - min(left, size + 1)
        calls = [PlannedStep([other], None if other is filler else size), *steps[start:][:_A_LONG_THREAD]]
        return self._long(builder, random, limits, steps[:start], calls, [2, *[1] * (len(calls) - 1)])

    def _long(
        self,
        builder: ScriptBuilder,
        random: Random,
        limits: Limits,
        setup: list[PlannedStep],
        calls: list[PlannedStep],
        thread_of: list[int],
    ) -> Scenario | None:
        """A scenario with distinct values, which is tried with one preemption. Its first call is a filler."""
        streams = builder.pools.distinct(random, setup[0].operations[0].name, len(setup) + len(calls))
        scenario = self._scenario(builder, random, setup, calls, thread_of, streams, limits)
        return scenario and replace(scenario, preemptions=1)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Scenario | None]:
        builder = self._scripts.builder(limits, constants)
        one_against_many = self._one_against_many(builder, random, limits)
        return by_turns([one_against_many, self._drawn(builder, random, limits, constants), one_against_many])

    def _one_against_many(
        self, builder: ScriptBuilder, random: Random, limits: Limits
    ) -> Iterator[Scenario | None]:
        """One call against several, which may undo each other while it is preempted."""
        operations = random.sample(builder.operations, min(len(builder.operations), 10))
        choices = [each for count in (3, 4) for each in itertools.product(operations, repeat=count)]
        for size in (2, 0, 1):
            for chosen in random.sample(choices, min(len(choices), _MOST_COMBINATIONS)):
                calls, thread_of = [PlannedStep([each]) for each in chosen], [*[1] * (len(chosen) - 1), 2]
                setup, streams = _filling(random, builder, size), _streams(random, builder)
                yield self._scenario(builder, random, setup, calls, thread_of, streams, limits)

    def _drawn(
        self, builder: ScriptBuilder, random: Random, limits: Limits, constants: Constants
    ) -> Iterator[Scenario | None]:
        edges = [each for each in (*constants.numbers, 4, 8, 16) if 2 < each < _SHORT_SETUP]
        while True:
            size = random.choice(
                (0, 0, 1, 1, 1, 2, 2, 3, 4, *[random.choice(edges) - random.randrange(3)] * 2)
            )
            usual = builder.fillers if random.random() < 0.6 else builder.operations
            setup = [_any_of(random, usual or builder.operations, builder, None) for _ in range(size)]
            threads = random.choice((2, min(3, self._threads), random.randint(2, self._threads)))
            counts = [random.choice((1, 2, 2, 3) if threads < 4 else (1, 1, 2)) for _ in range(threads)]
            thread_of = [thread for turn in range(3) for thread, n in enumerate(counts, 1) if turn < n]
            thread_of = thread_of[:_MOST_CALLS_AT_ONCE]
            random.shuffle(thread_of)
            favoured = random.choices(
                builder.operations, k=random.choice((2, 3, 2 * len(builder.operations)))
            )
            reused = [random.randrange(size + at + 1) if random.random() < 0.4 else None for at in thread_of]
            calls = [_any_of(random, favoured, builder, reuses) for reuses in reused]
            yield self._scenario(builder, random, setup, calls, thread_of, _streams(random, builder), limits)

    def _scenario(
        self,
        builder: ScriptBuilder,
        random: Random,
        setup: list[PlannedStep],
        calls: list[PlannedStep],
        thread_of: list[int],
        streams: Streams,
        limits: Limits,
    ) -> Scenario | None:
        """Build a scenario from planned steps, and drop those that are unsafe in some order.

        `thread_of` has the thread of each of the `calls`. None if fewer than two threads keep a call.
        """
        most = limits.max_size or sys.maxsize
        setup, calls = setup[: max(0, most - len(calls) - 1)], calls[:most]
        outline = [*setup, *calls, *_closing(random, builder, len(setup) + len(calls))]
        script = builder.build(random, outline[:most], streams)
        steps = script.steps
        assigned = [*[SETUP] * len(setup), *thread_of, *[CLOSING] * len(steps)][: len(steps)]
        owners: dict[str, int] = {}
        for at, step in enumerate(steps):
            if (role := self._model.methods[step.operation].thread) and assigned[at] not in (SETUP, CLOSING):
                assigned[at] = owners.setdefault(role, len(owners) % self._threads + 1)
        scenario = Scenario.of(script, assigned)
        while scenario.thread_count > 1:
            found = unsafe_step(self._model, scenario)
            if found is None:
                return scenario
            is_closing = scenario.thread_of[found.at] == CLOSING
            if not (found.is_certain or is_closing):
                break
            dropped = [found.at] if found.is_certain else range(found.at, len(scenario.thread_of))
            kept = [None if at in dropped else thread for at, thread in enumerate(scenario.thread_of)]
            scenario = Scenario.of(scenario.script, kept)
        return None


def _most_telling(random: Random, builder: ScriptBuilder) -> list[Method]:
    """A few operations to set against a thread that changes the object. A lookup shows the most."""
    operations = random.sample(builder.operations, len(builder.operations))
    return sorted(operations, key=lambda each: (not each.observed, not each.parameters))[:4]


def _filling(random: Random, builder: ScriptBuilder, size: int) -> list[PlannedStep]:
    return [_any_of(random, builder.fillers or builder.operations, builder, None) for _ in range(size)]


def _any_of(
    random: Random, favoured: Sequence[Method], builder: ScriptBuilder, reuses: int | None
) -> PlannedStep:
    """Plan one of the favoured operations, or any other if that one cannot be called."""
    return PlannedStep(
        [random.choice(favoured), *random.sample(builder.operations, len(builder.operations))], reuses
    )


def _closing(random: Random, builder: ScriptBuilder, before: int) -> list[PlannedStep]:
    """Calls that may show the damage: on what the latest steps touched, and at times after more changes."""
    changes = [
        _any_of(random, builder.operations, builder, None) for _ in range(random.choice((0, 0, 0, 1, 3)))
    ]
    observers = random.sample(builder.observers, len(builder.observers))
    latest = range(before + len(changes) - 1, -2, -1)
    looks = [PlannedStep([operation], max(0, at)) for at in latest for operation in observers]
    return [*changes, *looks[:_LONGEST_CLOSING]]


def _streams(random: Random, builder: ScriptBuilder) -> Streams:
    """Arguments: mostly few values, so that calls collide, or distinct ones, so that each call shows."""
    streams = builder.pools.styled(random)
    for strategy, pool in builder.pools.usual.items():
        style = random.random()
        if style < 0.4:
            streams[strategy] = map(random.choice, itertools.repeat(pool[: random.choice((1, 2, 2, 3, 4))]))
        elif style < 0.85:
            streams[strategy] = itertools.cycle(random.sample(pool[:40], len(pool[:40])))
    return streams
