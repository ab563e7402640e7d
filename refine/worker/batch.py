"""Running a batch of inputs through the code, and saying what came of each."""

import bdb
import functools
import itertools
import time
from dataclasses import dataclass, replace
from typing import Any

from ..c.calling.function import CFunction
from ..c.memory.leaks import as_note
from ..errors import CallersException, RefineError
from ..targets.branches import Probe
from ..values.comparing import same
from .binding import BoundCall, Clock
from .exceptions import outcome_of, raised_in_thread
from .outcome import Outcome, Unfit
from .stray_threads import StrayThreads

INDEX, CALLS, PLACEMENT, ADDRESSES = range(4)
"""The slots of the progress record, which the checker can read even after a crash.

Those from ADDRESSES on hold the pointers that C code was given, if its input was a lone one.
"""
PROGRESS_BYTES = 512

_BATCH_SECONDS = 0.1


@dataclass(frozen=True)
class Loaded:
    """An implementation in the process that runs it."""

    call: BoundCall
    function: CFunction | None
    threads: StrayThreads
    progress: memoryview
    in_checker: bool = False

    def run_batch(self, inputs: list[Any], probe: Probe | None, seconds: float) -> list[Outcome]:
        """Stops at a failure to return, or when it is time to report. A lone input gets every placement."""
        outcomes: list[Outcome] = []
        deadline = time.monotonic() + _BATCH_SECONDS
        if self.function:
            self.progress[ADDRESSES:].cast("B")[:] = bytes(self.progress[ADDRESSES:].nbytes)
            self.function.library.addresses = self.progress[ADDRESSES:] if len(inputs) == 1 else None
        for index, input in enumerate(inputs):
            self.progress[INDEX] = index
            self.threads.begin_call()
            if self.call.explores:
                outcome = self.call.run(input, Clock(seconds, self._restart_clock))
            else:
                outcome = self._outcome(input, index if len(inputs) > 1 else None, probe)
            if outcome.spent:
                return [*outcomes, outcome]
            error = self.threads.end_call(self._restart_clock)
            outcomes.append(raised_in_thread(error) if error and outcome.kind == "result" else outcome)
            if outcomes[-1].kind != "result" or time.monotonic() > deadline:
                break
        return outcomes

    def _outcome(self, input: Any, salt: int | None, probe: Probe | None) -> Outcome:
        function, results, features, leak = self.function, list[Any](), None, None
        try:
            placements = function.placements(salt) if function else [0]
            for placement in placements:
                result = self._placed(input, placement)
                if probe:
                    taken = probe.take()
                    features = taken if features is None else features
                if not (results and any(map(same, results, itertools.repeat(result)))):
                    results.append(result)
            if function and function.library.leaks:
                leak = function.library.leaks.after_case(functools.partial(self._placed, input), placements)
                if probe:
                    probe.take()
        except Unfit:
            pass
        except (RefineError, CallersException):
            raise
        except BaseException as error:
            if self.in_checker and isinstance(error, (KeyboardInterrupt, bdb.BdbQuit)):
                raise KeyboardInterrupt from None  # The user, not the code.
            if probe and probe.raised(error):
                raise RefineError(f"tracing failed with {error!r}. `refine check` does not trace.") from None
            return outcome_of(error)
        outcome = Outcome("result", tuple(results), features=features)
        if not (function and leak):
            return outcome
        return leak if function.library.symbol.options.leaks else replace(outcome, notes=(as_note(leak),))

    def _placed(self, input: Any, placement: int) -> Any:
        """The result, with the buffers of C code in this placement."""
        if not (function := self.function):
            return self._result(input)
        self.progress[PLACEMENT] = function.placement = placement
        if function.library.leaks:
            function.library.leaks.watch(in_heap=placement >= 0)
        return function.fills.settle(lambda: self._result(input))

    def _result(self, input: Any) -> Any:
        self._restart_clock()
        result = self.call.run(input)
        if not self.call.stepwise:
            return result
        steps = []
        for step in result:
            self._restart_clock()
            steps.append(step)
        return steps

    def _restart_clock(self) -> None:
        self.progress[CALLS] += 1


def late_failure(threads: StrayThreads) -> Outcome | None:
    """The failure of a thread that outlived the call which started it."""
    error = threads.take_late()
    return raised_in_thread(error) if error else None
