"""Running the code in the checker's own process, for `--in-process`."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from . import environment
from .batch import PROGRESS_BYTES, Loaded, late_failure
from .binding import Binding
from .child import Loader
from .outcome import Outcome
from .stray_threads import StrayThreads
from .supervising import CallBudget


class InProcess:
    """Stands in for a worker so that a debugger can be used. Nothing survives a crash or ends a hang."""

    seconds = 0.0
    is_ahead = False

    def __init__(self, load: Loader) -> None:
        self.load = load
        self.watch: Callable[[], None] = lambda: None
        self._threads = StrayThreads()

    def start(self) -> Binding:
        with _as_in_a_worker():
            call, function = self.load()
        progress = memoryview(bytearray(PROGRESS_BYTES)).cast("q")
        self._loaded = Loaded(call, function, self._threads, progress, in_checker=True)
        return call.binding

    def run(self, inputs: list[Any], budget: CallBudget, traced: bool = False) -> list[Outcome]:
        started = time.monotonic()
        with _as_in_a_worker():
            outcomes = self._loaded.run_batch(inputs, None, budget.seconds)
        self.seconds = time.monotonic() - started
        return outcomes

    def run_ahead(self, inputs: list[Any], budget: CallBudget) -> None:
        """There is no other process to do it."""

    def missed_lines(self) -> list[int]:
        return self._loaded.call.missed_lines()

    def finish(self) -> Outcome | None:
        """The failure of a thread that outlived its call, if there is one. No process ends."""
        self._threads.wait()
        return late_failure(self._threads)

    def stop(self) -> None:
        self._threads.take_late()

    def close(self) -> None:
        self._threads.close()


@contextlib.contextmanager
def _as_in_a_worker() -> Iterator[None]:
    with contextlib.redirect_stdout(sys.stderr), environment.as_the_user_gave_it():
        yield
