"""Stand-ins for undefined symbols, so that code which never reaches one can be loaded and checked."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from ...errors import RefineError
from .compiling import build_support
from .symbols import thread_local_symbols

_REACHED = re.compile(r"refine: the code reached the undefined symbol (\S+)\n")


def build_traps(library: Path, undefined: Sequence[str]) -> str | None:
    """A library that defines what another lacks, and ends the process when that is used. See traps.c.

    No trap can stand in for a thread-local variable, so a library that lacks one does not load.
    """
    symbols = sorted({*undefined} - thread_local_symbols(library)) if undefined else []
    if not symbols:
        return None
    listed = " ".join(f'X(trap{number}, "{symbol}")' for number, symbol in enumerate(symbols))
    try:
        return str(build_support(Path(__file__).with_suffix(".c"), "-shared", f"#define SYMBOLS {listed}\n"))
    except RefineError:  # There may be no compiler. Loading the code then names a symbol that it lacks.
        return None


def raise_if_reached(output: str) -> None:
    """Raise a RefineError if a dead worker's output shows that it reached a trap: that is no failure."""
    if reached := _REACHED.search(output):
        raise RefineError(
            f"the code reached the undefined symbol {_demangled(reached[1])}. Add the file that defines "
            "it with --source, or its library with --cflags=-lNAME. A prebuilt library must itself be "
            "linked with the definition."
        )


def _demangled(symbol: str) -> str:
    if not (symbol.startswith("_Z") and shutil.which("c++filt")):
        return symbol
    return subprocess.run(["c++filt", symbol], capture_output=True, text=True).stdout.strip() or symbol
