"""A three-way merge sorts its hunks by their printed form. Once their positions have different numbers of
digits they come out of order, and edits are lost.

It follows a report on langram/node-diff3. A model wrote this code.
"""

from difflib import SequenceMatcher

from hypothesis import strategies as st

from refine import Spec


def faulty(base, ours, theirs):
    """The merged lines, or None for a conflict."""
    sides = (ours, theirs)
    hunks = [
        (low, high, side, first, last)
        for side in (0, 1)
        for tag, low, high, first, last in SequenceMatcher(None, base, sides[side], False).get_opcodes()
        if tag != "equal"
    ]
    hunks.sort(key=str)
    out, at = [], 0
    while hunks:
        group = [hunks.pop(0)]
        low, high = group[0][:2]
        while hunks and hunks[0][0] <= high:
            group.append(hunks.pop(0))
            high = max(high, group[-1][1])
        versions = []
        for side in (0, 1):
            own = [hunk for hunk in group if hunk[2] == side]
            if own:
                start, stop = own[0][3] - (own[0][0] - low), own[-1][4] + (high - own[-1][1])
                versions.append(sides[side][start:stop])
        if versions[0] != versions[-1]:
            return None
        out += base[at:low] + versions[0]
        at = high
    return out + base[at:]


def right(base, ours, theirs):
    """The merged lines, or None for a conflict."""
    sides = (ours, theirs)
    hunks = [
        (low, high, side, first, last)
        for side in (0, 1)
        for tag, low, high, first, last in SequenceMatcher(None, base, sides[side], False).get_opcodes()
        if tag != "equal"
    ]
    hunks.sort()
    out, at = [], 0
    while hunks:
        group = [hunks.pop(0)]
        low, high = group[0][:2]
        while hunks and hunks[0][0] <= high:
            group.append(hunks.pop(0))
            high = max(high, group[-1][1])
        versions = []
        for side in (0, 1):
            own = [hunk for hunk in group if hunk[2] == side]
            if own:
                start, stop = own[0][3] - (own[0][0] - low), own[-1][4] + (high - own[-1][1])
                versions.append(sides[side][start:stop])
        if versions[0] != versions[-1]:
            return None
        out += base[at:low] + versions[0]
        at = high
    return out + base[at:]


def holds(base: list[str], ours: list[str], theirs: list[str], result: list[str] | None) -> bool:
    if ours == base:
        return result == theirs
    if theirs in (base, ours):
        return result == ours
    if result is None:
        return True
    written = set(ours) | set(theirs)
    return written - set(base) <= set(result) <= written


SPEC = Spec("f02", predicate=holds)
LINES = st.lists(st.text())
STRATEGY = st.tuples(LINES, LINES, LINES)
