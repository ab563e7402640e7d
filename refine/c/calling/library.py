"""Loading C code into the process that runs it."""

import contextlib
import ctypes
import functools
import os
from collections.abc import Callable, Sequence
from typing import Any

from cffi import FFI

from ...errors import RefineError
from ...worker.libraries import place_of
from ..building.compiling import ENTRY
from ..building.locating import Symbol
from ..memory.buffers import ffi
from ..memory.leaks import Leaks
from ..memory.protection import Protection
from ..memory.sanitizer import runtime_is_loaded


def open_library(loader: FFI, library: str, traps: str | None, flags: int = 0) -> Any:
    """Load a library, after `traps`: the library that stands in for the symbols which it lacks."""
    try:
        if traps:
            ctypes.CDLL(traps, os.RTLD_GLOBAL)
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
        prebuilt, sanitized = symbol.source is None, runtime_is_loaded()
        ignored = symbol.options.ignored
        self.protection = (
            Protection.of(symbol.library, ignored, prebuilt)
            if symbol.runtime
            else Protection(ignored=ignored)
        )
        self.ignores_memory = "memory" in ignored
        """Whether `--ignore memory` was given, so that a read past a buffer, for example, is no failure."""
        on_its_heap = sanitized and (self.protection.address or self.ignores_memory)
        self.leaks = Leaks(symbol, symbol.tracker) if symbol.tracker and on_its_heap else None
        self._slots = [
            (key, at)
            for key, (_, prototype) in symbol.functions.items()
            for at, each in enumerate(prototype.parameters)
            if each.type.pointer
        ]
        self.addresses: memoryview | None = None
        """If set, each call records its pointer arguments here, so that a crash can be explained."""
        self.before_call: Callable[[str, Sequence[Any]], None] | None = None
        """If set, it is told the key and the arguments of each call."""
        self.through: Callable[..., Any] | None = None
        """If set, it makes each call. It is given the function, and then the arguments."""
        self.notes: tuple[str, ...] = ()
        """What the report should say about the calls so far, although it is no failure."""
        loader, name = FFI(), symbol.functions[""][0]
        loader.cdef(f"void {name}(void);" if prebuilt else f"extern void *{ENTRY}[{len(symbol.functions)}];")
        # With DEEPBIND, a prebuilt library's calls to its own functions do not go to libc's of the same name.
        flags = os.RTLD_DEEPBIND if prebuilt and not sanitized else 0
        with self.leaks.loading() if self.leaks else contextlib.nullcontext():
            self._opened = open_library(loader, symbol.library, symbol.traps, flags)

    @property
    def pointers(self) -> list[str]:
        """The names of all the functions' pointer parameters."""
        return [
            self.symbol.functions[key][1].parameters[at].name or f"number {at + 1}" for key, at in self._slots
        ]

    def address(self, key: str) -> Any:
        """The address of the function that has this key in `Symbol.functions`."""
        symbol, name = self.symbol, self.symbol.functions[key][0]
        if symbol.source is None:
            address = getattr(self._opened, name, None)
        else:
            address = getattr(self._opened, ENTRY)[list(symbol.functions).index(key)]
        if address is None or not _lies_in(address, symbol.library):
            raise RefineError(f"{symbol.library} does not export {name}. `nm -D` lists what it does.")
        return address

    def call(self, key: str, pointer: Any, arguments: Sequence[Any]) -> Any:
        if self.before_call:
            self.before_call(key, arguments)
        if self.addresses is not None:
            for slot, (owner, at) in enumerate(self._slots[: len(self.addresses)]):
                if owner == key and isinstance(arguments[at], ffi.CData):
                    self.addresses[slot] = int(ffi.cast("intptr_t", arguments[at]))
        if self.through:
            pointer = functools.partial(self.through, pointer)
        return self.leaks.call(key, pointer, arguments) if self.leaks else pointer(*arguments)


def _lies_in(address: Any, library: str) -> bool:
    """Whether the address is in the library itself. A lookup also searches its dependencies, such as libc."""
    file = place_of(int(ffi.cast("uintptr_t", address)))[0]
    if not os.path.isfile(file):
        return False
    return os.path.samefile(file, library) if os.path.isabs(library) else os.path.basename(file) == library
