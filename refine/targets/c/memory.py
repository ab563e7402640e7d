"""Buffers for C code. Each ends where an unreadable page begins, so going past its end crashes at once."""

import functools
import mmap
from collections.abc import Sequence
from typing import Any, Self

from cffi import FFI

from ...plain import Opaque
from .prototype import CType

ffi = FFI()
ffi.cdef("int mprotect(void *, size_t, int);")
_libc: Any = ffi.dlopen(None)

_UNWRITTEN = b"\xa5"


@functools.lru_cache(maxsize=64)
def _region(slot: int, pages: int) -> Any:
    """Writable pages and then a guard page. Each buffer of one call has a slot of its own."""
    region = ffi.from_buffer(mmap.mmap(-1, (pages + 1) * mmap.PAGESIZE, flags=mmap.MAP_PRIVATE))
    if _libc.mprotect(region + pages * mmap.PAGESIZE, mmap.PAGESIZE, 0):
        raise OSError(ffi.errno, "cannot make a guard page")
    return region


class Memory:
    """The buffers of one call. They live until the `with` block ends."""

    def __enter__(self) -> Self:
        self._regions: list[Any] = []
        return self

    def __exit__(self, *_: object) -> None:
        self._regions.clear()

    def copy(self, data: bytes) -> Any:
        pages = 1 << (len(data) // mmap.PAGESIZE).bit_length()
        self._regions.append(_region(len(self._regions), pages))
        start = self._regions[-1] + (pages * mmap.PAGESIZE - len(data))
        ffi.memmove(start, data, len(data))
        return start

    def array(self, type: CType, values: Sequence[int]) -> Any:
        return self.copy(bytes(ffi.buffer(ffi.new(f"{type.element}[]", values))))

    def output(self, type: CType, room: int) -> Any:
        """Filled with junk, so that an entry which is never written shows."""
        return ffi.cast(f"{type.element} *", self.copy(_UNWRITTEN * (room * type.size)))

    def read(self, output: Any, count: int, room: int) -> list[int] | Opaque:
        if not 0 <= count <= room:
            return Opaque(f"a count of {count}, with room for {room}")
        return list(output[0:count])
