"""Trying the schedules of one scenario, and saying what came of them."""

import contextlib
import gc
import math
import time
from collections.abc import Callable
from dataclasses import replace

from ...errors import RefineError
from ...objects.script import written
from ...values.identity import fingerprint
from ...worker.binding import Clock
from ...worker.exceptions import outcome_of
from ...worker.outcome import Outcome, Unfit
from ..scenarios.scenario import Execution, Scenario, Schedule, tallied, thread_name
from .choosing import ScheduleSearch, turns_of
from .lines import lines_of, own_line, where
from .monitor import Monitor
from .points import Point
from .running import Runs

_FOREIGN_THREADS_NOTE = (
    "threads that the code started itself ran freely, so their schedules were not explored"
)


class _Failed(Exception):
    """A call has raised, or two have raced, which ends the search."""


class Exploration:
    """Runs one scenario under its schedules. The `outcome` has a run for each distinct history."""

    def __init__(self, scenario: Scenario, runs: Runs, monitor: Monitor, clock: Clock) -> None:
        self._scenario, self._runs, self._monitor, self._clock = scenario, runs, monitor, clock
        self._scheduler = monitor.scheduler
        self._found: dict[tuple[tuple[int, ...], bytes], Execution] = {}
        """The first run that gave each history."""
        self._exhausted = -1
        monitor.notes_callers = scenario.search == "none"
        self._own_error: BaseException | None = None

    def outcome(self) -> Outcome:
        pool = self._monitor.pool
        for thread, identity in zip(
            self._scheduler.threads, pool.ready(1 + self._scenario.thread_count), strict=False
        ):
            thread.identity = identity
        gc.disable()  # A finalizer would run at a point that no schedule can repeat.
        pool.start(0, self._in_thread_0)
        halted = watch(self._monitor, lambda: self._runs.count, self._clock)
        if not halted:
            pool.join(0)
            gc.enable()
        error = self._own_error or self._runs.error
        if error and (self._own_error or isinstance(error, RefineError)):
            raise error
        if isinstance(error, Unfit) or (self._scenario.gil_only and self._scheduler.against_the_gil):
            return Outcome("result", notes=self._notes(halted), ends_worker=bool(halted))
        failure = outcome_of(error) if error else halted or self._race()
        if failure and failure.kind != "result":
            failure = replace(failure, results=self._results(), unfinished=self._latest(True))
            return replace(failure, notes=self._notes(None), ends_worker=bool(halted))
        return Outcome("result", self._results(), notes=self._notes(halted), ends_worker=bool(halted))

    def _in_thread_0(self) -> None:
        try:
            with self._runs.threads(), contextlib.suppress(_Failed):
                self._try_schedules()
        except BaseException as error:
            self._own_error = error
        finally:
            self._scheduler.ended.release()

    def _try_schedules(self) -> None:
        scenario = self._scenario
        if scenario.first_use:
            self._run(scenario.schedule, with_lines=scenario.search == "none")
            return
        if scenario.schedule or scenario.search == "none":
            self._run(())  # What code does only the first time would shift the points of the schedule.
            self._found.clear()
            self._run(scenario.schedule, with_lines=True)
        if scenario.search != "none":
            search = ScheduleSearch(scenario, self._run)
            search.explore()
            self._exhausted = search.exhausted

    def _run(self, schedule: Schedule, with_lines: bool = False) -> list[Point]:
        """Run a schedule, and give its points. It runs again if `malloc` could have given a freed address."""
        self._run_once(schedule, with_lines, reuses_memory=False)
        points = self._scheduler.points
        if self._monitor.could_reuse_memory() and not self._scenario.first_use:
            self._run_once(schedule, with_lines, reuses_memory=True)
        return points

    def _run_once(self, schedule: Schedule, with_lines: bool, reuses_memory: bool) -> None:
        self._clock.restart()
        self._runs.run(schedule, reuses_memory)
        if self._runs.error or self._monitor.race:
            raise _Failed
        history = tuple([step for step, _ in self._runs.events]), fingerprint(self._runs.results)
        if history not in self._found:
            self._found[history] = self._latest(with_lines)

    def _race(self) -> Outcome | None:
        """The data race of the latest run, if it had one."""
        rows, places = ["nothing orders these two accesses to the same memory:"], []
        for step, how, size, callers in self._monitor.race:
            line, plural = own_line(self._monitor, callers), "s" * (size != 1)
            rows.append(f"{self._call(step)}: {how} of {size:,} byte{plural} at {line}")
            places.append(line.partition("  ")[0])
        place = " ".join(sorted(places))
        return Outcome("race", detail="\n".join(rows), finding="race", place=place) if places else None

    def _call(self, at: int) -> str:
        return f"{written(self._scenario.script.steps[at])} ({thread_name(self._scenario.thread_of[at])})"

    def _latest(self, with_lines: bool) -> Execution:
        """The record of the latest run, up to its first exception if it had one."""
        runs, scheduler = self._runs, self._scheduler
        events, points = runs.events[:], scheduler.points[:]
        if runs.error:
            events, points = events[: runs.at_error[0]], points[: runs.at_error[1]]
        place = scheduler.against_the_gil
        return Execution(
            tuple(runs.results),
            tuple(step for step, _ in events),
            turns_of(points),
            scheduler.preemptions,
            None if place is None else where(self._monitor, place),
            lines_of(self._monitor, events, points, is_stuck=not runs.error) if with_lines else (),
            self._scenario.first_use,
            runs.reuses_memory,
            tuple(each.step for each in self._monitor.race),
        )

    def _results(self) -> tuple[Execution, ...]:
        return tallied(list(self._found.values()), self._runs.count, self._exhausted)

    def _notes(self, halted: Outcome | None) -> tuple[str, ...]:
        notes = (_FOREIGN_THREADS_NOTE,) if self._monitor.may_have_had_foreign_threads() else ()
        if not halted:
            return notes
        point = self._scheduler.current.pending
        if not self._runs.events or point.step < 0:
            return (*notes, f"blocked while the object was being made: it waited {halted.detail}")
        call, near = self._call(point.step), where(self._monitor, point.place)
        if near:
            call += f" near {near}"
        return (*notes, f"blocked in {call}: it waited {halted.detail}")


