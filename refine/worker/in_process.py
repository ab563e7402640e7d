"""Running the code in the checker's own process, for `--in-process`."""

import contextlib
import functools
import sys
import time
from collections.abc import Iterator
from typing import Any

from . import environment
from .binding import Binding, Variation
from .caller import CallRecord, Load, LoadedCode
from .outcome import Outcome
from .stray_threads import StrayThreads
from .supervising import CallBudget


class InProcess:
    """Stands in for a `Worker` so that a debugger can be used. Nothing survives a crash or ends a hang."""

    def __init__(self, load: Load) -> None:
        self._load, self._threads = load, StrayThreads()
        self.seconds = 0.0
        """How long the code took over the latest batch."""

    @functools.cached_property
    def _code(self) -> LoadedCode:
        return LoadedCode(self._load, CallRecord(bytearray(CallRecord.BYTES)), self._threads, in_checker=True)

    def start(self) -> Binding:
        with _as_in_a_worker():
            return self._code.caller(None).call.binding

    def run(
        self, inputs: list[Any], budget: CallBudget, traced: bool = False, variation: Variation | None = None
    ) -> list[Outcome]:
        """As `Worker.run`, but nothing is traced: that would take the debugger's place."""
        started = time.monotonic()
        with _as_in_a_worker():
            outcomes = self._code.run_batch(inputs, variation, False, budget.seconds)
        self.seconds = time.monotonic() - started
        return outcomes

    def missed_lines(self) -> list[int]:
        return self._code.caller(None).missed_lines()

    def finish(self) -> Outcome | None:
        """The failure of a thread that outlived its call, if there is one. No process ends."""
        self._threads.wait()
        return self._code.late_failure()

    def stop(self) -> None:
        """Forget what the threads of earlier calls have raised."""
        self._threads.take_late()

    def close(self) -> None:
        self._threads.close()


@contextlib.contextmanager
def _as_in_a_worker() -> Iterator[None]:
    with contextlib.redirect_stdout(sys.stderr), environment.as_the_user_gave_it():
        yield
