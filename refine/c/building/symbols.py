"""Which symbols an object or a library defines, and which it lacks."""

import io
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

from ...worker import environment

_OF_THE_SANITIZERS = ("__asan_", "__ubsan_", "__sanitizer_")


def read_elf(path: Path) -> Any:
    from elftools.elf.elffile import ELFFile

    return ELFFile(io.BytesIO(path.read_bytes()))


def defined_symbols(compiled: Path) -> set[str]:
    """The symbols that an object file defines for other files to use."""
    table = read_elf(compiled).get_section_by_name(".symtab")
    return {
        each.name
        for each in (table.iter_symbols() if table else ())
        if each["st_shndx"] != "SHN_UNDEF" and each["st_info"]["bind"] != "STB_LOCAL"
    }


def thread_local_symbols(library: Path) -> set[str]:
    tables = read_elf(library).iter_sections("SHT_DYNSYM")
    return {
        each.name for table in tables for each in table.iter_symbols() if each["st_info"]["type"] == "STT_TLS"
    }


def undefined_symbols(library: Path) -> list[str]:
    """The symbols that a library refers to, and that neither it nor any library that it needs defines."""
    if not shutil.which("ldd"):
        return []
    variables = environment.for_process({"LC_ALL": "C"})
    done = subprocess.run(["ldd", "-r", library], capture_output=True, env=variables)
    names = re.findall(r"undefined symbol: ([\w.$]+)\t", (done.stdout + done.stderr).decode(errors="replace"))
    return sorted({name for name in names if not name.startswith(_OF_THE_SANITIZERS)})
