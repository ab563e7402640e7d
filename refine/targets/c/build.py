"""Compiling C into a cached shared library."""

import functools
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ...errors import RefineError, relative, require_file
from ..lines import DUMP
from ..options import Options

ENTRY = "refine_entry"

# Without built-ins and with -Bsymbolic, a function named like one in libc is the one that runs.
# At -O0 no access is optimised away. Unused functions are dropped, so a main() may need code that is absent.
_FLAGS = ["-gdwarf-4", "-O0", "-fPIC", "-fno-builtin", "-ffunction-sections"]
_LINK = ["-shared", "-Wl,-Bsymbolic,--gc-sections", "-lm"]
_SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
_PROBE = Path(__file__).with_name("probe.c")


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "refine"


def _compiler() -> list[str]:
    compiler = shlex.split(os.environ.get("CC", "").strip() or "cc")
    if not shutil.which(compiler[0]):
        raise RefineError(
            f"no C compiler: {compiler[0]} was not found. Install gcc or clang, or set CC to one."
        )
    return compiler


def _ask(question: str) -> str:
    return _answer(*_compiler(), question)


@functools.cache
def _answer(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def sanitizer_runtime() -> str | None:
    """The library to preload into a process that runs sanitized code, if the compiler has one."""
    name = f"libclang_rt.asan-{platform.machine()}.so" if "clang" in _ask("--version") else "libasan.so"
    path = _ask(f"-print-file-name={name}")
    return path if os.path.isabs(path) and os.path.isfile(path) else None


def build(source: Path, names: Sequence[str], options: Options, sanitize: bool, guided: bool) -> Path:
    """A library whose `ENTRY` lists the functions, static or not. With none, all is exported."""
    compiler, version = _compiler(), _ask("--version")
    for path in (source, *map(Path, options.sources)):
        require_file(path)
    command = [*compiler, *_FLAGS, *(["-fvisibility=hidden"] if names else [])]
    if sanitize:
        command += _SANITIZE + ["-shared-libasan"] * ("clang" in version)
    command += ["-fsanitize-coverage=trace-pc"] * guided
    command += [f"-I{Path(each).resolve()}" for each in options.include] + [
        f"-D{each}" for each in options.define
    ]
    # Including the source makes its static functions reachable; redeclaring one gives an inline one a body.
    wrapper = f'#include "{source.resolve()}"\n'
    if names:
        wrapper += "".join(f"extern __typeof__({name}) {name};\n" for name in names)
        pointers = ", ".join(f"(void *){name}" for name in names)
        wrapper += f'__attribute__((visibility("default"))) void *{ENTRY}[] = {{{pointers}}};\n'
    if options.coverage:
        command += ["--coverage", "-frandom-seed=refine"]  # Parallel builds then give the same notes.
        wrapper += 'void __gcov_dump(void);\n__attribute__((visibility("default")))\n'
        wrapper += f"void {DUMP}(void) {{ __gcov_dump(); }}\n"
    extra = [Path(each).resolve() for each in options.sources if Path(each).resolve() != source.resolve()]
    command += ["-x", "c", "-", "-x", "none", *map(str, extra), *shlex.split(options.cflags)]

    def run(*more: str) -> bytes:
        done = subprocess.run([*command, *more], input=os.fsencode(wrapper), capture_output=True)
        if done.returncode:
            complaint = done.stderr.decode(errors="replace").rstrip()
            if complaint.startswith("<stdin>") and "undeclared" in complaint:
                raise RefineError(
                    f"{relative(source)} has no function {names[0]}. Check its name, and any -D it needs."
                )
            raise RefineError(f"cannot compile {relative(source)}:\n{complaint}")
        return done.stdout

    # The preprocessed source is part of the key, so an edit to any header rebuilds.
    key = hashlib.sha256(repr([version, command, _LINK]).encode() + run("-E"))
    for path in [*extra, _PROBE]:
        key.update(path.read_bytes())
    library = cache_folder() / f"{key.hexdigest()[:32]}.so"
    # A library that the flags name may have changed unseen, so such a build is never reused.
    if not library.exists() or any(
        flag.startswith("-l") or os.path.isfile(flag) for flag in shlex.split(options.cflags)
    ):
        try:
            library.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
                probe = [f"{scratch}/probe.o"] * guided
                if guided:
                    subprocess.run(
                        [*compiler, "-O2", "-fPIC", "-c", _PROBE, "-o", *probe], capture_output=True
                    )
                run(*probe, *_LINK, "-o", f"{scratch}/built.so")
                if options.coverage:
                    library.with_suffix(".notes").mkdir(exist_ok=True)
                    for notes in Path(scratch).glob("*.gcno"):
                        notes.replace(library.with_suffix(".notes") / notes.name)
                os.replace(f"{scratch}/built.so", library)  # Atomic, so parallel runs see all of it or none.
        except OSError as error:
            raise RefineError(
                f"cannot write the build cache: {error}. Set XDG_CACHE_HOME to a writable folder."
            ) from None
    return library
