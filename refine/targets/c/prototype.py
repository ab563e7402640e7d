"""A C function's prototype, read from the debug information, where the compiler has resolved every type."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from elftools.elf.elffile import ELFFile

from ...errors import RefineError

_ALIASES = {"DW_TAG_typedef", "DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type"}
_SIGNED = {
    2: False,
    5: True,
    6: True,
    7: False,
    8: False,
}  # DW_ATE_*: bool, int, char, unsigned, unsigned char.


@dataclass(frozen=True)
class CType:
    """An integer of `size` bytes or void (size 0), or a pointer to one."""

    size: int
    signed: bool
    pointer: bool

    @property
    def integer(self) -> bool:
        return self.size > 0 and not self.pointer

    @property
    def element(self) -> str:
        return f"{'' if self.signed else 'u'}int{8 * self.size}_t" if self.size else "void"

    @property
    def minus_one(self) -> int:
        return -1 if self.signed else (1 << 8 * self.size) - 1

    @property
    def largest(self) -> int:
        """The largest value that cannot be mistaken for -1."""
        return (1 << 8 * self.size - 1) - 1 if self.signed else self.minus_one - 1

    def __str__(self) -> str:
        return "void *" if self.pointer else self.element


@dataclass(frozen=True, eq=False)
class Parameter:
    name: str
    type: CType


def read_prototype(library: Path, name: str) -> tuple[CType, list[Parameter]] | None:
    """The return type and the parameters, or None if the library does not itself define the function."""
    with library.open("rb") as file:
        elf: Any = ELFFile(file)
        for unit in elf.get_dwarf_info().iter_CUs():
            for entry in unit.get_top_DIE().iter_children():
                if (
                    entry.tag == "DW_TAG_subprogram"
                    and _name(entry) == name
                    and "DW_AT_low_pc" in entry.attributes
                ):
                    formal = [each for each in entry.iter_children() if each.tag == "DW_TAG_formal_parameter"]
                    return _type(entry, name), [Parameter(_name(each), _type(each, name)) for each in formal]
    return None


def _name(entry: Any) -> str:
    return str(entry.attributes["DW_AT_name"].value.decode()) if "DW_AT_name" in entry.attributes else ""


def _type(entry: Any, function: str, pointer: bool = False) -> CType:
    if "DW_AT_type" not in entry.attributes:
        return CType(0, False, pointer)
    entry = entry.get_DIE_from_attribute("DW_AT_type")
    if entry.tag in _ALIASES:
        return _type(entry, function, pointer)
    if entry.tag == "DW_TAG_pointer_type" and not pointer:
        return _type(entry, function, True)
    if entry.tag == "DW_TAG_base_type" and entry.attributes["DW_AT_encoding"].value in _SIGNED:
        attributes = entry.attributes
        if attributes["DW_AT_byte_size"].value <= 8:
            return CType(
                attributes["DW_AT_byte_size"].value, _SIGNED[attributes["DW_AT_encoding"].value], pointer
            )
    raise RefineError(
        f"{function} takes or returns something other than integers and pointers to them. "
        "Add a C function that takes only those and calls it, and check that one."
    )
