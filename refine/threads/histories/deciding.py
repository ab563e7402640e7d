"""Deciding a whole history: in parts if the spec names a key, and with the machine to confirm a rejection."""

import functools
from collections import deque
from dataclasses import replace
from typing import Any

from ...objects.model import Model
from ...oracle.fast.trust import Trust
from ...values.comparing import freeze
from ...values.identity import fingerprint
from .guessing import guess
from .history import History
from .ordering import Ordering, OrderSearch
from .transitions import Transitions

BUDGET = 5_000_000
"""Steps of the search for one history: ten seconds or so."""

_A_TURN = 2000
_MOST_STATES_KEPT = 50_000


class Decider:
    """Decides the histories of one model, and keeps what it learns of the spec from one to the next."""

    def __init__(self, model: Model, split_by: str | None) -> None:
        self._model, self._split_by = model, split_by
        self._trust = Trust()
        self._fast: dict[bytes, Transitions] = {}
        """By the fingerprint of the constructor's arguments."""

    def decide(self, history: History, budget: int = BUDGET, new: tuple[Any, ...] = ()) -> Ordering:
        """Search for an order of the calls. If the history is split by key, the order is that of one part."""
        if sum(len(each.states) for each in self._fast.values()) > _MOST_STATES_KEPT:
            self._fast.clear()
        if (key := fingerprint(new)) not in self._fast:
            self._fast[key] = Transitions(self._model, new)
        parts = self._parts(history)
        claim, suspect = Ordering("allowed"), list[int]()

        def fast() -> Ordering:
            nonlocal claim, suspect
            claim, suspect = _by_turns(self._fast[key], history, parts, budget)
            return claim

        def machine() -> Ordering:
            if claim.answer == "undecided":  # The machine would take the same steps, only more slowly.
                return claim
            transitions = Transitions(replace(self._model, by_machine=True), new)
            if claim.answer != "allowed":  # It is enough to confirm the one part that has no order.
                found, _ = _by_turns(transitions, history, [suspect], budget)
                if found.answer in (claim.answer, "undecided"):
                    return found
            return _by_turns(transitions, history, parts, budget)[0]

        return self._trust.settle(fast, machine, len(history), lambda found: found.answer)

    def _parts(self, history: History) -> list[list[int]]:
        """The indices of the calls on each key. If one has no hashable key, there is one part."""
        parts: dict[object, list[int]] = {}
        for at, call in enumerate(history):
            parameters = self._model.methods[call.step.operation].parameters
            try:
                key = call.step.arguments[parameters.index(self._split_by)]
                parts.setdefault(freeze(key), []).append(at)  # 1 and 1.0 may be one key to the spec.
            except (ValueError, TypeError):
                return [list(range(len(history)))]
        return list(parts.values())


class _Part:
    """The search of the calls on one key. If it is slow, a second search joins it, which follows a guess."""

    def __init__(self, transitions: Transitions, history: History, indices: list[int]) -> None:
        self.indices, self._history = indices, history
        self._searching = functools.partial(OrderSearch, transitions, history, indices)
        self._searches, self._has_guessed = [self._searching(None)], False

    @property
    def steps(self) -> int:
        return sum(each.steps for each in self._searches)

    def advance(self, steps: int) -> Ordering | None:
        """Search on, and give the answer if there is one yet. The search that is ahead gets most steps."""
        if self.steps and not self._has_guessed:
            if guessed := guess(self._history, self.indices):
                self._searches.append(self._searching(guessed))
            self._has_guessed = True
        furthest = self._furthest()
        for each in self._searches:
            if found := each.advance(steps if each is furthest else steps // 4):
                return found
        return None

    def so_far(self) -> Ordering:
        return self._furthest().so_far()

    def _furthest(self) -> OrderSearch:
        return max(self._searches, key=lambda each: each.progress)


def _by_turns(
    transitions: Transitions, history: History, parts: list[list[int]], budget: int
) -> tuple[Ordering, list[int]]:
    """The worst of the parts' answers, with its part. They take turns, as one rejection is enough."""
    waiting = deque(_Part(transitions, history, each) for each in parts)
    worst: tuple[Ordering, list[int]] = Ordering("allowed"), []
    while waiting:
        part = waiting.popleft()
        if budget <= 0:
            return part.so_far(), part.indices
        before = part.steps
        found = part.advance(min(budget, _A_TURN))
        budget -= part.steps - before
        if found is None:
            waiting.append(part)
        elif found.answer == "rejected":
            return found, part.indices
        elif worst[0].answer == "allowed":
            worst = found, part.indices
    return worst
