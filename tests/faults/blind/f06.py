"""A union of intervals lets the later one decide whether a shared upper bound is closed. If it is open there
and the earlier one is closed, that point is lost.

It follows a report on AlexandreDecan/portion. A model wrote this code.
"""

from typing import NamedTuple

from hypothesis import strategies as st

from refine import Spec


class Interval(NamedTuple):
    low: int
    high: int
    has_low: bool
    has_high: bool


def faulty(intervals):
    """The union of intervals of real numbers, as disjoint ones in order."""
    out = []
    for item in sorted(intervals, key=lambda item: (item.low, not item.has_low)):
        if item.low > item.high or (item.low == item.high and not (item.has_low and item.has_high)):
            continue
        last = out[-1] if out else None
        if (
            last is None
            or item.low > last.high
            or (item.low == last.high and not (last.has_high or item.has_low))
        ):
            out.append(item)
        elif item.high > last.high:
            out[-1] = last._replace(high=item.high, has_high=item.has_high)
        elif item.high == last.high:
            out[-1] = last._replace(has_high=item.has_high)
    return out


def right(intervals):
    """The union of intervals of real numbers, as disjoint ones in order."""
    out = []
    for item in sorted(intervals, key=lambda item: (item.low, not item.has_low)):
        if item.low > item.high or (item.low == item.high and not (item.has_low and item.has_high)):
            continue
        last = out[-1] if out else None
        if (
            last is None
            or item.low > last.high
            or (item.low == last.high and not (last.has_high or item.has_low))
        ):
            out.append(item)
        elif item.high > last.high:
            out[-1] = last._replace(high=item.high, has_high=item.has_high)
        elif item.high == last.high:
            out[-1] = last._replace(has_high=last.has_high or item.has_high)
    return out


def covers(intervals, half):
    return any(2 * i.low - i.has_low < half < 2 * i.high + i.has_high for i in intervals)


def holds(intervals: list[Interval], result: list[Interval]) -> bool:
    bounds = {bound for item in [*intervals, *result] for bound in (item.low, item.high)}
    halves = {2 * bound + step for bound in bounds for step in (-1, 0, 1)}
    in_order = all(a.high <= b.low for a, b in zip(result, result[1:], strict=False))  # noqa: RUF007
    return in_order and all(covers(intervals, half) == covers(result, half) for half in halves)


SPEC = Spec("f06", predicate=holds)
STRATEGY = st.tuples(
    st.lists(st.builds(Interval, st.integers(), st.integers(), st.booleans(), st.booleans()))
)
