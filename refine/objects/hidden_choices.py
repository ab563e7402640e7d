"""Searching for one run of an object's spec that explains the results, where they do not show its choices.

A cache, for example, may evict any entry, and only later lookups show which. The search is depth first and
remembers dead ends, so it rejects only when every model state has been tried. The rest is about trying the
right one first: a state is promising if later steps, run in it at once, would give the results that they had.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import SpecError
from ..oracle.queries import Membership
from ..oracle.time_limit import SpecHang
from ..values.identity import fingerprint
from ..values.raised import Raised
from ..values.tables import TypedSet
from .model import Event, Model, ModelState

_FIRST_BUDGET = 30_000
_BUDGET = 400_000
"""How many steps of the machine a search may spend on top of one pass through the events."""
_LOOK_AHEAD = 32
_JUMPS = 3


@dataclass(frozen=True)
class Judgement:
    """The spec's answer about a script's results. A rejection may say where they went wrong."""

    answer: Membership
    event: Event | None = None
    """The first event that no run of the spec explains."""
    states: Sequence[ModelState] = ()
    """The model states that agree with the events before `event`."""


def explained(model: Model, states: Sequence[ModelState], events: Sequence[Event]) -> Judgement:
    """Whether some run of the spec, from one of the model states, explains the events."""
    if not events:
        return Judgement("allowed")
    search = _Search(model, events)
    # Small states are quick to follow. Large ones keep more options open.
    return (
        search.judgement(states, _FIRST_BUDGET, prefers_large=False)
        or search.judgement(states, _BUDGET, prefers_large=True)
        or Judgement("undecided")
    )


class _Search:
    """The depth-first search. Level n lists the states left to try before event n, the current one last."""

    def __init__(self, model: Model, events: Sequence[Event]) -> None:
        self._model, self._events = model, events
        self._dead_ends = [TypedSet[ModelState]() for _ in range(len(events) + 1)]
        self._is_exhaustive = True
        self._keys = [fingerprint((*each.step, each.seen)) for each in events]
        self._suitable: dict[tuple[ModelState, bytes], bool] = {}
        self._ahead = self._events_ahead()

    def judgement(self, states: Sequence[ModelState], budget: int, prefers_large: bool) -> Judgement | None:
        """Search from the given states for an answer. None if the budget runs out."""
        self._prefers_large, self._jumps = prefers_large, Counter[int]()
        self._goals: list[list[int]] = [[] for _ in self._dead_ends]
        """By level, the later events that have failed, and that a state chosen there should suit."""
        levels, furthest = [self._best_last(list(states), 0)], -1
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
            elif budget < 0:
                return None
            else:
                outcomes = self._model.agreeing(untried[-1:], self._events[at])
                if outcomes.outside:
                    return Judgement("outside")
                self._is_exhaustive = self._is_exhaustive and outcomes.answered
                if at <= furthest:
                    budget -= outcomes.work
                furthest = max(furthest, at)
                if outcomes.found or not self._jumped_back(levels):
                    after = [state for _, state in outcomes.found if state not in self._dead_ends[at + 1]]
                    levels.append(self._best_last(after, at + 1))
        if not self._is_exhaustive:
            return Judgement("undecided")
        last = max(at for at, states in enumerate(self._dead_ends) if states)
        return Judgement("rejected", self._events[last], list(self._dead_ends[last]))

    def _jumped_back(self, levels: list[list[ModelState]]) -> bool:
        """Go back to the latest choice that could have suited the event which has just failed, if any."""
        failed = len(levels) - 1
        self._jumps[failed] += 1
        if self._jumps[failed] > _JUMPS:
            return False
        for at in range(failed, -1, -1):
            if self._suits(levels[at][-1], failed):
                break
            if any(self._suits(each, failed) for each in levels[at]):
                for goals in self._goals[at : failed + 1]:
                    goals.insert(0, failed)
                levels[at:] = [self._best_last(levels[at], at)]
                return True
        return False

    def _best_last(self, states: list[ModelState], level: int) -> list[ModelState]:
        """The states, with the most promising one moved to the end."""
        if len(states) < 2:
            return states
        best: Sequence[int] = range(len(states))
        for later in (*self._goals[level], *self._ahead[level]):
            if len(best) > 1:
                best = [at for at in best if self._suits(states[at], later)] or best
        choose = max if self._prefers_large else min
        states.append(states.pop(choose(best, key=lambda at: self._model.size_of(states[at][0]))))
        return states

    def _suits(self, state: ModelState, later: int) -> bool:
        """Whether event number `later` could happen in this state. A heuristic, so 1 may pass for 1.0."""
        key = state, self._keys[later]
        if key not in self._suitable:
            self._suitable[key] = False
            try:
                self._suitable[key] = bool(self._model.agreeing([state], self._events[later]).found)
            except SpecHang:
                raise
            except SpecError:  # The spec need not make sense of a step out of its turn.
                pass
        return self._suitable[key]

    def _events_ahead(self) -> list[list[int]]:
        """By level, the indices of the next events whose results are compared, one for each distinct call."""
        calls = [fingerprint(tuple(each.step)) for each in self._events]
        raising = {each.step.operation for each in self._events if type(each.seen) is Raised}
        ahead: list[list[int]] = [[]]
        for at in reversed(range(len(calls))):
            method = self._model.methods[self._events[at].step.operation]
            if method.observed or method.name in raising:
                ahead.append([at, *(each for each in ahead[-1] if calls[each] != calls[at])][:_LOOK_AHEAD])
            else:
                ahead.append(ahead[-1])
        return ahead[::-1]
