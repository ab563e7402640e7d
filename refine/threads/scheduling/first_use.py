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
from .choosing import Explorer
from .strands import Point

Attempt = Callable[[Scenario, Clock], tuple[Outcome, list[Point]]]
"""Gives the points of the latest run too."""

_POLL = 0.01
_MOST_RUNS = 150


class _Over(Exception):
    """A run has failed or blocked, or they have been too many."""


class Unused:
    """A copy of the worker from before any call. It forks again for each run, and dies with the worker."""

    def __init__(self, attempt: Attempt) -> None:
        self._channel, theirs = multiprocessing.Pipe()
        if not os.fork():
            self._channel.close()
            _serve(theirs, attempt)
        theirs.close()

    def outcome(self, scenario: Scenario, clock: Clock) -> Outcome | None:
        """None if the calls do nothing the first time that they do not do again."""
        results, latest, explorer = list[Execution](), Outcome("result"), None

        def run(schedule: Schedule) -> list[Point]:
            nonlocal latest
            latest, points = self._attempt(replace(scenario, schedule=schedule), clock)
            results.extend(latest.results)
            if latest.kind != "result" or latest.ends_worker or len(results) > _MOST_RUNS:
                raise _Over
            return points

        with contextlib.suppress(_Over):
            first = run(scenario.schedule)
            if scenario.search != "none":
                _, again = self._attempt(replace(scenario, first_use=False, search="none"), clock)
                if [each.place for each in first] == [each.place for each in again]:
                    return None
                explorer = Explorer(scenario, run)
                explorer.explore()
        return replace(latest, results=tallied(results, len(results), explorer.exhausted if explorer else -1))

    def _attempt(self, scenario: Scenario, clock: Clock) -> tuple[Outcome, list[Point]]:
        """The run has a watchdog of its own. The checker's limit holds only if that fails."""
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
