"""Binding a prototype: from debug information, where the compiler has resolved every type, or from text."""

import os
import re
from dataclasses import replace
from typing import Any

from pycparser import CParser, c_ast

from ...errors import RefineError
from .memory import ffi
from .prototype import CType, Parameter, Prototype, unsupported

_ALIASES = {"DW_TAG_typedef", "DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type"}
_ENCODINGS: dict[int, tuple[bool, Any]] = {  # Whether each DW_ATE_* is signed, and its kind.
    2: (False, "bool"),
    4: (True, "float"),
    5: (True, "integer"),
    6: (True, "integer"),
    7: (False, "integer"),
    8: (False, "integer"),
}
_STANDARD = re.compile(r"\b(?:s?size_t|ptrdiff_t|u?int(?:8|16|32|64|ptr)_t|bool)\b")


def from_entry(entry: Any) -> Prototype:
    name = entry_name(entry)
    formal = [each for each in entry.iter_children() if each.tag == "DW_TAG_formal_parameter"]
    return Prototype(_type(entry, name), [Parameter(entry_name(each), _type(each, name)) for each in formal])


def entry_name(entry: Any) -> str:
    return str(entry.attributes["DW_AT_name"].value.decode()) if "DW_AT_name" in entry.attributes else ""


def _type(entry: Any, function: str, pointer: bool = False) -> CType:
    if "DW_AT_type" not in entry.attributes:
        return CType(0, False, pointer)
    entry = entry.get_DIE_from_attribute("DW_AT_type")
    if entry.tag == "DW_TAG_const_type" and pointer:
        return replace(_type(entry, function, pointer), const=True)
    if entry.tag in _ALIASES:
        return _type(entry, function, pointer)
    if entry.tag == "DW_TAG_pointer_type" and not pointer:
        return _type(entry, function, True)
    if entry.tag == "DW_TAG_base_type":
        size, encoding = (entry.attributes[key].value for key in ("DW_AT_byte_size", "DW_AT_encoding"))
        if size <= 8 and encoding in _ENCODINGS:
            return CType(size, _ENCODINGS[encoding][0], pointer, _ENCODINGS[encoding][1])
    if entry.tag == "DW_TAG_structure_type" and pointer:
        return CType(0, False, True, "struct")
    raise unsupported(function)


def from_text(text: str, cflags: str) -> Prototype:
    """A declaration, perhaps after some typedefs."""
    preamble = "".join(f"typedef int {name};" for name in set(_STANDARD.findall(text)))
    try:
        *before, declaration = CParser().parse(f"{preamble}{text.strip().rstrip(';')};").ext
        function, name = declaration.type, declaration.name
        typedefs = {each.name: each.type for each in before if not _STANDARD.fullmatch(each.name)}

        def declared(node: Any) -> CType:
            return _declared(node, name, typedefs, _char_is_signed(cflags))

        formal = [Parameter(each.name or "", declared(each.type)) for each in function.args.params]
        return Prototype(declared(function.type), formal)
    except RefineError:
        raise
    except Exception as error:  # pycparser and cffi raise several kinds, and not the same in every version.
        raise RefineError(
            f"cannot read the prototype {text!r}. Write one declaration with standard types, "
            "like 'void *f(const void *text, size_t n, const void *pattern, size_t m)'."
        ) from error


def _char_is_signed(cflags: str) -> bool:
    flags = re.findall(r"-f(?:no-)?(?:un)?signed-char", cflags)
    if flags:
        return flags[-1] in ("-fsigned-char", "-fno-unsigned-char")
    return os.sysconf("SC_CHAR_MIN") < 0


def _declared(node: Any, function: str, typedefs: dict[str, Any], signed_char: bool) -> CType:
    pointer = const = False
    while True:
        if isinstance(node, (c_ast.PtrDecl, c_ast.ArrayDecl)) and not pointer:
            pointer, node = True, node.type
        words = getattr(node.type, "names", None)
        if words is None or words == ["long", "double"]:
            raise unsupported(function)
        const = const or (pointer and "const" in node.quals)
        if words[0] not in typedefs:
            return replace(_basic(" ".join(words), signed_char), pointer=pointer, const=const)
        node = typedefs[words[0]]


def _basic(name: str, signed_char: bool) -> CType:
    if name in ("float", "double"):
        return CType(ffi.sizeof(name), True, False, "float")
    if name == "void":
        return CType(0, False, False)
    signed = signed_char if name == "char" else int(ffi.cast(name, -1)) < 0  # To cffi, no char is negative.
    return CType(ffi.sizeof(name), signed, False, "bool" if name in ("bool", "_Bool") else "integer")
