"""Buffers for C code, placed so that an access outside one is caught."""

import functools
import mmap
import os
from collections.abc import Sequence
from typing import Any, Self

from cffi import FFI

from ...errors import RefineError
from ...worker.outcome import Misuse
from ..prototypes.prototype import CType
from .fills import Fills
from .placements import AFTER_GUARD, ALIGNMENTS, BEFORE_GUARD, wrote_to

ffi = FFI()
ffi.cdef(
    """
    char *malloc(size_t);
    char *calloc(size_t, size_t);
    char *aligned_alloc(size_t, size_t);
    void free(void *);
    size_t strlen(const void *);
    int __asan_address_is_poisoned(void *);
    void __asan_poison_memory_region(void *, size_t);
    int mprotect(void *, size_t, int);
    """
)
libc: Any = ffi.dlopen(None)

_PAGE = mmap.PAGESIZE
_MARGIN = 512
_lasting: list[Any] = []


def address(pointer: Any) -> int:
    return int(ffi.cast("uintptr_t", pointer))


class Memory:
    """The buffers of one run, from malloc at their exact size. They live until the `with` block ends.

    A method's `constant` is the input's name if it is declared `const`. It must then be unchanged at the end.
    """

    def __init__(self, placement: int, fills: Fills) -> None:
        self._placement, self._fills = placement, fills
        self.entries_stored = 0
        """How many values an object has been given so far. A result may list them all."""
        self._held: list[Any] = []
        self._blocks: list[Any] = []
        self._constants: list[tuple[str, Any, bytes]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, raised: object, *_: object) -> None:
        changed = [name for name, buffer, data in self._constants if buffer[:] != data]
        self._release()
        if changed and not raised:
            self._misused(wrote_to(changed[0]))

    def _misused(self, how: str) -> None:
        raise Misuse(how)

    def _release(self) -> None:
        for block in self._held:
            libc.free(block)
        for block in self._blocks:
            if not _was_freed(block):  # Some code takes over the struct that it is given.
                libc.free(block)

    def _allocate(self, size: int, offset: int) -> Any:
        # The sanitizer lets one byte of malloc(0) be read, so an empty buffer is the end of a larger one.
        offset = offset if size or offset else ALIGNMENTS
        self._held.append(libc.malloc(offset + size))
        if not size and (poison := _from_sanitizer("__asan_poison_memory_region")):
            poison(self._held[-1], offset)
        return self._held[-1] + offset

    def _allocate_aligned(self, size: int, alignment: int) -> Any:
        self._blocks.append(libc.aligned_alloc(alignment, size))
        return self._blocks[-1]

    def _copy(self, data: bytes, offset: int) -> Any:
        start = self._allocate(len(data), offset)
        ffi.buffer(start, len(data))[:] = data
        return start

    def _input(self, data: bytes, offset: int, constant: str | None) -> Any:
        start = self._copy(data, offset)
        if constant:
            self._constants.append((constant, ffi.buffer(start, len(data)), data))
        return start

    def text(self, data: bytes, constant: str | None, character_size: int = 1) -> Any:
        return self._input(data, max(0, self._placement) if character_size == 1 else 0, constant)

    def block(self, size: int) -> Any:
        """A block of junk for the code to initialise. It is aligned for any struct of this size."""
        start = self._allocate_aligned(size, min(size & -size, _PAGE))
        self.fill(start, size)
        return start

    def array(self, type: CType, values: Sequence[int], constant: str | None) -> Any:
        return self._input(ffi.buffer(ffi.new(f"{type.element}[]", values))[:], 0, constant)

    def output(self, type: CType, room: int) -> Any:
        """A buffer for `room` entries, filled with junk so that an entry which is never written shows."""
        return ffi.cast(f"{type.element} *", self._copy(self._fills.byte * (room * type.size), 0))

    def require_written(self, output: Any, count: int, optional: bool = False) -> bool:
        """Whether the first `count` entries were written. Raises Misuse if only some were.

        If none were written, that too is a Misuse, unless the output is `optional`.
        """
        size = _item_size(output)
        unwritten = self._fills.unwritten(_bytes(output, count * size), size)
        if unwritten and not (optional and len(unwritten) == count):
            self._misused(f"never wrote out[{min(unwritten)}], which is part of its result")
            return True
        return not unwritten

    def require_no_overrun(self, output: Any, length: int, allows_nul: bool) -> None:
        """Raise Misuse if the entry after the first `length` was written, except with an allowed NUL."""
        size = _item_size(output)
        entry = _bytes(output + length, size)
        if entry != self._fills.byte * size and not (allows_nul and entry == bytes(size)):
            self._misused(f"wrote out[{length}], past the end of its result")

    def string_length(self, start: Any, size: int, room: int, is_out: bool) -> int:
        """How many characters of `size` bytes precede the first NUL. Raises Misuse if `room` holds none."""
        data = _bytes(ffi.cast("char *", start), room * size)
        if (length := before_nul(data, size)) is not None:
            return length
        length = -(-len(data.rstrip(self._fills.byte)) // size)
        if is_out and length:
            self._misused(f"wrote out[{length - 1}] last, and no NUL to end its result")
        else:
            self._misused("wrote no NUL at the end of its result")
        return length

    def fill(self, start: Any, size: int) -> None:
        """Put this run's junk into the first `size` bytes of a buffer."""
        ffi.memmove(start, self._fills.byte * size, size)


def before_nul(data: bytes, size: int) -> int | None:
    """How many characters of `size` bytes come before the first NUL, or None if there is no NUL."""
    at = data.find(bytes(size))
    while at > 0 and at % size:
        at = data.find(bytes(size), at + 1)
    return at // size if at >= 0 else None


def _was_freed(block: Any) -> bool:
    """Whether the code has freed the block. Always False without AddressSanitizer, which alone can tell."""
    is_poisoned = _from_sanitizer("__asan_address_is_poisoned")
    return bool(is_poisoned and is_poisoned(block))


@functools.cache
def _from_sanitizer(name: str) -> Any:
    """A function of AddressSanitizer's, or None if that is not loaded."""
    return getattr(libc, name, None)


def _item_size(pointer: Any) -> int:
    item: Any = ffi.typeof(pointer).item
    return ffi.sizeof(item)


def _bytes(start: Any, size: int) -> bytes:
    return bytes(ffi.buffer(start, size))


class PaddedMemory(Memory):
    """For `--ignore memory`: buffers between margins of zeros, so that a small overrun does no harm."""

    def _misused(self, how: str) -> None:
        pass

    def _allocate(self, size: int, offset: int) -> Any:
        self._held.append(libc.calloc(1, offset + size + 2 * _MARGIN))
        return self._held[-1] + _MARGIN + offset

    def _allocate_aligned(self, size: int, alignment: int) -> Any:
        start = self._allocate(size + alignment, 0)
        return start + -address(start) % alignment


class GuardedMemory(Memory):
    """Buffers between unreadable pages: right before one, right after one, or well clear of both.

    The inputs that `read_only` names cannot be written, which catches a write that is later undone.
    """

    def __init__(self, placement: int, fills: Fills, read_only: list[str]) -> None:
        super().__init__(placement, fills)
        self._read_only, self._protected = read_only, list[Any]()

    def _release(self) -> None:
        for region in self._protected:
            _protect(region + _PAGE, len(region) - 2 * _PAGE, mmap.PROT_READ | mmap.PROT_WRITE)

    def _input(self, data: bytes, offset: int, constant: str | None) -> Any:
        start = super()._input(data, offset, constant)
        if constant in self._read_only:
            region = self._held[-1]
            self._protected.append(region)
            _protect(region + _PAGE, len(region) - 2 * _PAGE, mmap.PROT_READ)
        return start

    def _allocate(self, size: int, offset: int) -> Any:
        pages = 2 + (1 << (size // _PAGE).bit_length())
        self._held.append(_region(len(self._held), pages))
        start = {BEFORE_GUARD: pages * _PAGE - size, AFTER_GUARD: 0}.get(self._placement, _PAGE + offset)
        return self._held[-1] + _PAGE + start

    def _allocate_aligned(self, size: int, alignment: int) -> Any:
        return self._allocate(size, 0)  # One end is on a page boundary, and the alignment divides the size.


@functools.lru_cache(maxsize=64)
def _region(slot: int, pages: int) -> Any:
    """Writable pages with a guard page at each end. Each buffer of one call has a slot of its own."""
    region = ffi.from_buffer(mmap.mmap(-1, (pages + 2) * _PAGE, flags=mmap.MAP_PRIVATE))
    _protect(region + 0, _PAGE, 0)
    _protect(region + (pages + 1) * _PAGE, _PAGE, 0)
    return region


def between_guard_pages(size: int) -> Any:
    """The start of a new buffer of whole pages, which lasts as long as the process."""
    _lasting.append(_region.__wrapped__(0, size // _PAGE))
    return _lasting[-1] + _PAGE


def _protect(start: Any, size: int, access: int) -> None:
    if libc.mprotect(start, size, access):
        raise RefineError(f"cannot make a guard page: {os.strerror(ffi.errno)}. Lower --max-size.")
