"""One run: a new object, the set-up, the threads' calls under one schedule, and the closing calls."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from ...objects.model import Model
from ...objects.running import Invoke, ObjectUnderTest, call_operation
from ...objects.script import Earlier, Skipped
from ...values.copying import fresh
from ...worker.request import Request
from ..scenarios.scenario import CLOSING, SETUP, Scenario, Schedule
from .monitor import Monitor

_NOT_MADE = Skipped()


class Runs:
    """Makes the runs of one scenario. `results`, `events` and `error` are those of the latest run."""

    _invoke: Invoke

    def __init__(
        self, model: Model, subject: ObjectUnderTest, request: Request, monitor: Monitor, scenario: Scenario
    ) -> None:
        self._model, self._subject, self._request = model, subject, request
        self._monitor, self._scheduler, self._script = monitor, monitor.scheduler, scenario.script
        self._setup, self._closing = scenario.steps_of(SETUP), scenario.steps_of(CLOSING)
        self._steps_by_thread = [scenario.steps_of(number + 1) for number in range(scenario.thread_count)]
        self._scenario, self._is_over = scenario, False
        self.count, self.reuses_memory = 0, False
        self._clear()

    def _clear(self) -> None:
        self.results: list[Any] = [_NOT_MADE] * len(self._script.steps)
        self.events: list[tuple[int, int]] = []
        """Each beginning and each end of a call: its step, and how many points had been passed."""
        self.error: BaseException | None = None
        """The first exception that a call raised. The calls that were under way go on to their ends."""
        self.at_error = 0, 0
        """How many events and how many points came before `error`."""
        self._returned: dict[int, Any] = {}

    @contextlib.contextmanager
    def threads(self) -> Iterator[None]:
        """A context for thread 0, within which the other threads stand by to make their calls in each run."""
        numbers = range(1, len(self._steps_by_thread) + 1)
        for number in numbers:
            self._monitor.pool.start(number, functools.partial(self._serve, number))
        try:
            yield
        finally:
            self._is_over = True
            for number in numbers:
                self._scheduler.threads[number].gate.release()
                self._monitor.pool.join(number)

    def run(self, schedule: Schedule, reuses_memory: bool) -> None:
        self.count, self.reuses_memory = self.count + 1, reuses_memory
        self._monitor.run(lambda: self._run(schedule), reuses_memory)

    def _run(self, schedule: Schedule) -> None:
        self._clear()
        self._scheduler.begin(schedule, self._scenario.thread_of)
        with self._noting_errors(), self._subject.opened(self._script) as invoke:
            self._invoke = self._monitor.tracing_iterators(invoke)
            self._make(self._setup)
            self._scheduler.run_threads([steps[0] for steps in self._steps_by_thread])
            self._make(self._closing)

    def _serve(self, number: int) -> None:
        self._scheduler.threads[number].gate.acquire()
        while not self._is_over:
            self._make(self._steps_by_thread[number - 1])
            self._scheduler.finish()

    def _make(self, steps: list[int]) -> None:
        with self._noting_errors():
            for at in steps:
                self._scheduler.begin_call(at)
                if self.error is None:
                    self._call(at)

    def _call(self, at: int) -> None:
        """Make a step's call, unless it takes the result of a call that gave nothing to pass on."""
        operation, arguments = self._script.steps[at]
        method, points = self._model.methods[operation], self._scheduler.points
        for position, source in method.earlier.items():
            result = self.results[arguments[position].step]
            if result is _NOT_MADE or self._model.methods[source].gave_nothing(result):
                return
        given = [self._returned[each.step] if type(each) is Earlier else fresh(each) for each in arguments]
        self.events.append((at, len(points)))
        self._returned[at], self.results[at] = call_operation(method, given, self._invoke, self._request)
        self.events.append((at, len(points)))

    @contextlib.contextmanager
    def _noting_errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if self.error is None:
                self.error, self.at_error = error, (len(self.events), len(self._scheduler.points))
