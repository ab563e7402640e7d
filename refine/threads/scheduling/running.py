"""One run: a new object, the set-up, the threads' calls under one schedule, and the closing calls."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from ...objects.model import Model
from ...objects.running import Invoke, ObjectUnderTest, answered
from ...objects.script import Earlier, Skipped
from ...values.copying import fresh
from ...worker.request import Request
from ..scenarios.scenario import CLOSING, SETUP, Scenario, Schedule
from .monitor import Monitor

_NOT_MADE = Skipped()


class Runs:
    """Those of one scenario. The attributes are about the latest."""

    _invoke: Invoke

    def __init__(
        self, model: Model, subject: ObjectUnderTest, request: Request, monitor: Monitor, scenario: Scenario
    ) -> None:
        self._model, self._subject, self._request = model, subject, request
        self._monitor, self._scheduler, self._script = monitor, monitor.scheduler, scenario.script
        self._setup, self._closing = scenario.lane(SETUP), scenario.lane(CLOSING)
        self._lanes = [scenario.lane(number + 1) for number in range(scenario.threads)]
        self._scenario, self._is_over = scenario, False
        self.count = 0
        self._clear()

    def _clear(self) -> None:
        self.results: list[Any] = [_NOT_MADE] * len(self._script.steps)
        self.events: list[tuple[int, int]] = []
        """Each beginning and each end of a call: its step, and how many points had been passed."""
        self.error: BaseException | None = None
        """The first that a call raised. The calls that were under way go on to their ends."""
        self.at_error = 0, 0
        """How many events and how many points came before it."""
        self._returned: dict[int, Any] = {}

    @contextlib.contextmanager
    def threads(self) -> Iterator[None]:
        """In thread 0. Within it, the others serve each run."""
        numbers = range(1, len(self._lanes) + 1)
        for number in numbers:
            self._monitor.pool.start(number, functools.partial(self._serve, number))
        try:
            yield
        finally:
            self._is_over = True
            for number in numbers:
                self._scheduler.strands[number].gate.release()
                self._monitor.pool.join(number)

    def run(self, schedule: Schedule) -> None:
        self.count += 1
        self._monitor.run(lambda: self._run(schedule))

    def _run(self, schedule: Schedule) -> None:
        self._clear()
        self._scheduler.begin(schedule, self._scenario.lanes)
        with self._noting_errors(), self._subject.opened(self._script) as self._invoke:
            self._make(self._setup)
            self._scheduler.run_threads([lane[0] for lane in self._lanes])
            self._make(self._closing)

    def _serve(self, number: int) -> None:
        self._scheduler.strands[number].gate.acquire()
        while not self._is_over:
            self._make(self._lanes[number - 1])
            self._scheduler.finish()

    def _make(self, lane: list[int]) -> None:
        with self._noting_errors():
            for at in lane:
                self._scheduler.begin_call(at)
                if self.error is None:
                    self._call(at)

    def _call(self, at: int) -> None:
        """It is not made if it takes the result of a call that had none to give."""
        operation, arguments = self._script.steps[at]
        method, points = self._model.methods[operation], self._scheduler.points
        for position, source in method.earlier.items():
            result = self.results[arguments[position].step]
            if result is _NOT_MADE or self._model.methods[source].is_vacant(result):
                return
        given = [self._returned[each.step] if type(each) is Earlier else fresh(each) for each in arguments]
        self.events.append((at, len(points)))
        self._returned[at], self.results[at] = answered(method, given, self._invoke, self._request)
        self.events.append((at, len(points)))

    @contextlib.contextmanager
    def _noting_errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if self.error is None:
                self.error, self.at_error = error, (len(self.events), len(self._scheduler.points))
