"""Searching for an order of a history's calls that the spec allows: whether the history is linearizable.

An order must keep each call that ended before another began in front of it. The search is depth first, and
never comes twice to the same calls placed in the same world. With no guess, it first tries what ended first.
"""

import bisect
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...objects.following import allowed_instead
from ...objects.hidden_choices import Judgement
from ...oracle.queries import Membership
from .guessing import Guess
from .history import History
from .transitions import Transitions

_STEPS_TO_RUN_THE_SPEC = 10
_MOST_WORLDS_SHOWN = 64


@dataclass(frozen=True)
class Ordering:
    """What a search found. Calls are given by their indices in the history."""

    answer: Membership
    order: tuple[int, ...] = ()
    """One that the spec allows: of all the answered calls, or else the longest that was found."""
    stuck: int | None = None
    """If rejected, the call that cannot be placed. Otherwise one that stood in the way of an answer."""
    allowed: tuple[Any, ...] = ()
    """Some results that the call which cannot be placed could have had."""


class _Node(NamedTuple):
    """The beginning of an order."""

    first: int
    """Of the answered calls, in the order of their ends, the first that is not placed."""
    placed: int
    """A bit for that one and for each after it."""
    used: int
    """A bit for each call with no answer."""
    world: int
    path: Any
    """None, or the latest call with the path before it."""


class Orderer:
    """The search for one history. It can be paused, so that several can take turns."""

    def __init__(
        self, transitions: Transitions, history: History, indices: list[int], guess: Guess | None
    ) -> None:
        """Only the calls at these indices count."""
        self._transitions, self._history = transitions, history
        self._effects = {at: transitions.effect(at, history[at]) for at in indices}
        self._answered = sorted((at for at in indices if history[at].ended is not None), key=self._end)
        self._unanswered = [at for at in indices if history[at].ended is None]
        spans = [(history[at].began, self._end(at)) for at in self._answered]
        self._windows = _Windows(spans, [guess[at] for at in self._answered] if guess else None)
        self._seen: dict[tuple[int, int, int], list[int]] = {}
        """By `first`, `placed` and `world`, each `used` with which the search has been there."""
        self._best = _Node(0, 0, 0, 0, None)
        self._stack = [iter([self._best])]
        self._outside: int | None = None
        self._unlisted: int | None = None
        self.steps = 0

    def _end(self, at: int) -> int:
        return self._history[at].ended or 0

    def advance(self, steps: int) -> Ordering | None:
        """Take about so many more steps. None if the search has not ended."""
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
        """To have used fewer of the calls with no answer is at least as good."""
        first, placed, used, world, _ = node
        before = self._seen.setdefault((first, placed, world), [])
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
        first, placed, used, world, path = node
        for offset in self._windows[first]:
            if not placed >> offset & 1:
                at = self._answered[first + offset]
                for after in self._after(at, world):
                    more = placed | 1 << offset
                    done = (~more & more + 1).bit_length() - 1  # How many of its lowest bits are set.
                    yield _Node(first + done, more >> done, used, after, (at, path))
        deadline, tried = self._end(self._answered[first]), set[int]()
        for number, at in enumerate(self._unanswered):
            if self._history[at].began > deadline:
                break
            if not used >> number & 1 and id(self._effects[at]) not in tried:
                tried.add(id(self._effects[at]))  # Of those that are alike, any one will do.
                for after in self._after(at, world):
                    if after != world:
                        yield _Node(first, placed, used | 1 << number, after, (at, path))

    def _after(self, at: int, world: int) -> tuple[int, ...]:
        effect = self._effects[at]
        after = effect.after.get(world)
        self.steps += 1
        if after is None:
            after = self._transitions.find(effect, world)
            self.steps += _STEPS_TO_RUN_THE_SPEC + len(after)
        if effect.outside and world in effect.outside:
            self._outside = at
        if effect.unsure and world in effect.unsure:
            self._unlisted = at
        return after

    def _conclusion(self) -> Ordering:
        order, stuck = _calls_of(self._best), self._answered[self._best.first]
        if self._outside is not None:
            return Ordering("outside", order, self._outside)
        if self._unlisted is not None:
            return Ordering("undecided", order, self._unlisted)
        numbers = dict.fromkeys(world for first, _, world in self._seen if first == self._best.first)
        worlds = [self._transitions.worlds[each] for each in itertools.islice(numbers, _MOST_WORLDS_SHOWN)]
        rejected = Judgement("rejected", self._effects[stuck].event, worlds)
        return Ordering("rejected", order, stuck, allowed_instead(self._transitions.model, rejected)[0])


class _Windows(dict[int, list[int]]):
    """For calls in the order of their ends: how far after each lie those that had begun when it ended."""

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
