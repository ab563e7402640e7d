"""Reading the prototype that `--prototype` states."""

import os
import re
from dataclasses import dataclass, replace
from typing import Any

from cffi import FFI
from pycparser import CParser, c_ast

from ...errors import RefineError
from .prototype import CHARACTERS, CType, Parameter, Prototype

_ffi = FFI()
_STANDARD = re.compile(r"\b(?:s?size_t|ptrdiff_t|u?int(?:8|16|32|64|ptr)_t|bool|wchar_t|char(?:16|32)_t)\b")


def from_text(text: str, cflags: str) -> Prototype:
    """The prototype that the text declares, perhaps after some typedefs. `cflags` may give char its sign."""
    preamble = "".join(f"typedef int {name};" for name in set(_STANDARD.findall(text)))
    try:
        *before, declaration = CParser().parse(f"{preamble}{text.strip().rstrip(';')};").ext
        typedefs = {
            each.name: each.type for each in before if each.name and not _STANDARD.fullmatch(each.name)
        }
        return _TypeReader(typedefs, _char_is_signed(cflags)).prototype(declaration.type)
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


@dataclass(frozen=True)
class _TypeReader:
    typedefs: dict[str, Any]
    signed_char: bool

    def prototype(self, function: Any) -> Prototype:
        formal = function.args.params if function.args else []
        parameters = [Parameter(each.name or "", self._declared(each.type)) for each in formal]
        return Prototype(self._declared(function.type), [each for each in parameters if not each.type.void])

    def _declared(self, node: Any) -> CType:
        return replace(self._type(node, False), spelling=_spelled(node, "@"))

    def _type(self, node: Any, pointer: bool) -> CType:
        if isinstance(node, (c_ast.PtrDecl, c_ast.ArrayDecl)):
            type = self._type(node.type, True)
            return CType(0, False, True, "pointer", target=type) if pointer else type
        if isinstance(node, c_ast.FuncDecl):
            return CType(0, False, True, "function", signature=self.prototype(node))
        if isinstance(node.type, c_ast.Enum):
            type = CType(_ffi.sizeof("int"), True, pointer)
        elif not isinstance(node.type, c_ast.IdentifierType):
            type = CType(0, False, pointer, "struct")
        elif node.type.names[0] in self.typedefs:
            type = self._type(self.typedefs[node.type.names[0]], pointer)
        else:
            type = replace(self._basic(" ".join(node.type.names)), pointer=pointer)
        return replace(type, const=True) if pointer and "const" in node.quals else type

    def _basic(self, name: str) -> CType:
        if name == "void":
            return CType(0, False, False)
        if name in ("float", "double"):
            return CType(_ffi.sizeof(name), True, False, "float")
        if "double" in name or "_Complex" in name:
            return CType(0, False, False, "other")
        if name in CHARACTERS:
            return CType(_ffi.sizeof(name), name == "wchar_t", False, character=name)
        # To cffi, no char is negative.
        signed = self.signed_char if name == "char" else int(_ffi.cast(name, -1)) < 0
        return CType(_ffi.sizeof(name), signed, False, "bool" if name in ("bool", "_Bool") else "integer")


def _spelled(node: Any, declarator: str) -> str:
    if isinstance(node, c_ast.FuncDecl):
        formal = [_spelled(each.type, "").strip() for each in (node.args.params if node.args else [])]
        return _spelled(node.type, f"({declarator})({', '.join(formal)})")
    if isinstance(node, (c_ast.PtrDecl, c_ast.ArrayDecl)):
        return _spelled(node.type, f"*{declarator}")
    named = getattr(node.type, "names", None) or [type(node.type).__name__.lower(), node.type.name or ""]
    return " ".join([*(node.quals if declarator != "@" else ()), *named, declarator])
