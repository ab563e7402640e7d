"""Runs that are each the first in their process. Only there does a lazy set-up of global state happen."""

import contextlib
import multiprocessing
import os
import time
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import NoReturn

from ...errors import RefineError
from ...values.copying import dumps
from ...worker.binding import Clock
from ...worker.outcome import Outcome
from ..scenarios.scenario import Execution, Scenario, Schedule, tallied
from .choosing import ScheduleSearch
from .points import Point

Attempt = Callable[[Scenario, Clock], tuple[Outcome, list[Point]]]
"""Runs a scenario, and gives its outcome with the points of its last run."""

_POLL = 0.01
_MOST_RUNS = 150


class _StopSearch(Exception):
    """A run has failed or blocked, or there have been too many runs."""


class ForkServer:
    """A copy of the worker from before any call. It forks again for each run, and dies with the worker."""

    def __init__(self, attempt: Attempt) -> None:
        self._channel, theirs = multiprocessing.Pipe()
        if not os.fork():
            self._channel.close()
            _serve(theirs, attempt)
        theirs.close()

    def outcome(self, scenario: Scenario, clock: Clock) -> Outcome | None:
        """Try each schedule in a fresh process. None if the first use runs the same code as later ones."""
        results, latest, search = list[Execution](), Outcome("result"), None

        def run(schedule: Schedule) -> list[Point]:
            nonlocal latest
            latest, points = self._attempt(replace(scenario, schedule=schedule), clock)
            results.extend(latest.results)
            if latest.kind != "result" or latest.ends_worker or len(results) > _MOST_RUNS:
                raise _StopSearch
            return points

        with contextlib.suppress(_StopSearch):
            first = run(scenario.schedule)
            if scenario.search != "none":
                _, again = self._attempt(replace(scenario, first_use=False, search="none"), clock)
                if [each.place for each in first] == [each.place for each in again]:
                    return None
                search = ScheduleSearch(scenario, run)
                search.explore()
        if search is None and latest.detail == "called exit(2)":
            return None  # It may have reached an undefined symbol, which only the worker's own end explains.
        return replace(latest, results=tallied(results, len(results), search.exhausted if search else -1))

    def _attempt(self, scenario: Scenario, clock: Clock) -> tuple[Outcome, list[Point]]:
        """Have a fresh process run the scenario. The checker's limit holds only if its watchdog fails."""
        self._channel.send_bytes(dumps((scenario, clock.seconds)))
        deadline = time.monotonic() + 1 + 3 * clock.seconds
        while not self._channel.poll(_POLL):
            if time.monotonic() < deadline:
                clock.restart()
        reply: RefineError | tuple[Outcome, list[Point]] = self._channel.recv()
        if isinstance(reply, RefineError):
            raise reply
        return reply


def _serve(channel: Connection, attempt: Attempt) -> NoReturn:
    try:
        while True:
            scenario, seconds = channel.recv()
            if not (child := os.fork()):
                try:
                    channel.send_bytes(dumps(attempt(scenario, Clock(seconds, lambda: None))))
                except RefineError as error:
                    channel.send(error)
                os._exit(0)
            if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
                detail = f"was killed by signal {-status}" if status < 0 else f"called exit({status})"
                channel.send((Outcome("crash", detail=detail), []))
    finally:
        os._exit(1)
