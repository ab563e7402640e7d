"""A time limit on a spec's own code, which runs in the checker and so cannot be ended like a worker."""

import contextlib
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from types import FrameType, TracebackType
from typing import Any

from ..errors import SpecError, authors_frames, relative
from ..values.showing import describe

SECONDS = 10.0
"""The time that a spec gets for one question about a small input."""

_WORK_PER_SECOND = 2000
_TICK = 0.25

_current: "time_limit | None" = None


class SpecHang(SpecError):
    """A spec was stopped at its time limit."""


def ran_out(error: SpecError) -> bool:
    """Whether the error says only that the spec ran out of time, stack or memory."""
    return isinstance(error, SpecHang) or isinstance(error.__cause__, (RecursionError, MemoryError))


class _Overdue(BaseException):
    """Raised inside the spec's code. It is no `Exception`, so that the spec cannot catch it by accident."""


class time_limit:
    """Within this block, and within `watching`, code that takes too long ends in a `SpecHang`."""

    __slots__ = ("_input", "_outer", "_work", "cpu", "used")

    def __init__(self, input: Any, work: Callable[[Any], int] | None = None) -> None:
        """`input` is None while one is being drawn. Each unit of its `work` allows a little more time."""
        self._input, self._work, self.used, self.cpu = input, work, 0.0, 0.0

    @property
    def limit(self) -> float:
        return SECONDS + (self._work(self._input) / _WORK_PER_SECOND if self._work else 0)

    def __enter__(self) -> None:
        global _current
        self._outer, _current = _current, self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        global _current
        _current = self._outer
        if isinstance(error, _Overdue):
            frames = authors_frames(error)
            place = f"{relative(frames[-1].filename)}:{frames[-1].lineno}: " if frames else ""
            line = f"\n    {frames[-1].line}" if frames and frames[-1].line else ""
            advice = "This was while its strategy drew an input. Make it end on any choices."
            if self._input is not None:
                advice = (
                    f"The input was {describe(self._input)}. Make it end on any result, or bound its inputs."
                )
            raise SpecHang(
                f"{place}the spec did not end within {self.limit:.0f} s.{line}\n{advice}"
            ) from None


@contextlib.contextmanager
def watching() -> Iterator[None]:
    """Enforce the time limits. That takes a signal, so it works only in the main thread."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # A real-time timer also sees a spec that is blocked, but the caller may be using it.
    free = signal.getsignal(signal.SIGALRM) == signal.SIG_DFL and not signal.getitimer(signal.ITIMER_REAL)[0]
    timer, number = (
        (signal.ITIMER_REAL, signal.SIGALRM) if free else (signal.ITIMER_VIRTUAL, signal.SIGVTALRM)
    )
    handler = signal.signal(number, _tick)
    before = signal.setitimer(timer, _TICK, _TICK)
    try:
        yield
    finally:
        signal.setitimer(timer, *before)
        signal.signal(number, handler)


def _tick(number: int, frame: FrameType | None) -> None:
    """Charge the running limit for the time since the last tick, and interrupt a spec that is over it.

    Time spent waiting for a core does not count, and nor does time in a debugger.
    """
    running, now = _current, time.thread_time()
    if running is None or any(
        each.f_globals.get("__name__") == "bdb" for each, _ in traceback.walk_stack(frame)
    ):
        return
    if running.cpu:
        blocked = now - running.cpu < _TICK / 100
        running.used += _TICK if blocked else now - running.cpu
    running.cpu = now
    if running.used > running.limit and frame and _can_raise_in(frame):
        running.used -= 1  # The spec's code needs a moment to unwind.
        raise _Overdue


def _can_raise_in(frame: FrameType) -> bool:
    """Whether an exception would propagate from here. In a finalizer or a gc hook it is only printed."""
    return frame.f_globals is not globals() and frame.f_code.co_name not in ("__del__", "gc_callback")
