"""Compiling one C function into a cached shared library."""

import hashlib
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from ...errors import RefineError, relative

ENTRY = "refine_entry"

# Without built-ins and with -Bsymbolic, a function named like one in libc is the one that runs.
# Unused functions are dropped, so a main() may refer to code that is not there.
_FLAGS = ["-g", "-O0", "-fPIC", "-fno-builtin", "-fvisibility=hidden", "-ffunction-sections"]
_LINK = ["-shared", "-Wl,-Bsymbolic,--gc-sections", "-lm"]


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "refine"


def build(source: Path, name: str) -> Path:
    """A library whose `ENTRY` points to the function, even a static one."""
    compiler = shlex.split(os.environ.get("CC") or "cc")
    if not compiler or not shutil.which(compiler[0]):
        raise RefineError(
            f"no C compiler: {shlex.join(compiler)} was not found. Install gcc or clang, or set CC to one."
        )
    wrapper = f'__attribute__((visibility("default"))) void *{ENTRY} = (void *){name};\n'.encode()
    command = [*compiler, *_FLAGS, "-include", str(source.resolve()), "-x", "c", "-"]

    def run(*more: str) -> bytes:
        done = subprocess.run([*command, *more], input=wrapper, capture_output=True)
        if done.returncode:
            complaint = done.stderr.decode(errors="replace").rstrip()
            raise RefineError(f"cannot compile {name} in {relative(source)}:\n{complaint}")
        return done.stdout

    # The preprocessed source is the key, so an edit to any header rebuilds.
    key = hashlib.sha256(repr(command + _LINK).encode() + run("-E")).hexdigest()[:32]
    library = cache_folder() / f"{key}.so"
    if not library.exists():
        try:
            library.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
                run(*_LINK, "-o", f"{scratch}/built.so")
                os.replace(f"{scratch}/built.so", library)  # Atomic, so parallel runs see all of it or none.
        except OSError as error:
            raise RefineError(
                f"cannot write the build cache: {error}. Set XDG_CACHE_HOME to a writable folder."
            ) from None
    return library
