"""Which functions a library defines, by its debug information."""

import io
from pathlib import Path
from typing import Any

from elftools.elf.elffile import ELFFile

from .declarations import entry_name


def defined_functions(library: Path) -> dict[str, Any]:
    """The debug entry of each function that the library itself defines."""
    elf: Any = ELFFile(io.BytesIO(library.read_bytes()))
    entries = (
        entry for unit in elf.get_dwarf_info().iter_CUs() for entry in unit.get_top_DIE().iter_children()
    )
    found: dict[str, Any] = {}
    for entry in entries:
        if entry.tag == "DW_TAG_subprogram" and "DW_AT_declaration" not in entry.attributes:
            found.setdefault(entry_name(entry), entry)
    return found
