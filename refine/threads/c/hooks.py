"""How C code is built so that it calls our hooks, which hooks.h describes, at each access and each wait."""

import re
from pathlib import Path

from ...c.building.compiling import Hooks
from .assembly import with_hooks

_COMPILE = (
    # The code calls ThreadSanitizer at each access, and our hooks are linked in the place of its runtime.
    *("-fsanitize=thread", "-U__SANITIZE_THREAD__", "-U_FORTIFY_SOURCE", "-Wno-tsan"),
    # With this, the members of std::string are compiled with the code, and so get the hooks too.
    "-D_GLIBCXX_ASSERTIONS",
)
_FOR_CLANG = ("-Wno-unknown-warning-option", "-mllvm", "-tsan-instrument-read-before-write")
"""Clang would otherwise not report a read that a write to the same address follows."""


def scheduler_hooks() -> Hooks:
    """The sources and flags of the hooks. The linker redirects each function that a `WRAP` line names."""
    folder = Path(__file__).parent
    sources = tuple(sorted(folder.glob("hooks_*.c")))
    wrapped = re.findall(r"^WRAP\([^,]+, (\w+)", "".join(map(Path.read_text, sources)), re.MULTILINE)
    link = ("-pthread", *(f"-Wl,--wrap={name}" for name in wrapped))
    return Hooks(sources, folder / "hooks.h", _COMPILE, link, _FOR_CLANG, with_hooks)
