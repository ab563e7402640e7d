"""The shared libraries in this process: where an address lies in them, and running their destructors."""

import ctypes
import itertools
import os
import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Collection
from ctypes import c_char_p, c_size_t, c_void_p

from ..errors import relative

_DT_NEEDED, _DT_STRTAB, _DT_FINI_ARRAY, _DT_FINI_ARRAYSZ = 1, 5, 26, 28


class LinkMap(ctypes.Structure):
    """The start of `struct link_map` in <link.h>."""

    _fields_ = (("base", c_size_t), ("name", c_char_p), ("dynamic", c_void_p), ("next", c_void_p))


class _AddressInfo(ctypes.Structure):
    """`Dl_info` in <dlfcn.h>."""

    _fields_ = (("file", c_char_p), ("base", c_size_t), ("symbol", c_char_p), ("address", c_void_p))


def loaded_libraries() -> dict[str, LinkMap]:
    """The libraries of this process by their paths, in the order in which they were loaded."""
    found, address = {}, ctypes.pythonapi._handle  # The program's handle is the head of the list.
    while address:
        library = LinkMap.from_address(address)
        found[os.fsdecode(library.name)], address = library, library.next
    return found


def place_of(address: int) -> tuple[str, str]:
    """The library that holds an address, and the offset in it. The program's own name is empty."""
    found = _AddressInfo()
    if not ctypes.pythonapi.dladdr(c_void_p(address), ctypes.byref(found)):
        return "?", hex(address)
    file = os.fsdecode(found.file)
    return file if file in loaded_libraries() else "", hex(address - found.base)


def run_destructors(spared: Collection[str]) -> None:
    """Run the destructors of every library but the spared ones, each before those of what it needs."""
    left = {path: library for path, library in loaded_libraries().items() if path not in spared}
    needs = {path: _needed(library) for path, library in left.items()}
    while left:
        needed = {name for path in left for name in needs[path]}
        path = max(reversed(left), key=lambda path: os.path.basename(path) not in needed)
        for address in reversed(_destructors(left.pop(path))):
            ctypes.PYFUNCTYPE(None)(address)()


def _dynamic_section(library: LinkMap) -> dict[int, list[int]]:
    words, values = ctypes.cast(library.dynamic, ctypes.POINTER(c_size_t)), defaultdict(list)
    for at in itertools.takewhile(lambda at: words[at], itertools.count(0, 2)):
        values[words[at]].append(words[at + 1])
    return values


def _needed(library: LinkMap) -> list[str]:
    section = _dynamic_section(library)
    strings = section[_DT_STRTAB][0]
    if strings < library.base:  # Only some platforms relocate it.
        strings += library.base
    return [os.path.basename(os.fsdecode(ctypes.string_at(strings + at))) for at in section[_DT_NEEDED]]


def _destructors(library: LinkMap) -> list[int]:
    section = _dynamic_section(library)
    if not section[_DT_FINI_ARRAY]:
        return []
    count = section[_DT_FINI_ARRAYSZ][0] // ctypes.sizeof(c_size_t)
    return list((c_size_t * count).from_address(library.base + section[_DT_FINI_ARRAY][0]))


def source_line(library: str, offset: str) -> str:
    """` at file:line` for an offset in a library, or "" if the line cannot be found."""
    [found] = source_lines(library, [offset])
    return f" at {relative(found[0])}:{found[1]}" if found else ""


def source_lines(library: str, offsets: list[str]) -> list[tuple[str, int] | None]:
    """The file and line of each offset, or None. Code inlined from a system header gives its caller's."""
    answers = []
    if shutil.which("addr2line"):
        done = subprocess.run(["addr2line", "-ai", "-e", library, *offsets], capture_output=True, text=True)
        answers = re.split(r"^0x\w+$", done.stdout, flags=re.MULTILINE)[1:]
    found: list[tuple[str, int] | None] = [None] * len(offsets)
    for at, answer in enumerate(answers):
        lines = [
            (os.path.normpath(file), int(line)) for file, line in re.findall(r"(?m)^(/.*):(\d+)", answer)
        ]
        found[at] = min(
            lines, key=lambda each: each[0].startswith(("/usr/include/", "/usr/lib")), default=None
        )
    return found
