"""Buffers for C code, placed so that an access outside one is caught."""

import functools
import mmap
from collections.abc import Sequence
from typing import Any, Self

from cffi import FFI

from ...values.stand_ins import Opaque
from .prototype import CType

ffi = FFI()
ffi.cdef(
    """
    void *malloc(size_t);
    void free(void *);
    void __asan_init(void);
    int mprotect(void *, size_t, int);
    int prctl(int, unsigned long, unsigned long, unsigned long, unsigned long);
    extern void *stdout;
    int setvbuf(void *, char *, int, size_t);
    typedef struct { const char *file; void *base; const char *symbol; void *address; } Dl_info;
    int dladdr(void *, Dl_info *);
    """
)
libc: Any = ffi.dlopen(None)

ALIGNMENTS = 16
BEFORE_GUARD, AFTER_GUARD = -1, -2
_PAGE = mmap.PAGESIZE
_UNWRITTEN = b"\xa5"


class Unfit(Exception):
    """A value cannot be given to the C function as it is declared."""


def is_unwritten(output: Any) -> bool:
    """Whether the first entry of a buffer from `Memory.output` still holds its junk."""
    return not bytes(ffi.buffer(output)).strip(_UNWRITTEN)


class Memory:
    """The buffers of one call, from malloc at their exact size. They live until the `with` block ends.

    `placement` is how far past an aligned address a text begins.
    """

    def __init__(self, placement: int) -> None:
        self._placement = placement
        self._held: list[Any] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for block in self._held:
            libc.free(block)

    def _allocate(self, size: int, offset: int) -> Any:
        # The sanitizer lets one byte of malloc(0) be read, so an empty buffer is the end of a larger one.
        offset = offset if size or offset else ALIGNMENTS
        self._held.append(libc.malloc(offset + size))
        return ffi.cast("char *", self._held[-1]) + offset

    def _copy(self, data: bytes, offset: int) -> Any:
        start = self._allocate(len(data), offset)
        ffi.memmove(start, data, len(data))
        return start

    def text(self, data: bytes) -> Any:
        return self._copy(data, max(0, self._placement))

    def array(self, type: CType, values: Sequence[int]) -> Any:
        return self._copy(bytes(ffi.buffer(ffi.new(f"{type.element}[]", values))), 0)

    def output(self, type: CType, room: int) -> Any:
        """Filled with junk, so that an entry which is never written shows."""
        return ffi.cast(f"{type.element} *", self._copy(_UNWRITTEN * (room * type.size), 0))

    def read(self, output: Any, count: int, room: int) -> list[int] | Opaque:
        if not 0 <= count <= room:
            return Opaque(f"a count of {count}, with room for {room}")
        return list(output[0:count])


class GuardedMemory(Memory):
    """Buffers between unreadable pages: right before one, right after one, or well clear of both."""

    def __exit__(self, *_: object) -> None:
        self._held.clear()

    def _allocate(self, size: int, offset: int) -> Any:
        pages = 2 + (1 << (size // _PAGE).bit_length())
        self._held.append(_region(len(self._held), pages))
        start = {BEFORE_GUARD: pages * _PAGE - size, AFTER_GUARD: 0}.get(self._placement, _PAGE + offset)
        return self._held[-1] + _PAGE + start


@functools.lru_cache(maxsize=64)
def _region(slot: int, pages: int) -> Any:
    """Writable pages with a guard page at each end. Each buffer of one call has a slot of its own."""
    region = ffi.from_buffer(mmap.mmap(-1, (pages + 2) * _PAGE, flags=mmap.MAP_PRIVATE))
    if libc.mprotect(region + 0, _PAGE, 0) or libc.mprotect(region + (pages + 1) * _PAGE, _PAGE, 0):
        raise OSError(ffi.errno, "cannot make a guard page")
    return region
