"""Ctrl-C and SIGTERM as a request to stop, which is honoured where that is safe."""

import signal
from typing import Self

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def hold() -> None:
    """Keep the signals waiting. Workers that start meanwhile inherit that, and so cannot die half-started."""
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)


def release() -> None:
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)


class Interruption:
    came = False

    def __enter__(self) -> Self:
        self._before = [signal.signal(number, self._note) for number in _SIGNALS]
        release()
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in zip(_SIGNALS, self._before, strict=True):
            signal.signal(number, handler)

    def _note(self, *_: object) -> None:
        self.came = True
