"""Compiling C into a cached shared library."""

import functools
import hashlib
import os
import platform
import re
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
EXEMPT = "refine_exempt"
"""A library has this symbol if some of its code may be exempt from the sanitizers."""

# Without built-ins and with -Bsymbolic, a function named like one in libc is the one that runs.
# At -O0 no access is optimised away. Unused functions are dropped, so a main() may need code that is absent.
_FLAGS = ["-gdwarf-4", "-O0", "-fPIC", "-fno-builtin", "-ffunction-sections"]
_LINK = ["-shared", "-Wl,-Bsymbolic,--gc-sections", "-lm"]
_SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
_EXEMPTION = re.compile(rb"no_sanitize|no_address_safety_analysis|disable_sanitizer_instrumentation")
# Each active sanitizer instruments this function, even where the code itself has nothing to check.
_CANARY = f"""
__attribute__((visibility("default"))) int refine_canary(int *p);
int refine_canary(int *p) {{ return p[0] / p[1]; }}
#ifdef REFINE_EXEMPT
__attribute__((visibility("default"))) extern int {EXEMPT};
int {EXEMPT} = 1;
#endif
"""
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
    names = ["libasan.so"]
    if "clang" in _ask("--version"):
        names = [f"libclang_rt.asan-{platform.machine()}.so", "libclang_rt.asan.so"]
    return next(filter(None, map(_shared_object, names)), None)


def _shared_object(name: str, follow: bool = True) -> str | None:
    """Where the compiler has it. A linker script, which cannot be preloaded, leads to the file it names."""
    path = name if os.path.isabs(name) else _ask(f"-print-file-name={name}")
    if not (os.path.isabs(path) and os.path.isfile(path)):
        return None
    with open(path, "rb") as file:
        start = file.read(4096)
    if start.startswith(b"\x7fELF"):
        return path
    named = re.findall(r"[^\s(),\"]*asan[^\s(),\"/]*\.so[.\d]*", os.fsdecode(start)) if follow else []
    return next(filter(None, (_shared_object(each, follow=False) for each in named)), None)


def build(source: Path, names: Sequence[str], options: Options, sanitize: bool, guided: bool) -> Path:
    """A library whose `ENTRY` lists the functions, static or not. With none, all is exported."""
    compiler, version = _compiler(), _ask("--version")
    for path in (source, *map(Path, options.sources)):
        require_file(path)
    command = [*compiler, *_FLAGS, *(["-fvisibility=hidden"] if names else [])]
    if sanitize:
        command += _SANITIZE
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
    if sanitize:
        wrapper += _CANARY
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
    preprocessed = run("-E")
    prebuilt = [each for each in command if each.endswith((".o", ".a"))]
    if sanitize and (prebuilt or _EXEMPTION.search(preprocessed)):
        command.append("-DREFINE_EXEMPT")
    key = hashlib.sha256(repr([version, command, _LINK]).encode() + preprocessed)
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
