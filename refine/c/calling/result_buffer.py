"""The buffer in which a C function leaves its result: how much room it gets, and how a sequence is read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ...values.stand_ins import Opaque
from ..memory import room
from ..memory.buffers import Memory, before_nul, ffi
from ..prototypes.prototype import CType
from .offer import Offer
from .results import ResultLocation, Terms
from .roles import is_measured
from .shape import ample_room
from .values import ITEM, Array, holds_characters

_POINTER = CType(ffi.sizeof("void *"), False, True)
_MOST_CLEARED = 128
"""A function that clears this many times the usual room, and still gives nothing, has nothing to give."""

Arrays = dict[str, Array]
"""The buffers of one call, by role."""


class _Written(NamedTuple):
    """What a call has left in a gauge."""

    entries: int
    """How far the function wrote."""
    length: int
    """The length of its result. It is negative if the function says that it failed."""


class ResultBuffer:
    """Provides `out`, or enlarges the array that is changed in place, and reads a sequence back from it."""

    def __init__(
        self,
        offer: Offer,
        types: Mapping[str, CType],
        result: ResultLocation,
        terms: Terms,
        status: int | None,
    ) -> None:
        """`types` has each parameter's type, by role. `status` is returned on success, if it is known."""
        self._offer, self._types, self._result, self._status = offer, types, result, status
        self._has_nul = not is_measured(result.holder, list(types))
        """Whether the array that is changed in place is a NUL-terminated string."""
        self._is_out, self._is_measured = result.holder == "out", bool(terms.room)
        self._is_told = offer.room_role in types
        self.is_filled = (
            self._is_out
            and result.place == "sequence"
            and not (offer.room or result.counted or result.terminated)
            and (self._is_measured or not self._is_told)
        )
        """Whether the result is all of `out`, which is as long as the first array unless it is measured."""

    def needed_room(self, inputs: Callable[[], Arrays], call: Callable[[Arrays], Any]) -> int:
        """How many entries the buffer needs, as calls with a vast one show. `inputs` makes fresh copies.

        For `out`, that is as far as the function writes. For an array that is changed in place it is the
        length of the result, so that a write past both the input and the result is still an overrun.
        """
        if self._is_out:
            told = self._room_to_tell(inputs, call) if self._is_told else 0
            if self._is_told and not self.is_filled:
                return told
            written = max(self._write(gauge, inputs(), call, told).entries for gauge in room.gauges())
            return min(written, told) if self._is_told else written
        arrays, gauge, result = inputs(), next(room.gauges()), self._result
        held = self._moved(arrays[result.holder], gauge.start, 0)
        returned, data = call(arrays | {result.holder: held}), gauge.take()
        if result.counted:
            return int(returned) if 0 <= returned * held.item_size <= room.VAST_BYTES else 0
        return (before_nul(data, held.type.size) or 0) if result.terminated else 0

    def _room_to_tell(self, inputs: Callable[[], Arrays], call: Callable[[Arrays], Any]) -> int:
        """The usual room, doubled for as long as the function refuses it or may have cut its result short.

        A write past the room earns no more: the function is given that room again, and so is caught.
        """
        arrays, gauge = inputs(), next(room.gauges())
        size = Array(gauge.start, 0, *self._entry(arrays)).item_size
        most = min(room.VAST_BYTES // size, self._types[self._offer.room_role].largest)
        told = usual = self._usual_room(arrays, 0)
        while told < most:
            written = self._write(gauge, inputs(), call, told)
            if written.entries > told or 0 < written.length <= told // 2:
                return told
            if written.length <= 0 and written.entries >= _MOST_CLEARED * usual:
                return usual
            told = min(2 * told, most)
        # A function that gives nothing in any room is judged in the usual one, which is much cheaper.
        return told if told > usual and 0 < self._write(gauge, inputs(), call, told).length <= told else usual

    def _write(self, gauge: room.Gauge, arrays: Arrays, call: Callable[[Arrays], Any], told: int) -> _Written:
        """Call the function with the gauge for `out`. If it asks for its room, it is `told` that."""
        out = Array(gauge.start, told, *self._entry(arrays))
        returned, data = call(arrays | {"out": out}), gauge.take()
        entries = -(-len(data) // out.item_size)
        if self._result.counted:
            return _Written(entries, returned)
        if self._status is not None and returned != self._status:
            return _Written(entries, -1)
        end = before_nul(data, out.type.size) if self._result.terminated else None
        return _Written(entries, entries if end is None else end)

    def provide(self, arrays: Arrays, given: Sequence[Any], memory: Memory, needed: int) -> None:
        """Add `out` to a call's arrays, or enlarge the one that holds the result. `needed` was measured."""
        if "out" in self._types:
            entries, (type, width) = self._room_of_out(arrays, given, memory, needed), self._entry(arrays)
            nul = 1 if self._may_add_nul(given) else 0
            arrays["out"] = Array(memory.output(type, entries * (width or 1) + nul), entries, type, width)
        elif needed and needed > (held := arrays[self._result.holder]).length:
            start = memory.output(held.type, (needed + self._has_nul) * (held.width or 1))
            arrays[self._result.holder] = self._moved(held, start, needed - held.length)

    def _room_of_out(self, arrays: Arrays, given: Sequence[Any], memory: Memory, needed: int) -> int:
        """The room that the offer states or the call implies, or else plenty."""
        if self._offer.room:
            return self._offer.room(given)
        if self.is_filled:
            return needed if self._is_measured else arrays[self._offer.arrays[0]].length
        if self._result.place != "sequence":
            return self._result.arity or 1
        if self._is_measured and self._is_told:
            return needed
        return self._usual_room(arrays, needed + memory.entries_stored)

    def _usual_room(self, arrays: Arrays, expected: int) -> int:
        """Plenty of room for a result that may grow with the inputs, and with `expected` other entries.

        A narrow parameter for the room cuts down only the part that every call gets. If it cannot hold the
        rest either, the input is left out.
        """
        plenty = ample_room(each.length for each in arrays.values()) + 2 * expected
        if not self._is_told:
            return plenty
        return max(min(plenty, self._types[self._offer.room_role].largest), plenty - ample_room([]))

    def _entry(self, arrays: Arrays) -> tuple[CType, int]:
        """The type of the numbers in `out`, and how many make an entry if the entries are tuples."""
        type = self._types["out"]
        if type.untyped and self._offer.arrays:
            first = arrays[self._offer.arrays[0]]
            return first.type, first.width
        if not type.size:
            return _POINTER if type.target else ITEM, 0
        return type, 0

    def _moved(self, held: Array, start: Any, spare: int) -> Array:
        """A copy of the array that is changed in place, in a buffer with room for `spare` more entries."""
        start = ffi.cast("char *", start)
        ffi.memmove(start, held.start, (held.length + self._has_nul) * held.item_size)
        return replace(held, start=start, spare=spare)

    def _may_add_nul(self, given: Sequence[Any]) -> bool:
        """Whether the result fills `out` with characters, which the function may well follow with a NUL."""
        if not self.is_filled:
            return False
        out, offer = self._types["out"], self._offer
        if not (out.size and holds_characters(out)) or out.kind == "bool":
            return False
        if Any in self._result.hints and offer.arrays:
            return isinstance(given[offer.names.index(offer.arrays[0])], (str, bytes))
        return not self._result.hints.isdisjoint((str, bytes))

    def is_left_unwritten(self, arrays: Arrays, memory: Memory) -> bool:
        """Whether `out` is for a NUL-terminated string, and the function has not even begun one."""
        is_string = self._is_out and self._result.terminated and not self._result.counted
        return is_string and not memory.require_written(arrays["out"].start, 1, optional=True)

    def sequence(self, returned: Any, given: Sequence[Any], arrays: Arrays, memory: Memory) -> Any:
        """The sequence that a call has left in the buffer. Raises Misuse if it is not all there."""
        offer, result = self._offer, self._result
        holder = arrays[result.holder]
        if result.counted:
            count = returned
        elif result.terminated:
            count = self._string_length(holder, given, memory)
        else:
            count = holder.length if offer.room or self.is_filled else arrays[offer.arrays[0]].length
        if not 0 <= count <= holder.length + holder.spare:
            return Opaque(f"a count of {count}, with room for {holder.length + holder.spare}")
        if result.terminated and result.counted and (end := self._end(holder, count, memory)) != count:
            return Opaque(f"a length of {count}, but the NUL is at {end}")
        self._require_no_overrun(count, given, arrays, memory)
        if self._is_out:
            memory.require_written(holder.start, count * (holder.width or 1))
        kind: type = list
        if Any in result.hints and not self._is_out:
            kind = type(given[offer.names.index(result.holder)])
        entries = holder.read(count, next(iter(result.hints & {bytes, str}), kind))
        return list(map(bool, entries)) if result.of_bools and self._is_out else entries

    def _string_length(self, holder: Array, given: Sequence[Any], memory: Memory) -> int:
        """The length of a NUL-terminated result. If an input str holds a NUL, the last NUL ends it."""
        size, characters = holder.type.size, self._characters(holder)
        length = memory.string_length(holder.start, size, characters, self._is_out)
        if any(isinstance(each, str) and "\0" in each for each in given):
            codes = holder.read(characters, list)
            return characters - 1 - codes[::-1].index(0) if 0 in codes else length
        return length

    def _characters(self, holder: Array) -> int:
        """How many characters the buffer of a string result has room for, with the NUL."""
        return holder.length + holder.spare + (0 if self._is_out else 1)

    def _end(self, holder: Array, count: int, memory: Memory) -> int:
        """Where a string of the claimed length ends: at a NUL there, or else at its first NUL."""
        size, characters = holder.type.size, self._characters(holder)
        data = ffi.buffer(holder.start, characters * size)
        if data[count * size : (count + 1) * size] == bytes(size):
            return count
        if (end := before_nul(data[:], size)) is not None:
            return end
        memory.string_length(holder.start, size, characters, self._is_out)  # This reports the missing NUL.
        return count

    def _require_no_overrun(self, count: int, given: Sequence[Any], arrays: Arrays, memory: Memory) -> None:
        """Raise Misuse if a text is as long as its input, and the function wrote past its end."""
        offer, result = self._offer, self._result
        holder = arrays[result.holder]
        if self._may_add_nul(given):
            memory.require_no_overrun(holder.start, count, allows_nul=True)
        elif result.terminated and self._is_out and not result.counted:
            is_unsized = not (self._is_measured or self._is_told or offer.handles)
            if is_unsized and [arrays[name].length for name in offer.arrays] == [count]:
                memory.require_no_overrun(holder.start, count + 1, allows_nul=False)
