"""Whether a scenario's calls may be made in every order that its threads could take.

If so, the code has no excuse: no precondition can fail, and the spec is never left with every call waiting.
Of a choice that is too wide to list, some outcomes stand for all.
"""

from typing import NamedTuple

from ...objects.model import Model, Outcomes, World
from ...objects.script import Earlier, Script, Step
from ...values.tables import TypedSet
from .scenario import CLOSING, SETUP, Scenario

_MOST_WORK = 60_000


class Hazard(NamedTuple):
    step: int
    is_certain: bool = True
    """If not, the orders were too many to go through."""


def hazard(model: Model, scenario: Scenario) -> Hazard | None:
    """A step that is not safe, if there is one."""
    return _misplaced(model, scenario) or _Walk(model, scenario).hazard()


def as_offered(model: Model, scenario: Scenario) -> Script:
    """Its steps, with the spec's own values for what the state offers. JSON makes a list of a tuple."""
    walk = _Walk(model, scenario)
    if any(each.offers for each in model.methods.values()):
        walk.hazard()
    return Script(walk.offered.get(at, step) for at, step in enumerate(scenario.script.steps))


def _misplaced(model: Model, scenario: Scenario) -> Hazard | None:
    """A step that takes a result from another thread, or that is not in the thread which it belongs to."""
    owners: dict[str, int] = {}
    for at in scenario.concurrent:
        step, lane = scenario.script.steps[at], scenario.lanes[at]
        sources = {scenario.lanes[each.step] for each in step.arguments if type(each) is Earlier}
        role = model.methods[step.operation].thread
        if sources - {SETUP, lane} or (role and owners.setdefault(role, lane) != lane):
            return Hazard(at)
    return None


class _Walk:
    def __init__(self, model: Model, scenario: Scenario) -> None:
        self._model, self._steps = model, scenario.script.steps
        self._lanes = {each: scenario.lane(each) for each in sorted({*scenario.lanes})}
        self.offered: dict[int, Step] = {}
        self._vast: set[str] = set()

    def hazard(self) -> Hazard | None:
        """Each round places one more step. A set of steps that are placed has its worlds."""
        reached, work = {frozenset[int](): TypedSet([self._model.start])}, 0
        for _ in self._steps:
            before, reached = reached, {}
            for placed, worlds in before.items():
                upcoming = self._upcoming(placed)
                for world in worlds:
                    can_go_on = False
                    for at in upcoming:
                        outcomes = self._outcomes(at, world)
                        work += 10 + outcomes.work
                        if outcomes.outside or not outcomes.answered or work > _MOST_WORK:
                            return Hazard(at, outcomes.outside)
                        for _, after in outcomes.found:
                            reached.setdefault(placed | {at}, TypedSet()).add(after)
                            can_go_on = True
                    if not can_go_on:
                        return Hazard(upcoming[-1])
        return None

    def _upcoming(self, placed: frozenset[int]) -> list[int]:
        """The steps that may come next."""
        heads = {
            number: left[0]
            for number, lane in self._lanes.items()
            if (left := [at for at in lane if at not in placed])
        }
        if SETUP in heads:
            return [heads[SETUP]]
        return [at for number, at in heads.items() if number != CLOSING] or [heads[CLOSING]]

    def _outcomes(self, at: int, world: World) -> Outcomes:
        model, step, results = self._model, self._steps[at], dict(world[1])
        method = model.methods[step.operation]
        for position, source in method.earlier.items():
            index = step.arguments[position].step
            if index not in results or model.methods[source].is_vacant(results[index]):
                return Outcomes([(None, world)])  # The call is not made.
        if method.offers and (given := model.arguments(step, world[0], results)):
            values = (given[i] if i in method.offers else each for i, each in enumerate(step.arguments))
            self.offered[at] = Step(step.operation, tuple(values))
        outcomes = model.sampled([world], at, step)
        if outcomes.complete or not outcomes.found:
            return outcomes
        known = model.precondition([world], at, step) if method.guarded else Outcomes()
        if known.outside or not known.answered:
            return known
        if step.operation not in self._vast and (listed := model.listed([world], at, step)).complete:
            return listed
        self._vast.add(step.operation)
        return Outcomes(outcomes.found, work=outcomes.work)
