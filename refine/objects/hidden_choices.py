"""Searching for one run of an object's spec that explains what was seen, where choices are hidden.

The search is depth first, and remembers each world from which there is no way on. So it rejects only when
every world has been tried. The rest is about trying the right one first: a world is promising if the steps
that come later would give their results in it as it is.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import SpecError
from ..oracle.queries import Membership
from ..oracle.time_limit import SpecHang
from ..values.identity import fingerprint
from ..values.parts import extent
from ..values.tables import TypedSet
from .model import Event, Model, World

_FIRST_PATIENCE = 30_000
_PATIENCE = 400_000
"""How many steps of the machine may be spent on top of one pass through the events."""
_LOOK_AHEAD = 32
_JUMPS = 3


@dataclass(frozen=True)
class Judgement:
    answer: Membership
    event: Event | None = None
    """The first that nothing explains."""
    worlds: Sequence[World] = ()
    """All that agree with the events before it."""


def explained(model: Model, worlds: Sequence[World], events: Sequence[Event]) -> Judgement:
    """Whether the events can follow from one of the worlds."""
    if not events:
        return Judgement("allowed")
    search = _Search(model, events)
    # Small states are quick to follow. Large ones keep more ways open.
    return (
        search.judgement(worlds, _FIRST_PATIENCE, prefers_large=False)
        or search.judgement(worlds, _PATIENCE, prefers_large=True)
        or Judgement("undecided")
    )


class _Search:
    """Level n has the worlds that are still to be tried before event n. The last is being tried."""

    def __init__(self, model: Model, events: Sequence[Event]) -> None:
        self._model, self._events = model, events
        self._dead_ends = [TypedSet[World]() for _ in range(len(events) + 1)]
        self._is_exhaustive = True
        self._keys = [fingerprint((*each.step, each.seen)) for each in events]
        self._glances: dict[tuple[World, bytes], bool] = {}
        self._ahead = self._events_ahead()

    def judgement(self, worlds: Sequence[World], patience: int, prefers_large: bool) -> Judgement | None:
        """None if the patience runs out."""
        self._prefers_large, self._jumps = prefers_large, Counter[int]()
        self._goals: list[list[int]] = [[] for _ in self._dead_ends]
        """By level, the events that an earlier try has failed for want of something from there."""
        levels, furthest = [self._best_last(list(worlds), 0)], -1
        while levels:
            at, untried = len(levels) - 1, levels[-1]
            if not untried:
                levels.pop()
                if levels:
                    self._dead_ends[at - 1].add(levels[-1].pop())
            elif at == len(self._events):
                return Judgement("allowed")
            elif untried[-1] in self._dead_ends[at]:
                untried.pop()
            elif patience < 0:
                return None
            else:
                outcomes = self._model.agreeing(untried[-1:], self._events[at])
                if outcomes.outside:
                    return Judgement("outside")
                self._is_exhaustive = self._is_exhaustive and outcomes.answered
                patience -= outcomes.work if at <= furthest else 0
                furthest = max(furthest, at)
                if outcomes.found or not self._jumped_back(levels):
                    after = [world for _, world in outcomes.found if world not in self._dead_ends[at + 1]]
                    levels.append(self._best_last(after, at + 1))
        if not self._is_exhaustive:
            return Judgement("undecided")
        last = max(at for at, worlds in enumerate(self._dead_ends) if worlds)
        return Judgement("rejected", self._events[last], list(self._dead_ends[last]))

    def _jumped_back(self, levels: list[list[World]]) -> bool:
        """Go back to the latest choice that could have suited the event which has just failed, if any."""
        failed = len(levels) - 1
        self._jumps[failed] += 1
        for at in range(failed, -1, -1) if self._jumps[failed] <= _JUMPS else ():
            if self._suits(levels[at][-1], failed):
                break
            if any(self._suits(each, failed) for each in levels[at]):
                for goals in self._goals[at : failed + 1]:
                    goals.insert(0, failed)
                levels[at:] = [self._best_last(levels[at], at)]
                return True
        return False

    def _best_last(self, worlds: list[World], level: int) -> list[World]:
        if len(worlds) < 2:
            return worlds
        best: Sequence[int] = range(len(worlds))
        for later in (*self._goals[level], *self._ahead[level]):
            if len(best) > 1:
                best = [at for at in best if self._suits(worlds[at], later)] or best
        choose = max if self._prefers_large else min
        worlds.append(worlds.pop(choose(best, key=lambda at: _size(worlds[at][0]))))
        return worlds

    def _suits(self, world: World, later: int) -> bool:
        """Whether that event could come at once. It only guides the search, so types need not count."""
        key = world, self._keys[later]
        if key not in self._glances:
            self._glances[key] = False
            try:
                self._glances[key] = bool(self._model.agreeing([world], self._events[later]).found)
            except SpecHang:
                raise
            except SpecError:  # The spec need not make sense of a step out of its turn.
                pass
        return self._glances[key]

    def _events_ahead(self) -> list[list[int]]:
        """By level, the next time that each call with a telling result is made."""
        calls = [fingerprint(tuple(each.step)) for each in self._events]
        ahead: list[list[int]] = [[]]
        for at in reversed(range(len(calls))):
            method = self._model.methods[self._events[at].step.operation]
            if method.observed or method.raises:
                ahead.append([at, *(each for each in ahead[-1] if calls[each] != calls[at])][:_LOOK_AHEAD])
            else:
                ahead.append(ahead[-1])
        return ahead[::-1]


def _size(state: Any) -> int:
    return len(state) if type(state) is frozenset else extent([state]).parts
