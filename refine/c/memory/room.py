"""Very large buffers, for code whose need of room is not known beforehand."""

import functools
from collections.abc import Iterator
from typing import Any

from .buffers import between_guard_pages, ffi
from .fills import FILLS

VAST_BYTES = 1 << 25
_GAP = 1 << 13
"""After this many untouched bytes, the rest of a buffer is taken to be untouched too."""


@functools.cache
def scratch(number: int) -> Any:
    """The start of `VAST_BYTES` of working memory. Each of a call's scratch buffers has its own number."""
    return between_guard_pages(VAST_BYTES)


class Gauge:
    """A vast buffer of junk, which shows how far a call has written."""

    def __init__(self, fill: bytes) -> None:
        self.start = between_guard_pages(VAST_BYTES)
        self._fill, self._bytes = fill, ffi.buffer(self.start, VAST_BYTES)
        self._untouched = fill * _GAP
        for at in range(0, VAST_BYTES, _GAP):
            self._bytes[at : at + _GAP] = self._untouched

    def take(self) -> bytes:
        """The buffer up to the last byte that is not junk. Afterwards it is all junk again."""
        untouched = self._untouched
        end = next(
            (at for at in range(0, VAST_BYTES, _GAP) if self._bytes[at : at + _GAP] == untouched), VAST_BYTES
        )
        written: bytes = self._bytes[:end]
        self._bytes[:end] = self._fill * end
        return written.rstrip(self._fill)


def gauges() -> Iterator[Gauge]:
    """A gauge for each kind of junk. One alone would miss a last entry that happens to equal its junk."""
    return map(_gauge, FILLS)


_gauge = functools.cache(Gauge)
