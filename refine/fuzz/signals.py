"""Ctrl-C and SIGTERM as a request to stop, which is honoured where that is safe."""

import math
import signal
import time
from typing import Self

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def hold() -> None:
    """Keep Ctrl-C and SIGTERM waiting. Workers inherit that, and so cannot die half-started."""
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)


def release() -> None:
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)


class Interruption:
    """Within a `with` block, Ctrl-C and SIGTERM only set `came`.

    A signal raises KeyboardInterrupt only if the run is `over`, or if the first came over a second ago.
    """

    came = over = False
    _first_at = math.inf

    def __enter__(self) -> Self:
        self._before = [signal.signal(number, self._note) for number in _SIGNALS]
        release()
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in zip(_SIGNALS, self._before, strict=True):
            signal.signal(number, handler)

    def _note(self, *_: object) -> None:
        self.came, self._first_at = True, min(self._first_at, time.monotonic())
        if self.over or time.monotonic() > self._first_at + 1:
            raise KeyboardInterrupt