_POLL = 0.01
_IDLE_POLLS = 50
_IDLE_SHARE = 0.1
_UNSEEN_SECONDS = 0.5


def watch(monitor: Monitor, runs: Callable[[], int], clock: Clock) -> Outcome | None:
    """The watchdog: wait until the runs have ended, and give None, or else the reason why they cannot.

    `runs` gives how many have begun. Each may use the clock's seconds of processor time, and the checker's
    own limit is put off meanwhile.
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
        if idle > _IDLE_POLLS or (asleep > 1 and not scheduler.has_foreign_threads()):
            return Outcome("result", detail="in a way that refine cannot control")
        others = [
            each for each in scheduler.threads[1:] if not each.is_done and each is not scheduler.current
        ]
        is_late = used - began > clock.seconds
        if any(not each.awaits for each in others) and used - moved > min(_UNSEEN_SECONDS, clock.seconds / 2):
            return Outcome("result", detail="in a loop that refine cannot see into, maybe for another thread")
        is_timed = any(each.awaits and each.deadline < math.inf for each in others)
        if is_late and (is_timed or scheduler.has_foreign_threads()):
            return Outcome(
                "result", detail="in a loop, maybe for a time limit or for a thread that it started"
            )
        if is_late and (others or scheduler.current.pauses):
            detail = f"every thread that has not ended waits or spins, and did so for {clock.seconds:g} s"
            return Outcome("deadlock", detail=detail, cut_off=True)
        if is_late:
            return Outcome("timeout", detail=f"did not return within {clock.seconds:g} s", cut_off=True)
    return scheduler.halted
