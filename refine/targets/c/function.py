"""A C function: found and built by the checker, then loaded and called by the worker."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cffi import FFI

from ...errors import RefineError, relative
from ..options import Options
from .build import ENTRY, build
from .memory import AFTER_GUARD, ALIGNMENTS, BEFORE_GUARD, GuardedMemory, Memory, ffi, libc
from .prototype import Prototype


@dataclass(frozen=True)
class Symbol:
    library: str
    name: str
    prototype: Prototype
    source: str | None
    """None for a prebuilt library."""
    sanitized: bool


def is_library(location: str) -> bool:
    return location.endswith(".so") or ".so." in location


def locate(location: str, name: str, options: Options, sanitize: bool, guided: bool) -> Symbol:
    from . import declarations

    stated = declarations.from_text(options.prototype) if options.prototype else None
    if is_library(location):
        if stated is None:
            raise RefineError(
                f"{location} is prebuilt, so it needs --prototype with the C declaration of {name}."
            )
        return Symbol(
            os.path.abspath(location) if os.path.exists(location) else location, name, stated, None, False
        )
    library = build(Path(location), name, options, sanitize, guided)
    entry = declarations.defined_functions(library).get(name)
    if entry is None:
        raise RefineError(
            f"{relative(location)} declares {name} but does not define it. Add its file with --source."
        )
    return Symbol(str(library), name, stated or declarations.from_entry(entry), location, sanitize)


def open_library(loader: FFI, library: str, flags: int = 0) -> Any:
    try:
        return loader.dlopen(library, os.RTLD_NOW | flags)
    except OSError as error:
        cause = str(error).split(".  Additionally")[0].split("': ")[-1]
        if "undefined symbol" in cause:
            cause = f"{cause.split('.so: ')[-1]}. Add the file that defines it with --source"
        raise RefineError(f"cannot load the C code: {cause}.") from None


class CFunction:
    placement = 0

    def __init__(self, symbol: Symbol) -> None:
        self.name, self._sanitized = symbol.name, symbol.sanitized
        self.returns, self.parameters = symbol.prototype.returns, symbol.prototype.parameters
        loader, prebuilt = FFI(), symbol.source is None
        loader.cdef(f"void {symbol.name}(void);" if prebuilt else f"extern void *{ENTRY};")
        # With DEEPBIND, a prebuilt library's calls to its own functions do not go to libc's of the same name.
        self._library = open_library(loader, symbol.library, os.RTLD_DEEPBIND if prebuilt else 0)
        address = getattr(self._library, symbol.name if prebuilt else ENTRY, None)
        if address is None or not _lies_in(address, symbol.library):
            raise RefineError(f"{symbol.library} does not export {symbol.name}. `nm -D` lists what it does.")
        arguments = ", ".join("void *" if each.type.pointer else str(each.type) for each in self.parameters)
        self._pointer: Any = ffi.cast(f"{self.returns} (*)({arguments})", address)

    def __call__(self, *arguments: Any) -> Any:
        return self._pointer(*arguments)

    def memory(self) -> Memory:
        return (Memory if self._sanitized else GuardedMemory)(self.placement)

    def placements(self, salt: int | None) -> list[int]:
        """Where to put the buffers of one case: at every alignment, or at one that `salt` picks."""
        shifted = list(range(1, ALIGNMENTS)) if salt is None else [1 + salt % (ALIGNMENTS - 1)]
        return [0, *([] if self._sanitized else [BEFORE_GUARD, AFTER_GUARD]), *shifted]

    @staticmethod
    def address(pointer: Any) -> int:
        return int(ffi.cast("uintptr_t", pointer))

    def reading(self, roles: list[str]) -> str:
        given = ", ".join(
            f"{each.type} {role}".replace("* ", "*")
            for each, role in zip(self.parameters, roles, strict=True)
        )
        return f"{self.returns} {self.name}({given})".replace("* ", "*")

    def unclear(self, example: str) -> RefineError:
        names = ", ".join(f"{each.type} {each.name}" for each in self.parameters)
        return RefineError(
            f"cannot tell how to call {self.returns} {self.name}({names}) for this spec. Say what each "
            f"parameter receives, as in --args {example}, or check an adapter."
        )


def _lies_in(address: Any, library: str) -> bool:
    """A lookup in a library also searches those that it needs, and so may find libc's function."""
    found: Any = ffi.new("Dl_info *")
    if not libc.dladdr(ffi.cast("void *", address), found):
        return False
    file = os.fsdecode(ffi.string(found.file))
    return os.path.samefile(file, library) if os.path.isabs(library) else os.path.basename(file) == library
