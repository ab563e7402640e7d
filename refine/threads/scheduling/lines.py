"""The lines of the source that a run went through."""

import bisect
import functools
import linecache
import re
import sysconfig
import threading

from ...errors import relative
from ..scenarios.scenario import SourceLine
from .monitor import Monitor
from .scheduler import Scheduler
from .strands import Place, Point, Strand

_MOST_POINTS = 3000
_SLIPPED = "  (it wakes with no signal, as POSIX permits)"


def where(monitor: Monitor, place: Place) -> str:
    """`file:line`, or nothing if that is not known."""
    found = monitor.lines([place] if place else []).get(place)
    return f"{_short(found[0])}:{found[1]}" if found else ""


def lines_of(
    monitor: Monitor, events: list[tuple[int, int]], points: list[Point], is_stuck: bool
) -> tuple[SourceLine, ...]:
    """With `is_stuck`, they end with where each call waits that has not ended."""
    scheduler, points = monitor.scheduler, points[:_MOST_POINTS]
    steps = [step for step, _ in events]
    under_way = {step for step in steps if steps.count(step) == 1}
    shown = {*steps} - _alone(steps) | {each.step for each in points if each.has_slipped}
    waiting = [each for each in scheduler.strands if each.awaits > 0 and each.pending.step in under_way]
    places = {each.place for each in (*points, *(strand.pending for strand in waiting))}
    texts = {
        place: f"{_short(file)}:{line}  {linecache.getline(file, line).strip()[:100]}".rstrip()
        for place, (file, line) in monitor.lines(places - {None}).items()
        if file != threading.__file__ and not file.startswith("/usr/include/")
    }
    times = [passed for _, passed in events]
    lines = [
        SourceLine(bisect.bisect(times, at), point.step, texts[point.place] + _SLIPPED * point.has_slipped)
        for at, point in enumerate(points)
        if point.place in texts and point.step in shown
    ]
    for each in waiting if is_stuck else ():
        text = f"{_wait(scheduler, each)} at {texts.get(each.pending.place, 'an unknown line')}"
        lines.append(SourceLine(len(events), each.pending.step, text))
    return tuple(lines)


def _alone(events: list[int]) -> set[int]:
    """The calls that overlapped no other."""
    return {
        step
        for time, step in enumerate(events)
        if events[time : time + 2] == [step, step] and 2 * len({*events[:time]}) == time
    }


def _wait(scheduler: Scheduler, strand: Strand) -> str:
    holders = [number for number, _ in scheduler.holders.get(strand.awaits, ())]
    if not (holders and strand.awaits_a_lock):
        return "waits to be woken"
    if holders[0] == strand.number:
        return "waits for a lock that it holds itself"
    return f"waits for a lock that {f'thread {holders[0]}' if holders[0] else 'the set-up'} holds"


@functools.cache
def _short(file: str) -> str:
    """Installed code is named as it is imported."""
    return re.sub(r".*-packages/", "", relative(file) if file[:1] == "/" else file).removeprefix(
        f"{sysconfig.get_path('stdlib')}/"
    )
