"""Following an object through its script, in the worker and again in the judge.

While they are few, every state of the spec that agrees with the results is kept. After that the events
are only noted, and `explaining` looks for one way through them. A precondition must hold in every state
that the object may be in, so from then on a step that may have one is skipped.
"""

from typing import Any

from ..inputs.fates import StepFate
from ..values.identity import fingerprint
from ..values.raised import Raised
from ..values.showing import in_order
from ..values.tables import TypedSet
from .hidden_choices import Judgement, explained
from .model import Event, Model, Outcomes, World
from .script import Script, Skipped, Step

_FEW_WORLDS = 8
_MOST_SHOWN = 16


class Follower:
    def __init__(self, model: Model, judges: bool = True) -> None:
        """One that only says which steps to take runs the spec only if that has preconditions."""
        self.worlds = [model.start]
        """All that agree with the events before the `unexplained` ones."""
        self.unexplained: list[Event] = []
        self._model, self._returned = model, set[int]()
        self._has_guards = any(each.guarded for each in model.methods.values())
        self._runs_spec = judges or self._has_guards
        self._known: Outcomes | None = None

    def obstacle(self, place: int, step: Step) -> Skipped | None:
        """Why the next step is not to be run, if it is not."""
        self._known = None
        method = self._model.methods[step.operation]
        if method.earlier and not all(step.arguments[at].step in self._returned for at in method.earlier):
            return Skipped(StepFate.OUTSIDE)
        if not method.guarded:
            return None
        if self.unexplained:
            return Skipped(StepFate.COSTLY)
        self._known = self._model.precondition(self.worlds, place, step)
        if self._known.outside:
            return Skipped(StepFate.OUTSIDE)
        return None if self._known.answered else Skipped(StepFate.COSTLY)

    def follows(self, place: int, step: Step, result: Any) -> bool:
        """Take in a step that had no obstacle. False if its result is already known to be wrong."""
        if type(result) is not Raised:
            self._returned.add(place)
        if not self._runs_spec:
            return True
        event = Event(place, step, self._model.methods[step.operation].seen(result))
        if self.unexplained or (len(self.worlds) > _FEW_WORLDS and not self._has_guards):
            self.unexplained.append(event)
            return True
        outcomes = self._model.agreeing(self.worlds, event, self._known)
        if outcomes.answered and outcomes.found:
            worlds = [world for _, world in outcomes.found]
            self.worlds = worlds if len(worlds) == 1 else list(TypedSet(worlds))
            return True
        self.unexplained.append(event)
        return not outcomes.answered


def safe_start(model: Model, script: Script) -> Script:
    """The first steps, for as long as each may be taken whatever the earlier ones gave."""
    worlds: list[World] | None = [model.start]
    for place, step in enumerate(script.steps):
        if model.methods[step.operation].guarded:
            known = worlds and model.precondition(worlds, place, step)
            if not known or known.outside or not known.answered:
                return Script(script.steps[:place])
        outcomes = model.listed(worlds, place, step) if worlds else None
        worlds = (
            list(TypedSet(world for _, world in outcomes.found)) if outcomes and outcomes.complete else None
        )
    return script


def judged(model: Model, script: Script, results: Any) -> Judgement:
    """Whether some run of the spec gives these results."""
    if type(results) is not list:
        return Judgement("rejected")
    follower, ran = Follower(model), False
    for place, (step, result) in enumerate(zip(script.steps, results, strict=False)):
        if type(result) is Skipped:
            continue
        if obstacle := follower.obstacle(place, step):
            return Judgement("outside" if obstacle.reason is StepFate.OUTSIDE else "undecided")
        ran = True
        if not follower.follows(place, step, result):
            break
    judgement = explained(model, follower.worlds, follower.unexplained)
    if judgement.event:  # If no result at all would have done, this blames the spec.
        model.sampled(judgement.worlds, judgement.event.place, judgement.event.step)
    if judgement.answer != "allowed":
        return judgement
    if len(results) != len(script.steps):
        return Judgement("rejected")
    return Judgement("allowed" if ran else "outside")


def allowed_instead(model: Model, rejected: Judgement) -> tuple[tuple[Any, ...], bool]:
    """Some results that would have done at the step that was rejected, and whether there are no others."""
    assert rejected.event is not None
    place, step, _ = rejected.event
    outcomes, observed = model.listed(rejected.worlds, place, step), model.methods[step.operation].observed
    values = (value if observed or type(value) is Raised else None for value, _ in outcomes.found)
    allowed = in_order({fingerprint(each): each for each in values}.values())
    return allowed[:_MOST_SHOWN], outcomes.complete and len(allowed) <= _MOST_SHOWN


def open_choices(model: Model, script: Script, results: list[Any]) -> set[int]:
    """The places of the steps at which the spec may have allowed another result. These are all allowed."""
    follower, places = Follower(model), set[int]()
    for place, (step, result) in enumerate(zip(script.steps, results, strict=False)):
        if type(result) is Skipped:
            continue
        method = model.methods[step.operation]
        if method.observed or method.raises:
            outcomes = None if follower.unexplained else model.listed(follower.worlds, place, step)
            seen = method.seen(result)
            if not (
                outcomes and outcomes.complete and all(method.explains(v, seen) for v, _ in outcomes.found)
            ):
                places.add(place)
        follower.follows(place, step, result)
    return places
