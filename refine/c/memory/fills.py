"""Telling an entry of an output that was never written from one that was given the value of the junk.

An output starts out as a fill: the byte 0xA5, or 0x5A, repeated. An entry that is still 0xA5 after the call
is in doubt, since that may be the result. So the whole case runs again with 0x5A, and the entry is unwritten
only if it is then 0x5A. For an object, the whole script runs again on a new object.
"""

from collections.abc import Callable
from typing import Any

FILLS = (b"\xa5", b"\x5a")
_WIDE_BYTES = 4
"""An entry of this size or more is unlikely to equal the junk by chance."""


class Fills:
    """Chooses the fill for each run of a case, and finds the entries of outputs that were never written."""

    def __init__(self, alternates: bool = True) -> None:
        """If `alternates` is false, every case begins with the same fill, and so repeats its result."""
        self._alternates = alternates
        self._run = self._outputs = self._first = 0
        self._in_doubt = False
        self._junk: dict[tuple[int, int], set[int]] = {}
        """By the number of an output and of a fill, the entries that held the fill after the call."""

    @property
    def byte(self) -> bytes:
        return FILLS[self._run % 2]

    def settle(self, case: Callable[[], Any]) -> Any:
        """Run the case, again with the other fill while any entry is in doubt, and give the last result."""
        # Cases begin with each fill by turns, which shows code that reads its output before it writes it.
        self._junk, self._run = {}, self._first
        if self._alternates:
            self._first = 1 - self._first
        while True:
            self._outputs, self._in_doubt = 0, False
            try:
                result = case()
            except Exception:
                if not self._in_doubt:  # Otherwise an entry that was wrongly taken as unwritten may be why.
                    raise
            if not self._in_doubt:
                return result
            self._run += 1

    def unwritten(self, data: bytes, size: int) -> set[int]:
        """The indices of an output's unwritten or doubtful entries. Call it for each output, in order."""
        junk, held = self.byte * size, set[int]()
        if junk in data:
            held = {at for at in range(len(data) // size) if data.startswith(junk, at * size)}
        self._outputs += 1
        self._junk[self._outputs, self._run % 2] = held
        other = self._junk.get((self._outputs, 1 - self._run % 2))
        if other is None:
            self._in_doubt = self._in_doubt or bool(held)
            return held
        # A wide entry that held the other junk, and now holds something else, was read and not written.
        other_junk = FILLS[1 - self._run % 2] * size
        return {
            at
            for at in other
            if at in held or (size >= _WIDE_BYTES and not data.startswith(other_junk, at * size))
        }
