"""Searching for an order of a history's calls that the spec allows: whether the history is linearizable.

An order must keep each call that ended before another began in front of it. The search is depth first, and
never visits the same placed calls and model state twice. With no guess, it first tries what ended first.
"""

import bisect
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...objects.hidden_choices import Judgement
from ...objects.tracking import allowed_instead
from ...oracle.queries import Membership
from .guessing import Guess
from .history import History
from .transitions import Transitions

_STEPS_TO_RUN_THE_SPEC = 10
_MOST_STATES_SHOWN = 64


@dataclass(frozen=True)
class Ordering:
    """What a search found. Calls are given by their indices in the history."""

    answer: Membership
    order: tuple[int, ...] = ()
    """An order that the spec allows: of all the answered calls, or else the longest that was found."""
    stuck: int | None = None
    """If rejected, the call that cannot be placed. Otherwise one that stood in the way of an answer."""
    allowed: tuple[Any, ...] = ()
    """Some results that the call which cannot be placed could have had."""


class _Node(NamedTuple):
    """A prefix of an order, and the number of the model state that it leads to."""

    first: int
    """The position of the first call not placed, among the answered calls sorted by their ends."""
    placed: int
    """A bit for each answered call from `first` on, set if the call is placed."""
    used: int
    """A bit for each unanswered call, set if the call is placed."""
    state: int
    path: Any
    """The placed calls as a linked list: (the latest call, the path before it), or None."""


class OrderSearch:
    """The search for one history. It can be paused, so that several can take turns."""

    def __init__(
        self, transitions: Transitions, history: History, indices: list[int], guess: Guess | None
    ) -> None:
        """Only the history's calls at `indices` are ordered."""
        self._transitions, self._history = transitions, history
        self._effects = {at: transitions.effect(at, history[at]) for at in indices}
        self._answered = sorted((at for at in indices if history[at].ended is not None), key=self._end)
        self._unanswered = [at for at in indices if history[at].ended is None]
        spans = [(history[at].began, self._end(at)) for at in self._answered]
        self._windows = _Windows(spans, [guess[at] for at in self._answered] if guess else None)
        self._seen: dict[tuple[int, int, int], list[int]] = {}
        """By `first`, `placed` and `state`, each `used` with which the search has been there."""
        self._best = _Node(0, 0, 0, 0, None)
        self._stack = [iter([self._best])]
        self._outside: int | None = None
        self._unlisted: int | None = None
        self.steps = 0

    def _end(self, at: int) -> int:
        return self._history[at].ended or 0

    def advance(self, steps: int) -> Ordering | None:
        """Take about this many more steps. None if the search has not ended."""
        stack, last, limit = self._stack, len(self._answered), self.steps + steps
        while stack:
            if self.steps > limit:
                return None
            node = next(stack[-1], None)
            if node is None:
                stack.pop()
            elif node.first == last:
                return Ordering("allowed", _calls_of(node))
            elif self._is_new(node):
                stack.append(self._successors(node))
        return self._conclusion()

    @property
    def progress(self) -> int:
        return self._best.first

    def so_far(self) -> Ordering:
        return Ordering("undecided", _calls_of(self._best))

    def _is_new(self, node: _Node) -> bool:
        """Note a visit to the node. False if an earlier one got as far, with no other unanswered calls."""
        first, placed, used, state, _ = node
        before = self._seen.setdefault((first, placed, state), [])
        self.steps += 1 + len(before) // 8
        for each in before:
            if each & used == each:
                return False
        before.append(used)
        best = self._best
        if first > best.first or (first == best.first and placed.bit_count() > best.placed.bit_count()):
            self._best = node
        return True

    def _successors(self, node: _Node) -> Iterator[_Node]:
        first, placed, used, state, path = node
        for offset in self._windows[first]:
            if not placed >> offset & 1:
                at = self._answered[first + offset]
                for after in self._after(at, state):
                    more = placed | 1 << offset
                    done = (~more & more + 1).bit_length() - 1  # How many of its lowest bits are set.
                    yield _Node(first + done, more >> done, used, after, (at, path))
        deadline, tried = self._end(self._answered[first]), set[int]()
        for number, at in enumerate(self._unanswered):
            if self._history[at].began > deadline:
                break
            if not used >> number & 1 and id(self._effects[at]) not in tried:
                tried.add(id(self._effects[at]))  # Of identical unanswered calls, any one will do.
                for after in self._after(at, state):
                    if after != state:
                        yield _Node(first, placed, used | 1 << number, after, (at, path))

    def _after(self, at: int, state: int) -> tuple[int, ...]:
        effect = self._effects[at]
        after = effect.after.get(state)
        self.steps += 1
        if after is None:
            after = self._transitions.find(effect, state)
            self.steps += _STEPS_TO_RUN_THE_SPEC + len(after)
        if effect.outside and state in effect.outside:
            self._outside = at
        if effect.unsure and state in effect.unsure:
            self._unlisted = at
        return after

    def _conclusion(self) -> Ordering:
        """The answer when no order was found: a rejection, unless the spec left some call open."""
        order, stuck = _calls_of(self._best), self._answered[self._best.first]
        if self._outside is not None:
            return Ordering("outside", order, self._outside)
        if self._unlisted is not None:
            return Ordering("undecided", order, self._unlisted)
        numbers = dict.fromkeys(state for first, _, state in self._seen if first == self._best.first)
        states = [self._transitions.states[each] for each in itertools.islice(numbers, _MOST_STATES_SHOWN)]
        rejected = Judgement("rejected", self._effects[stuck].event, states)
        return Ordering("rejected", order, stuck, allowed_instead(self._transitions.model, rejected)[0])


class _Windows(dict[int, list[int]]):
    """Maps a call's index to the offsets of the calls that may come next: those begun before it ended."""

    def __init__(self, spans: list[tuple[int, int]], keys: list[int] | None) -> None:
        self._keys = keys
        self._spans, ends = spans, [ended for _, ended in spans]
        furthest = list(range(len(spans)))
        for at, (began, _) in enumerate(spans):
            furthest[bisect.bisect(ends, began)] = at
        self._furthest = list(itertools.accumulate(furthest, max))

    def __missing__(self, first: int) -> list[int]:
        later = self._spans[first : self._furthest[first] + 1]
        self[first] = [offset for offset, (began, _) in enumerate(later) if began < later[0][1]]
        if keys := self._keys:
            self[first].sort(key=lambda offset: keys[first + offset])
        return self[first]


def _calls_of(node: _Node) -> tuple[int, ...]:
    calls, path = [], node.path
    while path:
        at, path = path
        calls.append(at)
    return tuple(reversed(calls))
