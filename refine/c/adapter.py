"""`load_c`, by which a Python adapter compiles and loads the C code that it calls."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import RefineError
from ..options import Options
from .memory.protection import Protection
from .memory.sanitizer import runtime_is_loaded

loaded: list[Protection] = []
"""The active memory checks of each library that `load_c` has loaded in this process."""
traced: list[str] | None = None
"""The libraries that were built to record their branches. It is None unless fuzzing is guided by them."""
ignored: frozenset[str] = frozenset()
"""The kinds of finding that `--ignore` names, for the check whose adapter is loaded."""


def load_c(source: str, declarations: str, *, flags: Sequence[str] = ()) -> tuple[Any, Any]:
    """Compile a C or C++ file, and give cffi's `(ffi, lib)` for the declarations.

    A relative path starts at the caller's folder. The code is sanitized if this process has the runtime,
    as the worker does for a target that is named by its file.
    """
    # Every Python target is asked what it has loaded, and most load no C.
    from cffi import FFI

    from .building.definitions import defined_functions
    from .building.gathering import build
    from .building.traps import build_traps
    from .calling.library import open_library

    path = Path(sys._getframe(1).f_globals.get("__file__", "")).parent / source
    sanitize, guided = runtime_is_loaded(), traced is not None
    options = Options(cflags=shlex.join(flags), ignore=sorted(ignored) or None)
    built = build(path, [], options, sanitize, guided)
    library = built.library
    if traced is not None:
        traced.append(str(library))
    loaded.append(Protection.of(str(library), ignored))
    ffi = FFI()
    ffi.cdef(declarations)
    lib = open_library(ffi, str(library), build_traps(library, built.undefined))
    defined = defined_functions(library)
    for name in dir(lib):
        if (
            name not in defined
            and isinstance(getattr(lib, name, None), ffi.CData)
            and ffi.typeof(getattr(lib, name)).kind == "function"
        ):
            raise RefineError(
                f"{source} does not define {name}, so another library's would run. Remove its declaration."
            )
    return ffi, lib
