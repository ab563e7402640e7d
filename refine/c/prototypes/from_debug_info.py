"""Reading a prototype from debug information, where the compiler has resolved every type."""

from dataclasses import replace
from typing import Any

from .prototype import CHARACTERS, CType, Kind, Parameter, Prototype

_QUALIFIERS = {"DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type", "DW_TAG_atomic_type"}
_STRUCTS = {"DW_TAG_structure_type": "struct", "DW_TAG_union_type": "union", "DW_TAG_class_type": "class"}
_KEYWORDS = _STRUCTS | {"DW_TAG_enumeration_type": "enum"}
_ENCODINGS: dict[int, tuple[bool, Kind]] = {  # Whether each DW_ATE_* is signed, and its kind.
    2: (False, "bool"),
    4: (True, "float"),
    5: (True, "integer"),
    6: (True, "integer"),
    7: (False, "integer"),
    8: (False, "integer"),
    16: (False, "integer"),
}


def from_entry(entry: Any, with_members: bool = True) -> Prototype:
    """The prototype of a function's or a function type's debug entry. Structs are read one level deep."""
    formal = _children(entry, "DW_TAG_formal_parameter")
    return Prototype(
        _type_of(entry, with_members),
        [Parameter(entry_name(each), _type_of(each, with_members)) for each in formal],
    )


def entry_name(entry: Any) -> str:
    return str(_attribute(entry, "DW_AT_name", b"").decode())


def _attribute(entry: Any, name: str, default: Any = None) -> Any:
    return entry.attributes[name].value if name in entry.attributes else default


def _children(entry: Any, tag: str) -> list[Any]:
    return [each for each in entry.iter_children() if each.tag == tag]


def _inner(entry: Any) -> Any:
    """The debug entry of this entry's type, or None for void."""
    return entry.get_DIE_from_attribute("DW_AT_type") if "DW_AT_type" in entry.attributes else None


def _type_of(entry: Any, with_members: bool) -> CType:
    return replace(_type(_inner(entry), False, with_members), spelling=_spelled(_inner(entry), "@"))


def _type(entry: Any, pointer: bool, with_members: bool) -> CType:
    if entry is None:
        return CType(0, False, pointer)
    if entry.tag in _QUALIFIERS or entry.tag == "DW_TAG_typedef":
        type = _type(_inner(entry), pointer, with_members)
        if entry.tag == "DW_TAG_const_type" and pointer:
            return replace(type, const=True)
        return replace(type, character=entry_name(entry)) if entry_name(entry) in CHARACTERS else type
    if entry.tag == "DW_TAG_pointer_type":
        type = _type(_inner(entry), True, with_members)
        return CType(0, False, True, "pointer", target=type) if pointer else type
    if entry.tag == "DW_TAG_subroutine_type":
        return CType(0, False, pointer, "function", signature=from_entry(entry, with_members=False))
    if entry.tag == "DW_TAG_enumeration_type":
        return _enumeration(entry, pointer)
    if entry.tag in _STRUCTS:
        return _struct(entry, pointer) if with_members else CType(0, False, pointer, "struct")
    size, encoding = _attribute(entry, "DW_AT_byte_size"), _attribute(entry, "DW_AT_encoding")
    if entry.tag == "DW_TAG_base_type" and size <= 8 and encoding in _ENCODINGS:
        signed, kind = _ENCODINGS[encoding]
        character = entry_name(entry) if entry_name(entry) in CHARACTERS else ""
        return CType(size, signed, pointer, kind, character=character)
    return CType(0, False, pointer, "other")


def _enumeration(entry: Any, pointer: bool) -> CType:
    """The type of an enum. A plain one is taken as signed if it can be, since -1 is often passed as one."""
    size = _attribute(entry, "DW_AT_byte_size", 4)
    values = tuple(
        (entry_name(each), _attribute(each, "DW_AT_const_value"))
        for each in _children(entry, "DW_TAG_enumerator")
    )
    signed = all(value < 1 << 8 * size - 1 for _, value in values)
    return CType(size, signed and (size >= 4 or any(v < 0 for _, v in values)), pointer, enumerators=values)


def _struct(entry: Any, pointer: bool) -> CType:
    members = _children(entry, "DW_TAG_member")
    is_flexible = bool(members) and _is_flexible(_inner(members[-1]))
    return CType(
        0,
        False,
        pointer,
        "struct",
        extent=0 if is_flexible else _attribute(entry, "DW_AT_byte_size", 0),
        members=tuple(Parameter(entry_name(each), _type_of(each, False)) for each in members),
    )


def _is_flexible(entry: Any) -> bool:
    """Whether the type is an array of no length, for which whoever allocates the struct must add room."""
    if entry is None or entry.tag != "DW_TAG_array_type":
        return False
    return any(
        not _attribute(each, "DW_AT_count") and _attribute(each, "DW_AT_upper_bound", -1) == -1
        for each in _children(entry, "DW_TAG_subrange_type")
    )


def _spelled(entry: Any, declarator: str) -> str:
    """The C declaration that gives `declarator` this type, such as `const char *@` for "@"."""
    if entry is None:
        return f"void {declarator}"
    inner = _inner(entry)
    if entry.tag in _QUALIFIERS:
        is_pointer = inner is not None and inner.tag == "DW_TAG_pointer_type"
        is_shown = entry.tag == "DW_TAG_const_type" and declarator != "@" and not is_pointer
        return ("const " if is_shown else "") + _spelled(inner, declarator)
    if entry.tag in ("DW_TAG_pointer_type", "DW_TAG_reference_type"):
        declarator = ("*" if entry.tag == "DW_TAG_pointer_type" else "&") + declarator
        binds_less = inner is not None and inner.tag in ("DW_TAG_subroutine_type", "DW_TAG_array_type")
        return _spelled(inner, f"({declarator})" if binds_less else declarator)
    if entry.tag == "DW_TAG_array_type":
        return _spelled(inner, f"{declarator}[]")
    if entry.tag == "DW_TAG_subroutine_type":
        formal = [_spelled(_inner(each), "").strip() for each in _children(entry, "DW_TAG_formal_parameter")]
        return _spelled(inner, f"{declarator}({', '.join(formal) or 'void'})")
    name = _as_usually_written(entry_name(entry)) if entry.tag == "DW_TAG_base_type" else entry_name(entry)
    return f"{_KEYWORDS.get(entry.tag, '')} {name} {declarator}".lstrip()


def _as_usually_written(name: str) -> str:
    """A basic type's name as people write it: `unsigned long`, where gcc records `long unsigned int`."""
    words = sorted(name.split(), key=lambda word: word != "unsigned")
    return " ".join(word for word in words if word != "int" or not {"long", "short"} & {*words})
