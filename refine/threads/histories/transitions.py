"""What each call does to each world of a spec. A search asks the same often, so answers are kept."""

from dataclasses import dataclass, field

from ...errors import SpecError
from ...objects.model import Event, Model, World
from ...values.identity import fingerprint
from ...values.tables import TypedTable
from .history import Call


@dataclass(slots=True)
class Effect:
    """That of the calls which have one operation, and the same arguments and result."""

    event: Event
    is_answered: bool
    after: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """By the number of a world, those of the worlds that it can lead to."""
    outside: set[int] = field(default_factory=set)
    """The worlds in which its precondition fails."""
    unsure: set[int] = field(default_factory=set)
    """Those from which it may lead to more than are listed."""


class Transitions:
    """Worlds are known by their numbers. The first, 0, is the one in which the spec starts."""

    def __init__(self, model: Model) -> None:
        self.model, self.worlds = model, [model.start]
        self._numbers: TypedTable[World, int] = TypedTable()
        self._numbers.setdefault(model.start, 0)
        self._effects: dict[tuple[bytes, int], Effect] = {}

    def effect(self, place: int, call: Call) -> Effect:
        """`place` is the call's index in its history."""
        method, is_answered = self.model.methods[call.step.operation], call.ended is not None
        event = Event(place, call.step, method.seen(call.result) if is_answered else None)
        key = fingerprint((call.step.operation, call.step.arguments, event.seen, is_answered))
        return self._effects.setdefault((key, place if method.remembered else -1), Effect(event, is_answered))

    def find(self, effect: Effect, world: int) -> tuple[int, ...]:
        """Run the spec, to fill in `effect.after`."""
        start, event = [self.worlds[world]], effect.event
        try:
            if effect.is_answered:
                outcomes = self.model.agreeing(start, event)
            else:
                outcomes = self.model.listed(start, event.place, event.step)
        except SpecError as error:
            raise type(error)(f"{error}\nThe call was {event.step!r}.") from error.__cause__
        if outcomes.outside:
            effect.outside.add(world)
        if not (outcomes.answered if effect.is_answered else outcomes.complete):
            effect.unsure.add(world)
        effect.after[world] = tuple({self._number(after): None for _, after in outcomes.found})
        return effect.after[world]

    def _number(self, world: World) -> int:
        state, results = world
        if len(results) > 1:  # The order in which they came about makes no difference.
            world = state, tuple(sorted(results, key=lambda each: each[0]))
        number = self._numbers.setdefault(world, len(self.worlds))
        if number == len(self.worlds):
            self.worlds.append(world)
        return number
