"""Growing scripts by running the spec, so that nearly every step can be taken."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from random import Random
from typing import Any

from ...values.identity import fingerprint
from ...values.showing import describe, in_order
from ..sizes import edgy_size
from ..strategies.examples import examples
from .model import Method, Model, World
from .script import Earlier, Skipped, Step

_LONGEST_PHASE = 70
_POOL = 400
_SMALL_SCRIPTS = 1500
_AUDITS = 12
_PATIENCE = 9

Strategies = Mapping[tuple[str, int], Any]
"""By operation and position, the strategies of the arguments that have one."""
Steps = tuple[Step, ...]
Pick = Callable[[Any, Sequence[Any]], Any]
"""Chooses among some values. It is also told their source, or None."""
Outline = Iterable[Sequence[Method]]
"""For each step, the operations to try in order."""


class Grower:
    def __init__(self, model: Model, strategies: Strategies) -> None:
        operations = list(model.methods.values())
        self._operations, self._model, self._strategies = operations, model, strategies
        self._observers = [each for each in operations if each.observed] or self._operations
        self._audits = {each.name: _AUDITS for each in operations}

    @functools.cached_property
    def pools(self) -> dict[Any, list[Any]]:
        """For each strategy, values to choose from, the simplest first."""
        sources = self._strategies.values()
        drawn = {each: {fingerprint(value): value for value in examples(each, 0, _POOL)} for each in sources}
        return {each: sorted(values.values(), key=_simplicity) for each, values in drawn.items()}

    def small(self) -> Iterator[list[Steps]]:
        """By length, the scripts with at most two values for each argument, until they are too many."""
        tier: list[tuple[Steps, World]] = [((), self._model.start)]
        while tier:
            longer = []
            for (steps, world), operation in itertools.product(tier, self._operations):
                choices = (each[:2] for each in self._choices(operation, steps, world))
                for step in (Step(operation.name, each) for each in itertools.product(*choices)):
                    if not isinstance(options := self._options(world, len(steps), step), Skipped):
                        longer.append(((*steps, step), options[0][1]))
                if len(longer) > _SMALL_SCRIPTS:
                    return
            tier = longer
            yield [steps for steps, _ in tier]

    def drawn(self, seed: int, most: int | None) -> list[Steps]:
        """Short scripts whose arguments Hypothesis has drawn afresh."""
        random, fresh = Random(seed), {each: examples(each, seed) for each in self.pools}

        def pick(source: Any, values: Sequence[Any]) -> Any:
            return random.choice(fresh.get(source, values))

        return [self._grown(pick, self._phases(random, 12)[:most]) for _ in range(40)]

    def shaped(self, random: Random, most: int | None) -> Steps:
        return self._grown(
            self._picker(random), self._phases(random, min(_LONGEST_PHASE, (most or 999) // 2))[:most]
        )

    def aimed(self, random: Random, sizes: Iterable[int]) -> Iterator[Steps]:
        """Fill with one operation, disturb with a second, and then look at the damage with a third."""
        operations = self._operations
        openers = [each for each in operations if self._grown(self._picker(random), [[each]])]
        triples = list(itertools.product(openers, operations, self._observers))
        varied = [each for each in triples if each[1] not in (each[0], each[2])] or triples
        for size in sizes if triples else ():
            chosen = random.sample(triples, min(len(triples), 4)) if size <= _LONGEST_PHASE else []
            for fill, disturb, look in chosen + random.choices(varied, k=3 + 900 // (size + 1)):
                churn = [[disturb], [fill]] * random.choice((0, 0, size // 2, size))
                ending = [[disturb]] * random.choice((1, 2, size // 3, size // 2)) + [[look]] * size
                yield self._grown(self._picker(random), [[fill]] * size + churn + ending)

    def spelled(self, data: bytes) -> Steps:
        """Each byte makes one choice: of an operation, or of a value."""
        left = list(reversed(data))

        def pick(_: Any, values: Sequence[Any]) -> Any:
            return values[(left.pop() if left else 0) % len(values)]

        return self._grown(pick, ([pick(None, self._operations)] for _ in iter(left.__len__, 0)), tries=1)

    def _phases(self, random: Random, longest: int) -> list[list[Method]]:
        """Each phase keeps to a few operations. The first takes any other rather than do nothing."""
        operations, outline = self._operations, list[list[Method]]()
        for _ in range(random.randint(2, 5)):
            favoured = random.choices(operations, k=random.choice((1, 1, 2, 3, 2 * len(operations))))
            others = [] if outline else random.sample(operations, len(operations))
            outline += [[random.choice(favoured), *others] for _ in range(1 + edgy_size(random, longest))]
        if random.random() < 0.6:  # What went wrong may show only to an operation whose result counts.
            outline += [[random.choice(self._observers)]] * min(len(outline), longest)
        return outline

    def _picker(self, random: Random) -> Pick:
        """Each strategy gets a style: few values, so that they repeat, or any, or a rising or falling run."""
        streams: dict[Any, Iterator[Any]] = {}
        for source, pool in self.pools.items():
            count = min(len(pool), random.choice((2, 4, 12, 40, 100, _POOL, _POOL, _POOL)))
            values = pool[:count] if random.random() < 0.5 else random.sample(pool, count)
            if random.random() < 0.15:
                streams[source] = itertools.cycle(in_order(values)[:: random.choice((1, -1))])
            else:
                streams[source] = map(random.choice, itertools.repeat(values))
        return lambda source, values: next(streams[source]) if source in streams else random.choice(values)

    def _grown(self, pick: Pick, outline: Outline, tries: int = 3) -> Steps:
        """It follows one of the worlds that the steps may lead to. A second try may take any value."""
        steps, world, failures = list[Step](), self._model.start, Counter[str]()
        for operations in outline:
            for operation, again in itertools.product(operations, range(tries)):
                if failures[operation.name] >= (_PATIENCE if operation.parameters else 1):
                    continue
                failures[operation.name] += 1
                choices = self._choices(operation, steps, world)
                if not all(choices):
                    continue
                sources = [
                    None if again else self._strategies.get((operation.name, at))
                    for at in range(len(choices))
                ]
                step = Step(operation.name, tuple(map(pick, sources, choices)))
                options = self._options(world, len(steps), step)
                if isinstance(options, Skipped) and options.reason == "costly":
                    return (*steps, step)  # The check will count it as skipped.
                if not isinstance(options, Skipped):
                    _, world = pick(None, options) if len(options) > 1 else options[0]
                    steps.append(step)
                    failures.clear()
                    break
        return tuple(steps)

    def _choices(self, operation: Method, steps: Sequence[Step], world: World) -> list[Sequence[Any]]:
        choices: list[Sequence[Any]] = []
        for at in range(len(operation.parameters)):
            if at in operation.offers:
                choices.append(in_order(operation.offered(at, world[0])))
            elif at in operation.earlier:
                choices.append(
                    [Earlier(i) for i, step in enumerate(steps) if step.operation == operation.earlier[at]]
                )
            else:
                choices.append(self.pools[self._strategies[operation.name, at]])
        return choices

    def _options(self, world: World, index: int, step: Step) -> list[tuple[Any, World]] | Skipped:
        self._audits[step.operation] -= 1
        return self._model.options([world], index, step, audit=self._audits[step.operation] >= 0)


def _simplicity(value: Any) -> tuple[int, str]:
    text = describe(value).encode("ascii", "backslashreplace").decode()
    return len(text), text.replace("-", "~")
