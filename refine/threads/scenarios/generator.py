"""The sources of scenarios. Each is grown as a script, whose middle steps are then dealt to the threads."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from ...errors import RefineError
from ...inputs.constants import Constants
from ...inputs.domain import Generator, by_turns
from ...inputs.limits import Limits
from ...objects.drawing.generator import ScriptGenerator
from ...objects.drawing.growing import Grower
from ...objects.drawing.outlines import Move
from ...objects.drawing.pools import Streams
from ...objects.model import Method, Model
from .safety import hazard
from .scenario import CLOSING, SETUP, Scenario

_LONGEST_SETUP = 33
_LONGEST_CLOSING = 8
_MOST_CALLS_AT_ONCE = 8
_MOST_LOPSIDED = 24


class ScenarioGenerator(Generator[Scenario]):
    """Lists no small inputs: even the smallest scenarios are too many, when each has its schedules."""

    def __init__(self, model: Model, scripts: ScriptGenerator, threads: int) -> None:
        self._model, self._scripts, self._threads = model, scripts, threads

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Scenario | None]:
        if limits.max_size == 1:
            raise RefineError("two threads need two calls at least. Raise --max-size.")
        grower = self._scripts.grower(limits, constants)
        pairs = self._pairs(grower, random, limits)
        return by_turns([pairs, self._growing(grower, random, limits)])

    def _pairs(self, grower: Grower, random: Random, limits: Limits) -> Iterator[Scenario | None]:
        """Each operation against each, on small objects: with the same arguments, and with others."""
        pairs = list(itertools.combinations_with_replacement(grower.operations, 2))
        for size, is_alike in itertools.product(range(3), (True, False)):
            for first, second in random.sample(pairs, len(pairs)):
                calls = [Move([first], 0 if is_alike else None), Move([second], size if is_alike else None)]
                streams: Streams = {each: itertools.cycle(pool) for each, pool in grower.pools.usual.items()}
                scenario = self._dealt(
                    grower, random, _filling(random, grower, size), calls, [1, 2], streams, limits
                )
                yield scenario and replace(scenario, first_use=is_alike and not size)

    def _growing(self, grower: Grower, random: Random, limits: Limits) -> Iterator[Scenario | None]:
        """One thread takes the object through every size, at some of which it may grow or be rebuilt."""
        operations = random.sample(grower.operations, len(grower.operations))
        operations.sort(key=lambda each: (not each.observed, not each.parameters))  # A lookup shows the most.
        sizes = range(3, min(_LONGEST_SETUP, limits.max_size or _LONGEST_SETUP), 3) if grower.fillers else ()
        for other, size in itertools.product(operations[:4], sizes):
            filler = random.choice(grower.fillers)
            calls = [
                *[Move([filler])] * 3,
                Move([other], None if other is filler else random.randrange(size)),
            ]
            streams = grower.pools.distinct(random, filler.name, size + len(calls))
            scenario = self._dealt(
                grower, random, [Move([filler])] * size, calls, [1, 1, 1, 2], streams, limits
            )
            yield scenario and replace(scenario, preemptions=1)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Scenario | None]:
        grower = self._scripts.grower(limits, constants)
        lopsided = self._lopsided(grower, random, limits)
        return by_turns([lopsided, self._drawn(grower, random, limits, constants), lopsided])

    def _lopsided(self, grower: Grower, random: Random, limits: Limits) -> Iterator[Scenario | None]:
        """One call against several, which may undo each other while it is preempted."""
        operations = random.sample(grower.operations, min(len(grower.operations), 10))
        choices = [each for count in (3, 4) for each in itertools.product(operations, repeat=count)]
        for size in (2, 0, 1):
            for chosen in random.sample(choices, min(len(choices), _MOST_LOPSIDED)):
                calls, lanes = [Move([each]) for each in chosen], [*[1] * (len(chosen) - 1), 2]
                setup, streams = _filling(random, grower, size), _streams(random, grower)
                yield self._dealt(grower, random, setup, calls, lanes, streams, limits)

    def _drawn(
        self, grower: Grower, random: Random, limits: Limits, constants: Constants
    ) -> Iterator[Scenario | None]:
        edges = [each for each in (*constants.numbers, 4, 8, 16) if 2 < each < _LONGEST_SETUP]
        while True:
            size = random.choice(
                (0, 0, 1, 1, 1, 2, 2, 3, 4, *[random.choice(edges) - random.randrange(3)] * 2)
            )
            usual = grower.fillers if random.random() < 0.6 else grower.operations
            setup = [_any_of(random, usual or grower.operations, grower, None) for _ in range(size)]
            threads = random.choice((2, min(3, self._threads), random.randint(2, self._threads)))
            counts = [random.choice((1, 2, 2, 3) if threads < 4 else (1, 1, 2)) for _ in range(threads)]
            lanes = [lane for turn in range(3) for lane, n in enumerate(counts, 1) if turn < n]
            lanes = lanes[:_MOST_CALLS_AT_ONCE]
            random.shuffle(lanes)
            favoured = random.choices(grower.operations, k=random.choice((2, 3, 2 * len(grower.operations))))
            echoes = [random.randrange(size + at + 1) if random.random() < 0.4 else None for at in lanes]
            calls = [_any_of(random, favoured, grower, echo) for echo in echoes]
            yield self._dealt(grower, random, setup, calls, lanes, _streams(random, grower), limits)

    def _dealt(
        self,
        grower: Grower,
        random: Random,
        setup: list[Move],
        calls: list[Move],
        lanes: list[int],
        streams: Streams,
        limits: Limits,
    ) -> Scenario | None:
        """`lanes` are those of the calls. None if fewer than two threads have a call that is safe."""
        most = limits.max_size or 999
        setup, calls = setup[: max(0, most - len(calls) - 1)], calls[:most]
        outline = [*setup, *calls, *_closing(random, grower, len(setup) + len(calls))]
        steps = grower.grown(random, outline[:most], streams)
        dealt = [*[SETUP] * len(setup), *lanes, *[CLOSING] * len(steps)][: len(steps)]
        owners: dict[str, int] = {}
        for at, step in enumerate(steps):
            if (role := self._model.methods[step.operation].thread) and dealt[at] not in (SETUP, CLOSING):
                dealt[at] = owners.setdefault(role, len(owners) % self._threads + 1)
        scenario = Scenario.of(steps, dealt)
        while scenario.threads > 1:
            found = hazard(self._model, scenario)
            if found is None:
                return scenario
            is_closing = scenario.lanes[found.step] == CLOSING
            if not (found.is_certain or is_closing):
                break
            dropped = [found.step] if found.is_certain else range(found.step, len(scenario.lanes))
            kept = [None if at in dropped else lane for at, lane in enumerate(scenario.lanes)]
            scenario = Scenario.of(scenario.script.steps, kept)
        return None


def _filling(random: Random, grower: Grower, size: int) -> list[Move]:
    return [_any_of(random, grower.fillers or grower.operations, grower, None) for _ in range(size)]


def _any_of(random: Random, favoured: Sequence[Method], grower: Grower, echo: int | None) -> Move:
    """It takes any other operation rather than do nothing."""
    return Move([random.choice(favoured), *random.sample(grower.operations, len(grower.operations))], echo)


def _closing(random: Random, grower: Grower, before: int) -> list[Move]:
    """Calls that may show the damage: on what the latest steps touched, and at times after more changes."""
    changes = [
        _any_of(random, grower.operations, grower, None) for _ in range(random.choice((0, 0, 0, 1, 3)))
    ]
    observers = random.sample(grower.observers, len(grower.observers))
    latest = range(before + len(changes) - 1, -2, -1)
    looks = [Move([operation], max(0, at)) for at in latest for operation in observers]
    return [*changes, *looks[:_LONGEST_CLOSING]]


def _streams(random: Random, grower: Grower) -> Streams:
    """Mostly few values, so that calls meet, or else distinct ones, so that each leaves its own trace."""
    streams = grower.pools.styled(random)
    for strategy, pool in grower.pools.usual.items():
        style = random.random()
        if style < 0.4:
            streams[strategy] = map(random.choice, itertools.repeat(pool[: random.choice((1, 2, 2, 3, 4))]))
        elif style < 0.85:
            streams[strategy] = itertools.cycle(random.sample(pool[:40], len(pool[:40])))
    return streams
