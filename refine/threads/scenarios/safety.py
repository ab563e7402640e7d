"""Whether a scenario's calls may be made in every order that its threads could take.

If so, the code has no excuse: no precondition can fail, and the spec is never left with every call waiting.
Where a choice is too wide to list, only a sample of its outcomes is checked.
"""

from typing import NamedTuple

from ...objects.model import Model, ModelState, Outcomes
from ...objects.script import Earlier, Script, Step
from ...values.tables import TypedSet
from .scenario import CLOSING, SETUP, Scenario

_MOST_WORK, _WORK_A_STEP = 60_000, 40


class UnsafeStep(NamedTuple):
    """The index of a step that may not be called in some order of the calls."""

    at: int
    is_certain: bool = True
    """False if the search only gave up at this step, because the orders or outcomes were too many."""


def unsafe_step(model: Model, scenario: Scenario) -> UnsafeStep | None:
    """A step of the scenario that is not known to be safe in every order. None if all are."""
    return _misplaced(model, scenario) or _AllOrders(model, scenario).unsafe_step()


def as_offered(model: Model, scenario: Scenario) -> Script:
    """The scenario's script, with the spec's own values for what the state offers: JSON loses tuples."""
    orders = _AllOrders(model, scenario)
    if any(each.offers for each in model.methods.values()):
        orders.unsafe_step()
    return scenario.script.with_steps(
        orders.offered.get(at, step) for at, step in enumerate(scenario.script.steps)
    )


def _misplaced(model: Model, scenario: Scenario) -> UnsafeStep | None:
    """A step that takes a result from another thread, or that is not in the thread which it belongs to."""
    owners: dict[str, int] = {}
    for at in scenario.concurrent:
        step, thread = scenario.script.steps[at], scenario.thread_of[at]
        sources = {scenario.thread_of[each.step] for each in step.arguments if type(each) is Earlier}
        role = model.methods[step.operation].thread
        if sources - {SETUP, thread} or (role and owners.setdefault(role, thread) != thread):
            return UnsafeStep(at)
    return None


class _AllOrders:
    """Runs the spec through every order of a scenario's calls."""

    def __init__(self, model: Model, scenario: Scenario) -> None:
        self._model, self._steps = model, scenario.script.steps
        self._first = model.first(scenario.script.new)
        self._steps_by_thread = {each: scenario.steps_of(each) for each in sorted({*scenario.thread_of})}
        self.offered: dict[int, Step] = {}
        self._too_wide: set[str] = set()

    def unsafe_step(self) -> UnsafeStep | None:
        """Search breadth first, keeping the model states by how many of each thread's steps are placed."""
        reached, work = {(0,) * len(self._steps_by_thread): TypedSet([self._first])}, 0
        most = _MOST_WORK + _WORK_A_STEP * len(self._steps)
        for _ in self._steps:
            before, reached = reached, {}
            for placed, states in before.items():
                upcoming = self._upcoming(placed)
                for model_state in states:
                    can_go_on = False
                    for at, then in upcoming.items():
                        outcomes = self._outcomes(at, model_state)
                        work += 10 + outcomes.work
                        if outcomes.outside or not outcomes.answered or work > most:
                            return UnsafeStep(at, outcomes.outside)
                        for _, after in outcomes.found:
                            reached.setdefault(then, TypedSet()).add(after)
                            can_go_on = True
                    if not can_go_on:
                        return UnsafeStep(max(upcoming))
        return None

    def _upcoming(self, placed: tuple[int, ...]) -> dict[int, tuple[int, ...]]:
        """The steps that may come next, each with what is placed after it."""
        heads = {
            number: (steps[placed[row]], (*placed[:row], placed[row] + 1, *placed[row + 1 :]))
            for row, (number, steps) in enumerate(self._steps_by_thread.items())
            if placed[row] < len(steps)
        }
        if SETUP in heads:
            return dict([heads[SETUP]])
        return dict([head for number, head in heads.items() if number != CLOSING] or [heads[CLOSING]])

    def _outcomes(self, at: int, model_state: ModelState) -> Outcomes:
        model, step, results = self._model, self._steps[at], dict(model_state[1])
        method = model.methods[step.operation]
        for position, source in method.earlier.items():
            index = step.arguments[position].step
            if index not in results or model.methods[source].gave_nothing(results[index]):
                return Outcomes([(None, model_state)])  # The call is not made.
        if method.offers and (given := model.arguments(step, model_state[0], results)):
            values = (given[i] if i in method.offers else each for i, each in enumerate(step.arguments))
            self.offered[at] = Step(step.operation, tuple(values))
        outcomes = model.sampled([model_state], at, step)
        if outcomes.complete or not outcomes.found:
            return outcomes
        known = model.precondition([model_state], at, step) if method.guarded else Outcomes()
        if known.outside or not known.answered:
            return known
        if (
            step.operation not in self._too_wide
            and (listed := model.listed([model_state], at, step)).complete
        ):
            return listed
        self._too_wide.add(step.operation)
        return Outcomes(outcomes.found, work=outcomes.work)
