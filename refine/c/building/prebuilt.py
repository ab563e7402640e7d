"""Shared libraries, which we do not compile: recognising one, and the sanitizers' runtime that it needs."""

import ctypes
import shutil
from pathlib import Path
from typing import Any

from ...errors import RefineError
from .symbols import read_elf
from .toolchain import compiler, sanitizer_runtime


def is_library(location: str) -> bool:
    return location.endswith(".so") or ".so." in location


def runtime_for(library: Path) -> str | None:
    """The runtime that a library needs if it was built with AddressSanitizer, and otherwise None."""
    data = library.read_bytes()
    if not (data.startswith(b"\x7fELF") and b"\0__asan_init\0" in data):
        return None
    elf = read_elf(library)
    _require_own_calls(library, elf)
    needed = [tag.needed for each in elf.iter_segments("PT_DYNAMIC") for tag in each.iter_tags("DT_NEEDED")]
    if named := next((name for name in needed if name.startswith("libasan.")), None):
        return str(named)
    # Only clang leaves the runtime out, or names one that the dynamic linker does not find by itself.
    if runtime := sanitizer_runtime(("clang",) if shutil.which("clang") else compiler()):
        return runtime
    raise RefineError(
        f"{library} was built with AddressSanitizer, whose runtime was not found. Set CC to its compiler."
    )


def _require_own_calls(library: Path, elf: Any) -> None:
    """Refuse a library that uses its own namesake of a libc function. Under the sanitizer, libc's wins."""
    for relocations in elf.iter_sections("SHT_RELA"):
        table = elf.get_section(relocations["sh_link"])
        for index in {each["r_info_sym"] for each in relocations.iter_relocations()} - {0}:
            symbol = table.get_symbol(index)
            is_own = symbol["st_shndx"] != "SHN_UNDEF" and symbol["st_info"]["bind"] == "STB_GLOBAL"
            if is_own and hasattr(ctypes.CDLL(None), symbol.name):
                raise RefineError(
                    f"{library} uses its own {symbol.name}, but under AddressSanitizer another "
                    "library's would take its place. Link it with -Wl,-Bsymbolic."
                )
