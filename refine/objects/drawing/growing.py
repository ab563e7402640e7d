"""Growing scripts by running the spec, so that nearly every step can be taken."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import Any

from ...values.comparing import same
from ...values.showing import in_order
from ..model import Method, Model, Outcomes, World
from ..script import Earlier, Step
from .outlines import Move
from .pools import Pools, Streams

_SMALL_SCRIPTS = 1500
_AUDITS = 12
_PATIENCE = 9

Steps = tuple[Step, ...]
Pick = Callable[[Sequence[Any]], Any]


class Grower:
    """It follows one of the worlds that the steps may lead to."""

    def __init__(self, model: Model, pools: Pools) -> None:
        self.operations, self.pools, self._model = list(model.methods.values()), pools, model
        self.observers = [each for each in self.operations if each.observed] or self.operations
        self._audits = dict.fromkeys(model.methods, _AUDITS)

    @functools.cached_property
    def fillers(self) -> list[Method]:
        """The operations that can begin a script, and of those the ones that go on changing the state."""
        random, states = Random(0), {}
        for each in self.operations:
            growth = self._growth(
                [Move([each])] * 8, self.pools.distinct(random, each.name, 8), random.choice, tries=3
            )
            states[each.name] = {world[0] for _, world in growth}
        openers = [each for each in self.operations if states[each.name]]
        return [each for each in openers if len(states[each.name]) > 1] or openers

    def small(self) -> Iterator[list[Steps]]:
        """By length, the scripts with at most two values for each argument, until they are too many."""
        tier: list[tuple[Steps, World]] = [((), self._model.start)]
        while tier:
            longer = []
            for (steps, world), operation in itertools.product(tier, self.operations):
                choices = (each[:2] for each in self._choices(operation, steps, world))
                for step in (Step(operation.name, each) for each in itertools.product(*choices)):
                    if found := self._outcomes(world, len(steps), step).found:
                        longer.append(((*steps, step), found[0][1]))
                if len(longer) > _SMALL_SCRIPTS:
                    return
            tier = longer
            yield [steps for steps, _ in tier]

    def grown(self, random: Random, outline: Iterable[Move], streams: Streams) -> Steps:
        return tuple(step for step, _ in self._growth(outline, streams, random.choice, tries=3))

    def spelled(self, data: bytes) -> Steps:
        """Each byte makes one choice: of an operation, or of a value."""
        left = list(reversed(data))

        def pick(values: Sequence[Any]) -> Any:
            return values[(left.pop() if left else 0) % len(values)]

        outline = (Move([pick(self.operations)]) for _ in iter(left.__len__, 0))
        return tuple(step for step, _ in self._growth(outline, {}, pick, tries=1))

    def _growth(
        self, outline: Iterable[Move], streams: Streams, pick: Pick, tries: int
    ) -> Iterator[tuple[Step, World]]:
        """Each step, with the world after it. A second try may take any values."""
        steps, world, failures = list[Step](), self._model.start, Counter[str]()
        for operations, echo in outline:
            for operation, again in itertools.product(operations, range(tries)):
                if failures[operation.name] >= (_PATIENCE if operation.parameters else 1):
                    continue
                failures[operation.name] += 1
                choices = self._choices(operation, steps, world)
                if not all(choices):
                    continue
                given = {}
                if not again and echo is not None and steps:
                    given = self._echoed(operation, choices, echo % len(steps), steps)
                for at in range(len(choices)):
                    if at not in given:
                        stream = (
                            None if again else streams.get(self.pools.strategies.get((operation.name, at)))
                        )
                        given[at] = next(stream) if stream else pick(choices[at])
                step = Step(operation.name, tuple(given[at] for at in range(len(choices))))
                outcomes = self._outcomes(world, len(steps), step)
                if outcomes.outside or (outcomes.answered and not outcomes.found):
                    continue
                if not outcomes.found:
                    yield step, world  # It was too costly to follow. The check will count that.
                    return
                _, world = pick(outcomes.found) if len(outcomes.found) > 1 else outcomes.found[0]
                yield step, world
                steps.append(step)
                failures.clear()
                break

    def _echoed(
        self, operation: Method, choices: Sequence[Sequence[Any]], index: int, steps: Sequence[Step]
    ) -> dict[int, Any]:
        """By position, the arguments that can be taken from the step at that index."""
        name, arguments = steps[index]
        strategies, names = self.pools.strategies, self._model.methods[name].parameters
        unused, given = list(range(len(arguments))), dict[int, Any]()
        for at, parameter in enumerate(operation.parameters):
            unused.sort(key=lambda each: (names[each] != parameter, each))
            if at in operation.earlier:
                given |= {at: Earlier(index)} if operation.earlier[at] == name else {}
            elif at in operation.offers:
                wanted = (*(arguments[each] for each in unused), arguments)
                offered = (each for one in wanted for each in choices[at] if _are_alike(each, one))
                given.update((at, each) for each in itertools.islice(offered, 1))
            else:
                strategy = strategies[operation.name, at]
                for each in unused:
                    is_namesake = names[each] == parameter and self.pools.holds(strategy, arguments[each])
                    if strategies.get((name, each)) is strategy or is_namesake:
                        given[at] = arguments[each]
                        unused.remove(each)
                        break
        return given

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
                choices.append(self.pools.usual[self.pools.strategies[operation.name, at]])
        return choices

    def _outcomes(self, world: World, place: int, step: Step) -> Outcomes:
        self._audits[step.operation] -= 1
        return self._model.sampled([world], place, step, audit=self._audits[step.operation] >= 0)


def _are_alike(offered: Any, argument: Any) -> bool:
    is_quick = type(offered) in (int, str) and type(argument) in (int, str)
    return offered == argument if is_quick else type(offered) is type(argument) and same(offered, argument)
