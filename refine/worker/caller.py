"""Calling loaded code on a batch of inputs, inside the worker.

This is where a language meets the worker. The language supplies a `Load` function, which leads to a `Caller`.
"""

import bdb
import contextlib
import functools
import mmap
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self

from ..errors import CallersException, RefineError
from .binding import BoundCall, Clock, Variation
from .exceptions import outcome_of, raised_in_thread
from .outcome import Outcome, SkipRequested, Trace, Unfit
from .stray_threads import StrayThreads

_BATCH_SECONDS = 0.1


class CallRecord:
    """Says which call is under way. It lies in shared memory, so the checker can read it after a crash."""

    BYTES = 512

    def __init__(self, memory: mmap.mmap | bytearray) -> None:
        self._slots = memoryview(memory).cast("q")
        self.details = self._slots[2:]
        """Integers in which a language notes whatever it needs to explain a crash."""

    @property
    def index(self) -> int:
        """The position in its batch of the input that is being run."""
        return self._slots[0]

    @index.setter
    def index(self, index: int) -> None:
        self._slots[0] = index

    @property
    def calls(self) -> int:
        """How many calls have begun. The time limit starts afresh whenever this number changes."""
        return self._slots[1]

    def restart_clock(self) -> None:
        self._slots[1] += 1

    def clear_details(self) -> None:
        self.details.cast("B")[:] = bytes(self.details.nbytes)


CauseOfDeath = Callable[[int, str, Sequence[int]], Outcome]
"""Explains a dead worker from its exit status, its output and the `details` of its `CallRecord`."""


class Tracer(Protocol):
    """Records which branches the code takes while a `with` block lasts, for guided fuzzing."""

    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...

    def take(self) -> Trace:
        """The branches and comparisons since this was last asked."""

    def raised(self, error: BaseException) -> bool:
        """Whether the error came from the tracer itself, and so says nothing about the code."""


@dataclass
class Caller:
    """Calls loaded code once for each input. A language that needs more than that overrides `outcome`."""

    call: BoundCall
    record: CallRecord
    tracer: Tracer | None = None
    missed_lines: Callable[[], list[int]] = list
    """For `--coverage`: gives the lines of the implementation's file that have not run."""
    cause_of_death: CauseOfDeath | None = None
    """Given if the loaded code can be explained better than by the worker's own `CauseOfDeath`."""

    def outcome(self, input: Any, position: int | None, tracer: Tracer | None) -> Outcome:
        """Run the code on one input, and let whatever it raises through.

        `position` is the input's place in its batch. It is None for a lone input, which deserves more care.
        """
        result = self.result(input)
        return Outcome("result", (result,), trace=tracer.take() if tracer else None)

    def result(self, input: Any) -> Any:
        """What one run of the code gives. For a stepwise call, that is a list with a result for each step."""
        self.record.restart_clock()
        result = self.call.run(input)
        if not self.call.stepwise:
            return result
        steps = []
        for step in result:
            self.record.restart_clock()
            steps.append(step)
        return steps


CallerFor = Callable[[Variation | None], Caller]
"""Binds the call of loaded code: under a variation or, given None, as the check asks."""
Load = Callable[[CallRecord], CallerFor]
"""Loads the code. It is called once in each worker process."""


class LoadedCode:
    """The code under test, in the process that runs it."""

    def __init__(
        self, load: Load, record: CallRecord, threads: StrayThreads, in_checker: bool = False
    ) -> None:
        self._record, self.threads, self._in_checker = record, threads, in_checker
        self.caller = functools.cache(load(record))
        """Gives the `Caller` for a variation, or for None."""

    def run_batch(
        self, inputs: list[Any], variation: Variation | None, traced: bool, seconds: float
    ) -> list[Outcome]:
        """Outcomes for the first inputs. It stops after a call that fails to return, or a short while."""
        caller, outcomes = self.caller(variation), list[Outcome]()
        tracer = caller.tracer if traced else None
        deadline = time.monotonic() + _BATCH_SECONDS
        with tracer or contextlib.nullcontext():
            for index, input in enumerate(inputs):
                self._record.index = index
                self.threads.begin_call()
                if caller.call.explores:
                    outcome = caller.call.run(input, Clock(seconds, self._record.restart_clock))
                else:
                    outcome = self._outcome(caller, input, index if len(inputs) > 1 else None, tracer)
                if outcome.ends_worker:
                    return [*outcomes, outcome]
                error = self.threads.end_call(self._record.restart_clock)
                outcomes.append(raised_in_thread(error) if error and outcome.kind == "result" else outcome)
                if outcomes[-1].kind != "result" or time.monotonic() > deadline:
                    break
        return outcomes

    def late_failure(self) -> Outcome | None:
        """The failure of a thread that outlived the call which started it."""
        error = self.threads.take_late()
        return raised_in_thread(error) if error else None

    def _outcome(self, caller: Caller, input: Any, position: int | None, tracer: Tracer | None) -> Outcome:
        try:
            return caller.outcome(input, position, tracer)
        except Unfit:
            return Outcome("result")
        except SkipRequested as skipped:
            return Outcome("result", skip=skipped.skip)
        except (RefineError, CallersException):
            raise
        except BaseException as error:
            if self._in_checker and isinstance(error, (KeyboardInterrupt, bdb.BdbQuit)):
                raise KeyboardInterrupt from None  # The user, not the code.
            if tracer and tracer.raised(error):
                raise RefineError(f"tracing failed with {error!r}. `refine check` does not trace.") from None
            return outcome_of(error)
