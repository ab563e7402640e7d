"""Trying the schedules of one scenario, and saying what came of them."""

import contextlib
import gc
from dataclasses import replace

from ...domains.scripts.script import written
from ...domains.threads.scenario import Run, Scenario, Schedule, lane_name, tallied
from ...errors import RefineError
from ...values.identity import fingerprint
from ..c.memory import Unfit
from ..calling import Clock
from ..exceptions import outcome_of
from ..outcome import Outcome
from .choosing import Explorer, turns_of
from .lines import lines_of, where
from .monitor import Monitor
from .running import Runs
from .strands import Point
from .watchdog import awaited

_STRANGERS = "threads that the code started itself ran freely, so their schedules were not explored"


class _Raised(Exception):
    """A call has raised, which ends the search."""


class Exploration:
    def __init__(self, scenario: Scenario, runs: Runs, monitor: Monitor, clock: Clock) -> None:
        self._scenario, self._runs, self._monitor, self._clock = scenario, runs, monitor, clock
        self._scheduler = monitor.scheduler
        self._found: dict[tuple[tuple[int, ...], bytes], Run] = {}
        """The first run that gave each history."""
        self._exhausted, self._has_strangers = -1, False
        self._own_error: BaseException | None = None

    def outcome(self) -> Outcome:
        pool = self._monitor.pool
        for strand, identity in zip(
            self._scheduler.strands, pool.ready(1 + self._scenario.threads), strict=False
        ):
            strand.identity = identity
        gc.disable()  # A finalizer would run at a point that no schedule can repeat.
        pool.start(0, self._conduct)
        halted = awaited(self._monitor, lambda: self._runs.count, self._clock)
        if not halted:
            pool.join(0)
            gc.enable()
        error = self._own_error or self._runs.error
        if error and (self._own_error or isinstance(error, RefineError)):
            raise error
        if isinstance(error, Unfit) or (self._scenario.gil_only and self._scheduler.against_the_gil):
            return Outcome("result", notes=self._notes(halted), spent=bool(halted))
        failure = outcome_of(error) if error else halted
        if failure and failure.kind != "result":
            return replace(
                failure, results=self._results(), unfinished=self._latest(True), spent=bool(halted)
            )
        return Outcome("result", self._results(), notes=self._notes(halted), spent=bool(halted))

    def _conduct(self) -> None:
        try:
            with self._runs.threads(), contextlib.suppress(_Raised):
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
            explorer = Explorer(scenario, self._run)
            explorer.explore()
            self._exhausted = explorer.exhausted
        self._has_strangers = self._scheduler.has_strangers()

    def _run(self, schedule: Schedule, with_lines: bool = False) -> list[Point]:
        self._clock.restart()
        self._runs.run(schedule)
        if self._runs.error:
            raise _Raised
        history = tuple([step for step, _ in self._runs.events]), fingerprint(self._runs.results)
        if history not in self._found:
            self._found[history] = self._latest(with_lines)
        return self._scheduler.points

    def _latest(self, with_lines: bool) -> Run:
        runs, scheduler = self._runs, self._scheduler
        events, points = runs.events[:], scheduler.points[:]
        if runs.error:
            events, points = events[: runs.at_error[0]], points[: runs.at_error[1]]
        place = scheduler.against_the_gil
        return Run(
            tuple(runs.results),
            tuple(step for step, _ in events),
            turns_of(points),
            scheduler.preemptions,
            None if place is None else where(self._monitor, place),
            lines_of(self._monitor, events, points, is_stuck=not runs.error) if with_lines else (),
            self._scenario.first_use,
        )

    def _results(self) -> tuple[Run, ...]:
        return tallied(list(self._found.values()), self._runs.count, self._exhausted)

    def _notes(self, halted: Outcome | None) -> tuple[str, ...]:
        if not halted:
            return (_STRANGERS,) if self._has_strangers else ()
        point = self._scheduler.current.pending
        if not self._runs.events or point.step < 0:
            return (f"blocked while the object was being made: it waited {halted.detail}",)
        step, lane = self._scenario.script.steps[point.step], self._scenario.lanes[point.step]
        near = where(self._monitor, point.place)
        call = f"{written(step)} ({lane_name(lane)}){near and f' near {near}'}"
        return (f"blocked in {call}: it waited {halted.detail}",)
