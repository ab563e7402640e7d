"""Putting the static variables of C code back as they were when it was loaded.

An object that has no handle lives in those variables, so this is what makes a new one.
"""

import ctypes
import functools
import mmap
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...c.building.compiling import SUPPORT
from ...c.building.symbols import read_elf
from ...errors import RefineError
from ...worker.libraries import loaded_libraries, place_of

_OUR_NAMES = re.compile(r"refine_|__(gcov|llvm|asan|odr_asan|sancov|dso_handle|TMC_END)")
"""What refine and the compiler add to a library keeps its state."""
_LARGE = 1 << 18
"""From this size, it is quicker to have the kernel drop a variable's pages than to fill them with zeros."""
_WORD = ctypes.sizeof(ctypes.c_void_p)
_WRITE = 1


class _Variable(NamedTuple):
    name: str
    address: int
    size: int
    initial: bytes | None
    """The value after loading. None stands for all zeros, in pages that no file is behind."""


class Statics:
    """The static and global variables of a loaded library, each with its initial value."""

    def __init__(self, library: str, base: int) -> None:
        # These are libc's own. The sanitizer's would refuse to touch the margins of a variable.
        self._libc: Any = ctypes.CDLL("libc.so.6")
        for name in ("memcpy", "memset", "madvise"):
            getattr(self._libc, name).argtypes = (ctypes.c_void_p,) * 3
        elf = read_elf(Path(library))
        self._variables = [self._saved(elf, each, base) for each in _variables(elf)]
        self._require_no_heap()
        poisons = elf.get_section_by_name(".dynsym").get_symbol_by_name("__asan_poison_memory_region")
        self._unpoison = poisons and getattr(ctypes.CDLL(None), "__asan_unpoison_memory_region", None)

    def _saved(self, elf: Any, symbol: Any, base: int) -> _Variable:
        address, size = base + symbol["st_value"], symbol["st_size"]
        copy = ctypes.create_string_buffer(size)
        self._libc.memcpy(copy, address, size)
        is_blank = elf.get_section(symbol["st_shndx"])["sh_type"] == "SHT_NOBITS" and copy.raw == bytes(size)
        return _Variable(symbol.name, address, size, None if is_blank else copy.raw)

    def _require_no_heap(self) -> None:
        """Raise if a variable leads to memory that was allocated on loading, which cannot be put back."""
        mapped = [
            range(int(start, 16), int(end, 16))
            for start, end in re.findall(
                r"^(\w+)-(\w+) rw.. \w+ \S+ 0 ", Path("/proc/self/maps").read_text(), re.M
            )
        ]
        for name, address, size, initial in self._variables:
            if initial is None or address % _WORD or size > _LARGE:
                continue
            for word in {*memoryview(initial[: size - size % _WORD]).cast("P")}:
                # The sanitizer's shadow memory covers the lower addresses, which are more likely numbers.
                if word >> 45 and any(word in each for each in mapped) and place_of(word)[0] == "?":
                    raise _cannot_renew(f"the variable {name} gets memory as the code is loaded")

    def restore(self) -> None:
        for _, address, size, initial in self._variables:
            if self._unpoison:
                self._unpoison(ctypes.c_void_p(address), ctypes.c_size_t(size))
            if initial is None:
                self._clear(address, size)
            else:
                self._libc.memcpy(address, initial, size)

    def _clear(self, address: int, size: int) -> None:
        head, tail = -address % mmap.PAGESIZE, (address + size) % mmap.PAGESIZE
        if size >= _LARGE and not self._libc.madvise(address + head, size - head - tail, mmap.MADV_DONTNEED):
            self._libc.memset(address, 0, head)
            self._libc.memset(address + size - tail, 0, tail)
        else:
            self._libc.memset(address, 0, size)


def statics_of(library: str) -> Statics:
    """The variables of a loaded library. The first call must come before any of its functions has run."""
    return _statics_at(library, loaded_libraries()[library].base)


_statics_at = functools.cache(Statics)


def _variables(elf: Any) -> Iterator[Any]:
    """The symbols of the code's own variables that can be written."""
    in_our_file = False
    for each in elf.get_section_by_name(".symtab").iter_symbols():
        kind = each["st_info"]["type"]
        if kind == "STT_FILE":
            in_our_file = each.name in ("crtstuff.c", SUPPORT)
        is_ours = in_our_file and each["st_info"]["bind"] == "STB_LOCAL"
        if is_ours or _OUR_NAMES.match(each.name) or not (each["st_size"] and type(each["st_shndx"]) is int):
            continue
        if kind == "STT_TLS":
            raise _cannot_renew(f"the variable {each.name} is thread-local")
        section = elf.get_section(each["st_shndx"])
        if (
            kind == "STT_OBJECT"
            and section["sh_flags"] & _WRITE
            and not section.name.startswith(".data.rel.ro")
        ):
            yield each


def _cannot_renew(cause: str) -> RefineError:
    return RefineError(
        f"the functions take no handle, and their state cannot be made anew for each script: {cause}. Write "
        "a function that resets the state and returns any pointer, and have each operation take that pointer."
    )
