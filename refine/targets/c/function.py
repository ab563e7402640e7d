"""A C function, built, loaded and ready to call."""

import os
from pathlib import Path
from typing import Any

from cffi import FFI

from ...errors import RefineError, relative
from .build import ENTRY, build
from .memory import Memory, ffi
from .prototype import read_prototype


class CFunction:
    memory = Memory

    def __init__(self, source: Path, name: str) -> None:
        library = build(source, name)
        prototype = read_prototype(library, name)
        if prototype is None:
            raise RefineError(
                f"{relative(source)} declares {name} but does not define it. Name the file that does."
            )
        self.name = name
        self.returns, self.parameters = prototype
        loader = FFI()
        loader.cdef(f"extern void *{ENTRY};")
        try:
            self._library = loader.dlopen(str(library), os.RTLD_NOW)
        except OSError as error:
            cause = str(error).split(".so: ")[-1].split(".  ")[0]
            raise RefineError(
                f"cannot load {relative(source)}: {cause}. Define or #include it in that file."
            ) from None
        arguments = ", ".join(str(each.type) for each in self.parameters)
        self._pointer: Any = ffi.cast(f"{self.returns} (*)({arguments})", getattr(self._library, ENTRY))

    def __call__(self, *arguments: Any) -> Any:
        return self._pointer(*arguments)

    @staticmethod
    def address(pointer: Any) -> int:
        return int(ffi.cast("uintptr_t", pointer))

    def misfit(self, wanted: str) -> RefineError:
        names = ", ".join(each.name for each in self.parameters)
        return RefineError(
            f"cannot tell how to call {self.name}({names}) for this spec. "
            f"Add a function like `{wanted}` that calls it, and check that one."
        )
