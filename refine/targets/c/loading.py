"""Loading C code into the process that runs it."""

import os
from collections.abc import Sequence
from typing import Any

from cffi import FFI

from ...errors import RefineError
from .build import ENTRY
from .locating import Symbol
from .memory import ffi, libc
from .protection import Protection


def open_library(loader: FFI, library: str, flags: int = 0) -> Any:
    try:
        return loader.dlopen(library, os.RTLD_NOW | flags)
    except OSError as error:
        cause = str(error).split(".  Additionally")[0].split("': ")[-1]
        if "undefined symbol" in cause:
            cause = f"{cause.split('.so: ')[-1]}. Add the file that defines it with --source"
        raise RefineError(f"cannot load the C code: {cause}.") from None


class Library:
    """The loaded code of a target. Every call to one of its functions goes through `call`."""

    def __init__(self, symbol: Symbol) -> None:
        self.symbol = symbol
        self.protection = Protection.of(symbol.source and symbol.library)
        self.lenient = False
        """Whether a misuse of memory is to be passed over."""
        loader, prebuilt = FFI(), symbol.source is None
        name = symbol.functions[""][0]
        loader.cdef(f"void {name}(void);" if prebuilt else f"extern void *{ENTRY}[{len(symbol.functions)}];")
        # With DEEPBIND, a prebuilt library's calls to its own functions do not go to libc's of the same name.
        self._opened = open_library(loader, symbol.library, os.RTLD_DEEPBIND if prebuilt else 0)

    def address(self, role: str) -> Any:
        """Of the function that has this role."""
        symbol, name = self.symbol, self.symbol.functions[role][0]
        if symbol.source is None:
            address = getattr(self._opened, name, None)
        else:
            address = getattr(self._opened, ENTRY)[list(symbol.functions).index(role)]
        if address is None or not _lies_in(address, symbol.library):
            raise RefineError(f"{symbol.library} does not export {name}. `nm -D` lists what it does.")
        return address

    def call(self, role: str, pointer: Any, arguments: Sequence[Any]) -> Any:
        return pointer(*arguments)


def _lies_in(address: Any, library: str) -> bool:
    """A lookup in a library also searches those that it needs, and so may find libc's function."""
    found: Any = ffi.new("Dl_info *")
    if not libc.dladdr(ffi.cast("void *", address), found):
        return False
    file = os.fsdecode(ffi.string(found.file))
    return os.path.samefile(file, library) if os.path.isabs(library) else os.path.basename(file) == library
