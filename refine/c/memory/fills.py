"""Telling an entry of an output that was never written from one that was given the value of the junk.

An output is filled with junk. If an entry still holds it after the call, the whole case runs again with other
junk, and the entry is unwritten only if it holds that too. For an object, that is the script on a fresh one.
"""

from collections.abc import Callable
from typing import Any

_FILLS = (b"\xa5", b"\x5a")


class Fills:
    def __init__(self, alternates: bool = True) -> None:
        """Unless it `alternates`, every case begins with the same junk, and so repeats its result."""
        self._alternates = alternates
        self._run = self._outputs = self._first = 0
        self._in_doubt = False
        self._junk: dict[tuple[int, int], set[int]] = {}
        """By the number of an output and of a fill, the entries that held the fill after the call."""

    @property
    def byte(self) -> bytes:
        return _FILLS[self._run % 2]

    def settle(self, case: Callable[[], Any]) -> Any:
        """The case's result, from the first run of it in which no entry was in doubt."""
        # Cases begin with each fill by turns, which shows code that reads its output before it writes it.
        self._junk, self._run, self._first = {}, self._first, self._first ^ self._alternates
        while True:
            self._outputs, self._in_doubt = 0, False
            try:
                result = case()
            except Exception:
                if not self._in_doubt:  # Otherwise a wrong guess may have caused it.
                    raise
            if not self._in_doubt:
                return result
            self._run += 1

    def unwritten(self, data: bytes, size: int) -> set[int]:
        """Which entries of the case's next output were not written. Those in doubt count among them."""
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
        other_junk = _FILLS[1 - self._run % 2] * size
        return {
            at for at in other if at in held or (size >= 4 and not data.startswith(other_junk, at * size))
        }
