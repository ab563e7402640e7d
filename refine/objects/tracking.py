"""Tracking the model states that an object may be in during a script: in the worker, and again in the judge.

While they are few, all model states that agree with the results are kept. After that the events are only
noted, and hidden_choices.py looks for one run that explains them. A precondition must hold in every state
that the object may be in, so from then on a step that may have one is skipped.
"""

from typing import Any

from ..inputs.fates import StepFate
from ..values.comparing import same
from ..values.identity import fingerprint
from ..values.raised import Raised
from ..values.showing import in_order
from ..values.tables import TypedSet
from .hidden_choices import Judgement, explained
from .model import Event, Model, ModelState, Outcomes
from .script import Script, Skipped, Step

_FEW_STATES = 8
_MOST_SHOWN = 16


class StateTracker:
    """The model states that agree with a script's results so far.

    For each step, call `concrete`, `must_skip` and `advance`.
    """

    def __init__(self, model: Model, script: Script, judges: bool = True) -> None:
        """If `judges` is false, the spec is run only if it has preconditions, to tell which steps to skip."""
        self.states = [model.first(script.new)]
        """The model states that agree with all events before the `unexplained` ones."""
        self.unexplained: list[Event] = []
        self._model, self._returned = model, set[int]()
        self._has_guards = any(each.guarded for each in model.methods.values())
        self._runs_spec = judges or self._has_guards
        self._known: Outcomes | None = None

    def concrete(self, step: Step) -> Step:
        """The next step, with the values that its `Offered` arguments now stand for."""
        if not self._model.methods[step.operation].offers:
            return step
        return self._model.concrete(self.states, step)

    def must_skip(self, place: int, step: Step) -> Skipped | None:
        """The reason to skip the next step, or None if it may be run."""
        self._known = None
        method = self._model.methods[step.operation]
        if method.earlier and not all(step.arguments[at].step in self._returned for at in method.earlier):
            return Skipped(StepFate.OUTSIDE)
        if not method.guarded:
            return None
        if self.unexplained:
            return Skipped(StepFate.COSTLY)
        self._known = self._model.precondition(self.states, place, step)
        if self._known.outside:
            return Skipped(StepFate.OUTSIDE)
        return None if self._known.answered else Skipped(StepFate.COSTLY)

    def advance(self, place: int, step: Step, result: Any) -> bool:
        """Take in the result of a step that was not skipped. False if it is already known to be wrong."""
        if type(result) is not Raised:
            self._returned.add(place)
        if not self._runs_spec:
            return True
        event = Event(place, step, self._model.methods[step.operation].seen(result))
        if self.unexplained or (len(self.states) > _FEW_STATES and not self._has_guards):
            self.unexplained.append(event)
            return True
        outcomes = self._model.agreeing(self.states, event, self._known)
        if outcomes.answered and outcomes.found:
            states = [state for _, state in outcomes.found]
            self.states = states if len(states) == 1 else list(TypedSet(states))
            return True
        self.unexplained.append(event)
        return not outcomes.answered


def safe_start(model: Model, script: Script) -> Script:
    """The longest prefix of the script whose preconditions are known to hold, whatever its steps return."""
    states: list[ModelState] | None = [model.first(script.new)]
    for place, step in enumerate(script.steps):
        if model.methods[step.operation].guarded:
            known = states and model.precondition(states, place, step)
            if not known or known.outside or not known.answered:
                return script.with_steps(script.steps[:place])
        outcomes = model.listed(states, place, step) if states else None
        states = (
            list(TypedSet(state for _, state in outcomes.found)) if outcomes and outcomes.complete else None
        )
    return script


def judged(model: Model, script: Script, results: Any) -> Judgement:
    """Whether some run of the spec gives these results."""
    if type(results) is not list:
        return Judgement("rejected")
    if script.new and not script.steps:
        return _judged_constructor(model, script, results)
    tracker, ran = StateTracker(model, script), False
    for place, (step, result) in enumerate(zip(script.steps, results, strict=False)):
        if type(result) is Skipped:
            continue
        step = tracker.concrete(step)
        if skipped := tracker.must_skip(place, step):
            return Judgement("outside" if skipped.reason is StepFate.OUTSIDE else "undecided")
        ran = True
        if not tracker.advance(place, step, result):
            break
    judgement = explained(model, tracker.states, tracker.unexplained)
    if judgement.event:  # If no result at all would have done, this blames the spec.
        model.sampled(judgement.states, judgement.event.place, judgement.event.step)
    if judgement.answer != "allowed":
        return judgement
    if len(results) != len(script.steps):
        return Judgement("rejected")
    return Judgement("allowed" if ran else "outside")


def _judged_constructor(model: Model, script: Script, results: list[Any]) -> Judgement:
    """Judge a script that only makes its object. Its results are the constructor's exception, or none."""
    made = model.made(script.new)
    if any(same(value, results[0] if results else None) for value, _ in made.found):
        return Judgement("allowed")
    return Judgement("outside" if made.outside else "rejected" if made.complete else "undecided")


def allowed_instead(model: Model, rejected: Judgement) -> tuple[tuple[Any, ...], bool]:
    """Some results that the spec allows at the rejected step, and whether it allows no others."""
    assert rejected.event is not None
    place, step, _ = rejected.event
    outcomes, observed = model.listed(rejected.states, place, step), model.methods[step.operation].observed
    values = (value if observed or type(value) is Raised else None for value, _ in outcomes.found)
    allowed = in_order({fingerprint(each): each for each in values}.values())
    return allowed[:_MOST_SHOWN], outcomes.complete and len(allowed) <= _MOST_SHOWN


def as_it_ran(model: Model, script: Script, results: list[Any]) -> Script:
    """The script with values for its `Offered` arguments, as far as the results go and one step further."""
    tracker, steps = StateTracker(model, script), list(script.steps)
    for place in range(min(len(steps), len(results) + 1)):
        steps[place] = tracker.concrete(steps[place])
        if place < len(results) and type(results[place]) is not Skipped:
            tracker.advance(place, steps[place], results[place])
    return script.with_steps(steps)


def open_choices(model: Model, script: Script, results: list[Any]) -> set[int]:
    """The indices of the steps at which the spec may allow another result. `results` must be allowed."""
    tracker, places = StateTracker(model, script), set[int]()
    for place, (step, result) in enumerate(zip(script.steps, results, strict=False)):
        if type(result) is Skipped:
            continue
        method = model.methods[step.operation]
        if method.observed or method.raises:
            outcomes = None if tracker.unexplained else model.listed(tracker.states, place, step)
            seen = method.seen(result)
            if not (
                outcomes and outcomes.complete and all(method.explains(v, seen) for v, _ in outcomes.found)
            ):
                places.add(place)
        tracker.advance(place, step, result)
    return places
