"""Guessing the order of a history's calls from the values in it. A guess only says which call to try first.

Calls are grouped: one that writes a value, those that add to it, and those whose results show it. Groups are
then ordered by their times, in the way that Gibbons and Korach give for a register whose writes all differ.
"""

import bisect
import math
from collections import defaultdict
from typing import Any

from ...values.parts import ATOMS
from .history import History

Guess = dict[int, int]
"""By the index of a call, its position in the guessed order."""

_LOOK_BACK = 200
_FIRST = -1


def guess(history: History, part: list[int]) -> Guess | None:
    """A likely order of the calls at the indices in `part`. None if no result shows an argument."""
    shown = _shown(history, part)
    if not any(shown.values()):
        return None
    adders = {history[at].step.operation for items in shown.values() for _, at in items[1:]}
    groups: dict[int, tuple[int, float]] = {}
    """By call: the call that leads its group, and its own place there."""
    for reader, items in shown.items():
        adds = not items or history[items[0][1]].step.operation in adders
        leader = _FIRST if adds else items[0][1]
        groups[reader] = leader, items[-1][0] + 0.5 if items else -1
        groups |= {at: (leader, position) for position, at in items}
    members = defaultdict(list)
    for at in part:
        members[groups.setdefault(at, (at, 0))[0]].append(history[at])
    times = {
        leader: min(each.ended or math.inf for each in calls) + max(each.began for each in calls)
        for leader, calls in members.items()
    } | {_FIRST: 0}
    order = sorted(part, key=lambda at: (times[groups[at][0]], groups[at]))
    return {at: place for place, at in enumerate(order)}


def _shown(history: History, part: list[int]) -> dict[int, list[tuple[int, int]]]:
    """By call with a result, the writes that it shows: (position in the result, index of the writing call).

    After append("a") and append("b"), a get() that gives "ba" shows the second at 0 and the first at 1.
    """
    writers = [at for at in part if history[at].result is None and history[at].step.arguments]
    writers.sort(key=lambda at: history[at].began)
    shown = {}
    for reader in (at for at in part if history[at].result is not None):
        call, items, ends = history[reader], list[tuple[int, int]](), dict[Any, int]()
        count = bisect.bisect(writers, call.ended or 0, key=lambda at: history[at].began)
        for at in reversed(writers[max(0, count - _LOOK_BACK) : count]):  # Of equal ones, the latest show.
            if type(item := history[at].step.arguments[-1]) in ATOMS:
                position = _position(item, call.result, ends.get(item))
                ends[item] = max(0, position)
                if position >= 0:
                    items.append((position, at))
        shown[reader] = sorted(items)
    return shown


def _position(item: Any, result: Any, end: int | None) -> int:
    """The last position of the item in the result before `end`, or -1."""
    if type(item) is type(result) is str:
        return result.rfind(item, 0, end)
    items = result if type(result) in (list, tuple) else [result]
    return max(
        (at for at, each in enumerate(items[:end]) if type(each) is type(item) and each == item), default=-1
    )
