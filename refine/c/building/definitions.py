"""Which functions a library defines, by its debug information."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..prototypes.from_debug_info import entry_name
from .symbols import read_elf


def defined_functions(library: Path) -> dict[str, Any]:
    """By name, the debug entry of each function in the library. Among overloads, `extern "C"` wins."""
    units = read_elf(library).get_dwarf_info().iter_CUs()
    entries = [entry for unit in units for entry in _definitions(unit.get_top_DIE())]
    found: dict[str, Any] = {}
    for entry in entries:
        earlier = found.setdefault(entry_name(entry), entry)
        if earlier.cu is entry.cu and _is_mangled(earlier) and not _is_mangled(entry):
            found[entry_name(entry)] = entry
    return found


def _definitions(scope: Any) -> Iterator[Any]:
    """The entries of the functions that a plain name can stand for: global ones, and `extern "C"` ones."""
    for entry in scope.iter_children():
        if entry.tag == "DW_TAG_namespace" and not entry_name(entry).startswith(("std", "__")):
            yield from _definitions(entry)
        if entry.tag != "DW_TAG_subprogram" or "DW_AT_declaration" in entry.attributes:
            continue
        home = scope
        if "DW_AT_specification" in entry.attributes:  # Its name and its type are with its declaration.
            declaration = entry.get_DIE_from_attribute("DW_AT_specification")
            entry.attributes, home = declaration.attributes | entry.attributes, declaration.get_parent()
        is_global = home.tag == "DW_TAG_compile_unit" or not entry_name(home)
        if is_global or ("DW_AT_external" in entry.attributes and not _is_mangled(entry)):
            yield entry


def _is_mangled(entry: Any) -> bool:
    return "DW_AT_linkage_name" in entry.attributes
