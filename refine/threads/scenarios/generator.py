"""The generator of scenarios. Each is built as a script, whose middle steps are then given to the threads."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from ...errors import RefineError
from ...inputs.constants import Constants
from ...inputs.domain import Generator, by_turns
from ...inputs.limits import Limits
from ...objects.drawing.building import ScriptBuilder
from ...objects.drawing.generator import ScriptGenerator
from ...objects.drawing.outlines import PlannedStep
from ...objects.drawing.pools import Streams
from ...objects.model import Method, Model
from .safety import unsafe_step
from .scenario import CLOSING, SETUP, Scenario

_LONGEST_SETUP = 33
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
        return by_turns([pairs, self._across_sizes(builder, random, limits)])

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
        """One thread takes the object through every size, at some of which it may grow or be rebuilt."""
        operations = random.sample(builder.operations, len(builder.operations))
        operations.sort(key=lambda each: (not each.observed, not each.parameters))  # A lookup shows the most.
        sizes = range(3, min(_LONGEST_SETUP, limits.max_size or _LONGEST_SETUP), 3) if builder.fillers else ()
        for other, size in itertools.product(operations[:4], sizes):
            filler = random.choice(builder.fillers)
            calls = [
                *[PlannedStep([filler])] * 3,
                PlannedStep([other], None if other is filler else random.randrange(size)),
            ]
            streams = builder.pools.distinct(random, filler.name, size + len(calls))
            scenario = self._scenario(
                builder, random, [PlannedStep([filler])] * size, calls, [1, 1, 1, 2], streams, limits
            )
            yield scenario and replace(scenario, preemptions=1)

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
        edges = [each for each in (*constants.numbers, 4, 8, 16) if 2 < each < _LONGEST_SETUP]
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
        most = limits.max_size or 999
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
