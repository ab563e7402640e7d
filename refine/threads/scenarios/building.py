"""Building a scenario from planned calls. It is first a script, whose middle steps go to the threads."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from ...inputs.limits import Limits
from ...objects.drawing.building import ScriptBuilder
from ...objects.drawing.outlines import PlannedStep
from ...objects.drawing.pools import Streams
from ...objects.model import Method, Model
from .safety import unsafe_step
from .scenario import CLOSING, SETUP, Scenario

_LONGEST_CLOSING = 8


@dataclass(frozen=True)
class ScenarioBuilder:
    """All that one stream of scenarios is drawn with."""

    model: Model
    scripts: ScriptBuilder
    random: Random
    limits: Limits
    threads: int

    def built(
        self, setup: list[PlannedStep], calls: list[PlannedStep], thread_of: list[int], streams: Streams
    ) -> Scenario | None:
        """The scenario of the planned steps, without those that are unsafe in some order.

        `thread_of` has the thread of each of the `calls`. None if fewer than two threads keep a call.
        """
        most = self.limits.max_size or sys.maxsize
        setup, calls = setup[: max(0, most - len(calls) - 1)], calls[:most]
        outline = [*setup, *calls, *self._closing(len(setup) + len(calls))]
        script = self.scripts.build(self.random, outline[:most], streams)
        steps = script.steps
        assigned = [*[SETUP] * len(setup), *thread_of, *[CLOSING] * len(steps)][: len(steps)]
        owners: dict[str, int] = {}
        for at, step in enumerate(steps):
            if (role := self.model.methods[step.operation].thread) and assigned[at] not in (SETUP, CLOSING):
                assigned[at] = owners.setdefault(role, len(owners) % self.threads + 1)
        scenario = Scenario.of(script, assigned)
        while scenario.thread_count > 1:
            found = unsafe_step(self.model, scenario)
            if found is None:
                return scenario
            is_closing = scenario.thread_of[found.at] == CLOSING
            if not (found.is_certain or is_closing):
                break
            dropped = [found.at] if found.is_certain else range(found.at, len(scenario.thread_of))
            kept = [None if at in dropped else thread for at, thread in enumerate(scenario.thread_of)]
            scenario = Scenario.of(scenario.script, kept)
        return None

    def any_of(self, favoured: Sequence[Method], reuses: int | None = None) -> PlannedStep:
        """Plan one of the favoured operations, or any other if that one cannot be called."""
        operations = self.scripts.operations
        return PlannedStep(
            [self.random.choice(favoured), *self.random.sample(operations, len(operations))], reuses
        )

    def _closing(self, before: int) -> list[PlannedStep]:
        """Calls that may show the damage: on what the latest steps touched, at times after more changes."""
        changes = [self.any_of(self.scripts.operations) for _ in range(self.random.choice((0, 0, 0, 1, 3)))]
        observers = self.random.sample(self.scripts.observers, len(self.scripts.observers))
        latest = range(before + len(changes) - 1, -2, -1)
        looks = [PlannedStep([operation], max(0, at)) for at in latest for operation in observers]
        return [*changes, *looks[:_LONGEST_CLOSING]]
