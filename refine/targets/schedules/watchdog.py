"""Waiting for the runs of a scenario, and giving up on one that does not end."""

import math
import time
from collections.abc import Callable

from ..calling import Clock
from ..outcome import Outcome
from .monitor import Monitor

_POLL = 0.01
_IDLE_POLLS = 50
_IDLE_SHARE = 0.1
_UNSEEN_SECONDS = 0.5


def awaited(monitor: Monitor, runs: Callable[[], int], clock: Clock) -> Outcome | None:
    """None if they have all ended, and otherwise why not. `runs` gives how many have begun.

    A run may use the clock's seconds of processor time. The checker's own limit is put off meanwhile.
    """
    scheduler, run, passed, idle, asleep = monitor.scheduler, -1, -1, 0, 0
    used = began = moved = restarted = 0.0
    while not scheduler.ended.acquire(timeout=_POLL):
        before, used = used, time.process_time()
        if run != runs():
            run, began, idle, restarted = runs(), used, 0, time.monotonic()
        elif time.monotonic() > restarted + clock.seconds / 3:
            restarted = time.monotonic()
            clock.restart()
        if passed != scheduler.passed:
            passed, moved = scheduler.passed, used
        idle = idle + 1 if used - before < _IDLE_SHARE * _POLL else 0
        # A thread that really waits may reach a time limit, only because we hold another up.
        asleep = asleep + 1 if idle and scheduler.under_way() and monitor.pool.is_asleep() else 0
        if idle > _IDLE_POLLS or (asleep > 1 and not scheduler.has_strangers()):
            return Outcome("result", detail="in a way that refine cannot control")
        others = [
            each for each in scheduler.strands[1:] if not each.is_done and each is not scheduler.current
        ]
        is_late = used - began > clock.seconds
        if any(not each.awaits for each in others) and used - moved > min(_UNSEEN_SECONDS, clock.seconds / 2):
            return Outcome("result", detail="in a loop that refine cannot see into, maybe for another thread")
        is_timed = any(each.awaits and each.deadline < math.inf for each in others)
        if is_late and (is_timed or scheduler.has_strangers()):
            return Outcome(
                "result", detail="in a loop, maybe for a time limit or for a thread that it started"
            )
        if is_late and (others or scheduler.current.pauses):
            detail = f"every thread that has not ended waits or spins, and did so for {clock.seconds:g} s"
            return Outcome("deadlock", detail=detail, cut_off=True)
        if is_late:
            return Outcome("timeout", detail=f"did not return within {clock.seconds:g} s", cut_off=True)
    return scheduler.halted
