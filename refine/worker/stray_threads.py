"""The threads that code under test starts, and the exceptions that end them."""

import sys
import threading
import time
from collections.abc import Callable

_POLL = 0.001
_POLLS_A_CALL = 100
_POLLS_IN_RESERVE = 500
_POLLS_AT_THE_END = 500

harness_threads: set[int] = set()
"""The ids of our own threads, which make the calls under `--threads`."""


def _running() -> set[int]:
    """The ids of the live threads. Unlike `threading.enumerate`, this has those that `_thread` started."""
    return sys._current_frames().keys() - harness_threads


class StrayThreads:
    """Collects the exceptions of every thread that the code starts, until `close` is called."""

    def __init__(self) -> None:
        self._callers = self._older = _running()
        self._errors: list[BaseException] = []
        self._late: list[BaseException] = []
        self._in_call = self._closed = False
        self._reserve = _POLLS_IN_RESERVE
        self._hooks = threading.excepthook, sys.unraisablehook
        threading.excepthook, sys.unraisablehook = self._thread_raised, self._unraisable

    def close(self) -> None:
        self._closed = True
        if threading.excepthook == self._thread_raised:
            threading.excepthook, sys.unraisablehook = self._hooks

    def begin_call(self) -> None:
        self._errors.clear()
        self._older, self._in_call = _running(), True

    def end_call(self, waiting: Callable[[], None]) -> BaseException | None:
        """What a thread of this call raised, after a short wait for those that outlive it.

        The waits draw on a reserve, so that code which always leaves a thread behind is not slowed for long.
        """
        for _ in range(min(_POLLS_A_CALL, self._reserve)):
            if self._errors or _running() <= self._older:
                break
            self._reserve -= 1
            waiting()
            time.sleep(_POLL)
        self._in_call = False
        if not self._errors:
            return None
        self._reserve = _POLLS_IN_RESERVE
        return self._errors[0]

    def take_late(self) -> BaseException | None:
        """The first exception, since this was last asked, of a thread that outlived its call."""
        late, self._late = self._late, []
        return late[0] if late else None

    def wait(self) -> None:
        """Give the threads that are left a moment to end."""
        for _ in range(_POLLS_AT_THE_END):
            time.sleep(_POLL if _running() - self._callers else 0)
            if self._late or _running() <= self._callers:
                break

    def _collect(self, error: BaseException | None) -> bool:
        thread = threading.get_ident()
        if self._closed or thread in self._callers or error is None or isinstance(error, SystemExit):
            return False
        (self._errors if self._in_call and thread not in self._older else self._late).append(error)
        return True

    def _thread_raised(self, arguments: threading.ExceptHookArgs) -> None:
        if not self._collect(arguments.exc_value):
            self._hooks[0](arguments)

    def _unraisable(self, arguments: "sys.UnraisableHookArgs") -> None:
        if not ("in thread started by" in (arguments.err_msg or "") and self._collect(arguments.exc_value)):
            self._hooks[1](arguments)
