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
from .points import Place, Point, ScheduledThread
from .scheduler import Scheduler

_MOST_POINTS = 3000
_SPURIOUS = "  (it wakes with no signal, as POSIX permits)"


def where(monitor: Monitor, place: Place) -> str:
    """A place as `file:line`, or "" if that is not known."""
    found = monitor.lines([place] if place else []).get(place)
    return f"{_short(found[0])}:{found[1]}" if found else ""


def lines_of(
    monitor: Monitor, events: list[tuple[int, int]], points: list[Point], is_stuck: bool
) -> tuple[SourceLine, ...]:
    """The source lines to report for a run. With `is_stuck`, the last ones say where each call waits."""
    scheduler, points = monitor.scheduler, points[:_MOST_POINTS]
    steps = [step for step, _ in events]
    under_way = {step for step in steps if steps.count(step) == 1}
    shown = {*steps} - _alone(steps) | {each.step for each in points if each.is_spurious}
    waiting = [each for each in scheduler.threads if each.awaits > 0 and each.pending.step in under_way]
    places = {each.place for each in (*points, *(thread.pending for thread in waiting))}
    texts = {
        place: f"{_short(file)}:{line}  {linecache.getline(file, line).strip()[:100]}".rstrip()
        for place, (file, line) in monitor.lines(places - {None}).items()
        if file != threading.__file__ and not file.startswith("/usr/include/")
    }
    times = [passed for _, passed in events]
    lines = []
    for at, point in enumerate(points):
        if point.place in texts and point.step in shown:
            remark = _SPURIOUS if point.is_spurious else ""
            lines.append(SourceLine(bisect.bisect(times, at), point.step, texts[point.place] + remark))
    if is_stuck:
        for each in waiting:
            text = f"{_wait(scheduler, each)} at {texts.get(each.pending.place, 'an unknown line')}"
            lines.append(SourceLine(len(events), each.pending.step, text))
    return tuple(lines)


def _alone(events: list[int]) -> set[int]:
    """The steps whose calls overlapped no other."""
    return {
        step
        for time, step in enumerate(events)
        if events[time : time + 2] == [step, step] and 2 * len({*events[:time]}) == time
    }


def _wait(scheduler: Scheduler, thread: ScheduledThread) -> str:
    holders = [number for number, _ in scheduler.holders.get(thread.awaits, ())]
    if not (holders and thread.awaits_a_lock):
        return "waits to be woken"
    if holders[0] == thread.number:
        return "waits for a lock that it holds itself"
    return f"waits for a lock that {f'thread {holders[0]}' if holders[0] else 'the set-up'} holds"


@functools.cache
def _short(file: str) -> str:
    """A file's name for a report. Installed code is named from its package on."""
    return re.sub(r".*-packages/", "", relative(file) if file[:1] == "/" else file).removeprefix(
        f"{sysconfig.get_path('stdlib')}/"
    )
