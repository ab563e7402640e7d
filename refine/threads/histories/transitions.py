"""What each call does to each model state. A search asks the same often, so answers are kept."""

from dataclasses import dataclass, field
from typing import Any

from ...errors import SpecError
from ...objects.model import Event, Model, ModelState
from ...values.identity import fingerprint
from ...values.tables import TypedTable
from .history import Call


@dataclass(slots=True)
class Effect:
    """What is known so far of all calls that have the same operation, arguments and result."""

    event: Event
    is_answered: bool
    alternatives: tuple[Event, ...]
    """The same call with each other result that its answer may mean."""
    after: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """By the number of a model state, the numbers of the states that the call can lead to."""
    outside: set[int] = field(default_factory=set)
    """The states in which the call's precondition fails."""
    unsure: set[int] = field(default_factory=set)
    """The states from which the call may lead to more than `after` lists."""


class Transitions:
    """A cache of the calls' effects. Model states go by number, and 0 is the one in which the spec starts."""

    def __init__(self, model: Model, new: tuple[Any, ...]) -> None:
        """`new` has the constructor's arguments."""
        self.model, self.states = model, [model.first(new)]
        self._numbers: TypedTable[ModelState, int] = TypedTable()
        self._numbers.setdefault(self.states[0], 0)
        self._effects: dict[tuple[bytes, int], Effect] = {}

    def effect(self, place: int, call: Call) -> Effect:
        """The effect that a call shares with all like it. `place` is the call's index in its history."""
        method, is_answered = self.model.methods[call.step.operation], call.ended is not None
        event = Event(place, call.step, method.seen(call.result) if is_answered else None)
        others = tuple(map(method.seen, call.alternatives))
        key = fingerprint((call.step.operation, call.step.arguments, event.seen, others, is_answered))
        effect = Effect(event, is_answered, tuple(Event(place, call.step, each) for each in others))
        return self._effects.setdefault((key, place if method.remembered else -1), effect)

    def find(self, effect: Effect, state: int) -> tuple[int, ...]:
        """Run the spec to fill in `effect.after[state]`, and give that entry."""
        start, event = [self.states[state]], effect.event
        try:
            if effect.is_answered:
                found = [self.model.agreeing(start, each) for each in (event, *effect.alternatives)]
            else:
                found = [self.model.listed(start, event.place, event.step)]
        except SpecError as error:
            raise type(error)(f"{error}\nThe call was {event.step!r}.") from error.__cause__
        if any(each.outside for each in found):
            effect.outside.add(state)
        if not all(each.answered if effect.is_answered else each.complete for each in found):
            effect.unsure.add(state)
        effect.after[state] = tuple({self._number(after): None for each in found for _, after in each.found})
        return effect.after[state]

    def _number(self, model_state: ModelState) -> int:
        state, results = model_state
        if len(results) > 1:  # The order in which the results came about makes no difference.
            model_state = state, tuple(sorted(results, key=lambda each: each[0]))
        number = self._numbers.setdefault(model_state, len(self.states))
        if number == len(self.states):
            self.states.append(model_state)
        return number
