"""The lines of the source that a run went through."""

import bisect
import functools
import itertools
import linecache
import re
import sysconfig
import threading
from collections import Counter
from collections.abc import Sequence

from ...errors import relative
from ..scenarios.scenario import SourceLine
from .monitor import Monitor
from .points import Place, Point, ScheduledThread
from .scheduler import Scheduler

_MOST_POINTS = 3000
_OF_THE_SYSTEM = (threading.__file__, "/usr/include/", "/usr/lib/gcc/")


def where(monitor: Monitor, place: Place) -> str:
    """A place as `file:line`, or "" if that is not known."""
    found = monitor.lines([place] if place else []).get(place)
    return f"{_short(found[0])}:{found[1]}" if found else ""


def own_line(monitor: Monitor, places: Sequence[Place]) -> str:
    """The first of the places that is not in a header of the system, as `file:line` and its text."""
    known = monitor.lines(places)
    lines = [known[each] for each in places if each in known]
    first = min(lines, key=lambda each: each[0].startswith(_OF_THE_SYSTEM), default=None)
    return _quoted(*first) if first else "an unknown line"


def lines_of(
    monitor: Monitor, events: list[tuple[int, int]], points: list[Point], is_stuck: bool
) -> tuple[SourceLine, ...]:
    """The source lines to report for a run. With `is_stuck`, the last ones say where each call waits."""
    scheduler, points = monitor.scheduler, points[:_MOST_POINTS]
    steps = [step for step, _ in events]
    under_way = {step for step, count in Counter(steps).items() if count == 1}
    shown = {*steps} - _alone(steps) | {each.step for each in points if each.early_end}
    waiting = [each for each in scheduler.threads if each.awaits > 0 and each.pending.step in under_way]
    places = {
        place
        for each in (*points, *(thread.pending for thread in waiting))
        for place in (each.place, *each.callers)
    }
    texts = {
        place: _quoted(file, line)
        for place, (file, line) in monitor.lines(places - {None}).items()
        if not file.startswith(_OF_THE_SYSTEM)
    }
    times = [passed for _, passed in events]
    lines = []
    for at, point in enumerate(points):
        text = next((texts[each] for each in (point.place, *point.callers) if each in texts), "")
        if text and point.step in shown:
            remark = f"  ({point.early_end})" if point.early_end else ""
            lines.append(SourceLine(bisect.bisect(times, at), point.step, text + remark))
    if is_stuck:
        for each in waiting:
            text = f"{_wait(scheduler, each)} at {texts.get(each.pending.place, 'an unknown line')}"
            lines.append(SourceLine(len(events), each.pending.step, text))
    return tuple(lines)


def _alone(events: list[int]) -> set[int]:
    """The steps whose calls overlapped no other."""
    alone, under_way = set(), set[int]()
    for step, following in itertools.pairwise(events):
        if step == following and not under_way:
            alone.add(step)
        under_way ^= {step}
    return alone


def _quoted(file: str, line: int) -> str:
    return f"{_short(file)}:{line}  {linecache.getline(file, line).strip()[:100]}".rstrip()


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
