"""Running a batch of inputs through the code, and saying what came of each."""

import bdb
import time
from dataclasses import dataclass
from typing import Any

from ..errors import CallersException, RefineError
from ..values.comparing import same
from .c.function import CFunction
from .c.memory import Unfit
from .calling import Call
from .exceptions import outcome_of, raised_in_thread
from .outcome import Outcome
from .probes import Probe
from .threads import Threads

INDEX, CALLS, PLACEMENT = range(3)
"""The slots of the progress record, which the checker can read even after a crash."""
PROGRESS_BYTES = 24

_BATCH_SECONDS = 0.1


@dataclass(frozen=True)
class Loaded:
    """An implementation in the process that runs it."""

    call: Call
    function: CFunction | None
    threads: Threads
    progress: memoryview
    in_checker: bool = False

    def run_batch(self, inputs: list[Any], probe: Probe | None) -> list[Outcome]:
        """Stops at a failure to return, or when it is time to report. A lone input gets every placement."""
        outcomes: list[Outcome] = []
        deadline = time.monotonic() + _BATCH_SECONDS
        for index, input in enumerate(inputs):
            self.progress[INDEX] = index
            self.threads.begin_call()
            outcome = self._outcome(input, index if len(inputs) > 1 else None, probe)
            error = self.threads.end_call(self._restart_clock)
            outcomes.append(raised_in_thread(error) if error and outcome.kind == "result" else outcome)
            if outcomes[-1].kind != "result" or time.monotonic() > deadline:
                break
        return outcomes

    def _outcome(self, input: Any, salt: int | None, probe: Probe | None) -> Outcome:
        function, results, features = self.function, list[Any](), None
        try:
            for placement in function.placements(salt) if function else (0,):
                if function:
                    self.progress[PLACEMENT] = function.placement = placement
                    result = function.fills.settle(lambda: self._result(input))
                else:
                    result = self._result(input)
                if probe:
                    taken = probe.take()
                    features = taken if features is None else features
                if not any(same(each, result) for each in results):
                    results.append(result)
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
        return Outcome("result", tuple(results), features=features)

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


def late_failure(threads: Threads) -> Outcome | None:
    """The failure of a thread that outlived the call which started it."""
    error = threads.take_late()
    return raised_in_thread(error) if error else None
