"""Compiling C and C++ into objects, and linking those into a shared library. Both are cached."""

import contextlib
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import RefineError, relative
from ...options import Options
from . import flags
from .symbols import defined_symbols
from .toolchain import Compiler, ask, compiler, is_clang, is_cpp

ENTRY = "refine_entry"
"""The name of an array that we add to a library. It points to the functions under test, static or not."""
DUMP = "refine_dump"
"""The name of a function that we add to a library for `--coverage`. It writes out the coverage counts."""
SUPPORT = "refine_support.c"
"""The name under which each of our own C files is compiled, and by which a library's symbols show it."""
EXEMPT = "refine_exempt"
"""A library has this symbol if some of its code may be exempt from the sanitizers, or from the hooks."""

# Without built-ins and with -Bsymbolic, a function named like one in libc is the one that runs.
# At -O0 no access is optimised away. Unused functions are dropped, and so is the need for what they call.
_COMPILE = ["-gdwarf-4", "-O0", "-fPIC", "-fno-builtin", "-ffunction-sections", "-fdata-sections"]
_COMPARING = ("memcmp", "bcmp", "strncmp", "strncasecmp", "strcmp", "strcasecmp", "strstr", "memmem")
"""The functions whose operands probe.c records, for guided fuzzing."""
_LINK = ["-shared", "-Wl,-Bsymbolic,--gc-sections", "-lm"]
_QUIET = "-Wno-unused-command-line-argument"  # Each step gets all of the user's flags.
_EXEMPTION = re.compile(rb"no_sanitize|no_address_safety_analysis|disable_sanitizer_instrumentation")
_EXPORTED = '__attribute__((visibility("default")))'


class CompileError(RefineError):
    """The compiler or the linker refused the code."""


@dataclass(frozen=True)
class Unit:
    """A file to compile."""

    source: Path
    flags: tuple[str, ...] = ()
    """The flags that the file's project compiles it with. They come before the user's."""
    included_by_cpp: bool = False

    @property
    def is_cpp(self) -> bool:
        return self.included_by_cpp or is_cpp(self.source)


@dataclass(frozen=True)
class ObjectFile:
    """A compiled file to link."""

    path: Path
    cpp: bool = False
    exempt: bool = False
    """Whether some of its code may have been compiled without the sanitizers."""


@dataclass(frozen=True)
class Hooks:
    """C files of our own to link with the code, and the flags that make the code call them."""

    sources: tuple[Path, ...]
    header: Path
    compile_flags: tuple[str, ...]
    link_flags: tuple[str, ...]
    clang_flags: tuple[str, ...] = ()
    """Further flags to compile with, which only clang takes."""
    rewrite: Callable[[bytes, bool], tuple[bytes, bool]] | None = None
    """Is given preprocessed source, and whether that is C++. Gives it with more calls of the hooks, and
    whether some of its code is still exempt from them."""


def cache_folder() -> Path:
    """Where builds are kept. The XDG specification says to ignore a relative path."""
    given = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return (given if given.is_absolute() else Path.home() / ".cache") / "refine"


def linker(objects: Sequence[ObjectFile]) -> Compiler:
    return compiler(any(each.cpp for each in objects))


@dataclass(frozen=True)
class Builder:
    """Compiles and links with one check's options. `guided` adds the branch counting that fuzzing needs."""

    options: Options
    sanitize: bool
    guided: bool
    hooks: Hooks | None

    def compile_target(self, unit: Unit, names: Sequence[str]) -> ObjectFile:
        """Compile the target, with an `ENTRY` for the names. With no names, export all that can be."""
        if not names:
            return self._with_entries(unit, "")
        try:
            if not unit.is_cpp:
                return self._with_entries(unit, _by_c_name(names))
            compiled = self._with_entries(unit, _by_symbol(names))
            if {*names} <= defined_symbols(compiled.path):
                return compiled
            with contextlib.suppress(CompileError):
                compiled = self._with_entries(unit, _by_cpp_name(names))
            return compiled
        except CompileError as error:
            first = next((line for line in str(error).splitlines() if "error" in line), "")
            if not (str(cache_folder()) in first and "undeclared" in first):
                raise
        raise CompileError(
            f"{relative(unit.source)} has no function {names[0]}. Check its name, and any -D it needs."
        )

    def compile(self, unit: Unit, hidden: bool) -> ObjectFile:
        """Compile another file that the target needs. An object file or a library is used as it is."""
        if unit.source.suffix in (".o", ".a", ".so") or ".so." in unit.source.name:
            return ObjectFile(unit.source, exempt=unit.source.suffix in (".o", ".a"))
        return self._compile(unit, [str(unit.source)], "", hidden)

    def link(self, objects: Sequence[ObjectFile], first_wins: bool = False) -> Path:
        """Link the objects into a shared library. With `first_wins`, two of them may define one symbol."""
        driver, cpp = linker(objects), any(each.cpp for each in objects)
        paths = [each.path for each in objects]
        if self.guided:
            paths.append(build_support(Path(__file__).with_name("probe.c"), "-c"))
        if self.hooks:
            paths += [build_support(each, "-c", self.hooks.header.read_text()) for each in self.hooks.sources]
        user_flags = flags.usable(flags.split_cflags(self.options.cflags)[0], cpp)
        command = [*flags.usable(driver, cpp), *self._instrumenting(), *map(str, paths), *user_flags]
        command += [*flags.ignoring(self.options.ignored), _QUIET, *_LINK]
        if self.guided:
            command += [f"-Wl,--wrap={each}" for each in _COMPARING]
        if self.hooks:
            command += self.hooks.link_flags
        if first_wins:
            command.append("-Wl,--allow-multiple-definition")
        if (self.sanitize or self.hooks) and any(each.exempt for each in objects):
            command.append(f"-Wl,--defsym={EXEMPT}=1")

        def make(library: Path) -> None:
            _run([*command, "-o", str(library)], "", "link the code")
            if self.options.coverage:
                notes = cache_folder() / library.with_suffix(".notes").name
                notes.mkdir(exist_ok=True)
                for each in filter(Path.exists, (path.with_suffix(".gcno") for path in paths)):
                    Path(shutil.copy(each, library.parent)).replace(notes / each.name)

        given = b"".join(path.read_bytes() for path in paths if path.parent != cache_folder())
        # A library that the flags name may have changed unseen, so such a build is never reused.
        stale = any(each.startswith(("-l", "-Wl,", "@")) or os.path.isfile(each) for each in user_flags)
        return _cached(_key(driver, command) + given, ".so", make, stale)

    def _with_entries(self, unit: Unit, entries: str) -> ObjectFile:
        """Compile the source with `entries` appended, so that they can refer to its static functions."""
        wrapper = f'#include "{unit.source}"\n#include "{self._additions(entries, unit.is_cpp)}"\n'
        return self._compile(unit, ["-x", "c++" if unit.is_cpp else "c", "-"], wrapper, hidden=bool(entries))

    def _instrumenting(self) -> list[str]:
        added = flags.sanitizing(self.options.ignored) if self.sanitize else []
        if self.guided:
            added += [
                "-fsanitize-coverage=trace-pc,trace-cmp",
                *(f"-fno-builtin-{each}" for each in _COMPARING),
            ]
        if self.options.coverage:
            added += ["--coverage", "-frandom-seed=refine"]  # Parallel builds then give the same notes.
        return added

    def _compile(self, unit: Unit, input: list[str], text: str, hidden: bool) -> ObjectFile:
        cpp, options, hooks = unit.is_cpp, self.options, self.hooks
        driver = compiler(cpp)
        command = [*flags.usable(driver, cpp), *_COMPILE, *self._instrumenting(), _QUIET]
        if cpp and self.sanitize and "memory" not in options.ignored:
            command.append("-D_GLIBCXX_ASSERTIONS")  # A vector's spare room is no overflow to the sanitizer.
        if hidden:
            command.append("-fvisibility=hidden")
        command += [f"-I{Path(each).resolve()}" for each in options.include]
        command += flags.for_this_machine(flags.usable(unit.flags, cpp), driver)
        command += [f"-D{each}" for each in options.define]
        command += flags.usable(flags.split_cflags(options.cflags)[0], cpp)
        command += flags.ignoring(options.ignored)
        if hooks:
            command += [*hooks.compile_flags, *(hooks.clang_flags if is_clang(driver) else ())]
        task = f"compile {relative(unit.source)}"
        # The preprocessed source is part of the key, so an edit to any header rebuilds.
        preprocessed = _run([*command, *input, "-E"], text, task)
        is_exempt = bool(_EXEMPTION.search(preprocessed)) or unit.source.suffix in (".s", ".S")
        if hooks and hooks.rewrite:
            rewritten, is_partly_seen = hooks.rewrite(preprocessed, cpp)
            is_exempt |= is_partly_seen
            if rewritten != preprocessed:
                input, text = (
                    ["-w", "-x", "c++-cpp-output" if cpp else "cpp-output", "-"],
                    os.fsdecode(rewritten),
                )
        command += input

        def make(path: Path) -> None:
            _run([*command, "-c", "-o", str(path)], text, task)
            for notes in path.parent.glob("*.gcno"):
                notes.replace(cache_folder() / notes.name)

        path = _cached(_key(driver, command) + preprocessed + unit.source.read_bytes(), ".o", make)
        return ObjectFile(path, cpp, is_exempt)

    def _additions(self, entries: str, cpp: bool) -> Path:
        """A header with our code to follow the source. As a system header, it trips no warning flags."""
        text = entries
        if self.sanitize:  # Each active sanitizer instruments this, even if the code has nothing to check.
            text += f"{_EXPORTED} int refine_canary(int *p) {{ return p[0] / p[1]; }}\n"
        if self.options.coverage:
            text += f"void __gcov_dump(void);\n{_EXPORTED} void {DUMP}(void) {{ __gcov_dump(); }}\n"
        text = "#pragma GCC system_header\n" + (f'extern "C" {{\n{text}}}\n' if cpp else text)
        return header_with(text)


def header_with(text: str) -> Path:
    """A file in the cache that holds this text."""
    return _cached(text.encode(), ".h", lambda path: path.write_text(text))


def _entries(functions: Sequence[str]) -> str:
    pointers = ", ".join(f"(void *){each}" for each in functions)
    return f"{_EXPORTED} void *{ENTRY}[] = {{{pointers}}};\n"


def _by_c_name(names: Sequence[str]) -> str:
    """C code that defines `ENTRY`. It declares each function again, which gives an inline one a body."""
    return "".join(f"extern __typeof__({name}) {name};\n" for name in names) + _entries(names)


def _by_cpp_name(names: Sequence[str]) -> str:
    return _entries([f"::{name}" for name in names])


def _by_symbol(names: Sequence[str]) -> str:
    """C++ code that defines `ENTRY`. It finds `extern "C"` functions, even overloaded or in a namespace."""
    declared = "".join(f'void refine_as_{name}() __asm__("{name}");\n' for name in names)
    return declared + _entries([f"refine_as_{name}" for name in names])


def build_support(source: Path, kind: str, preamble: str = "") -> Path:
    """Build one of our own C files, uninstrumented: as an object for `-c`, or as a library for `-shared`."""
    driver, text = compiler(), preamble + source.read_text()
    command = [*driver, "-std=gnu11", "-O2", "-fPIC", "-fno-sanitize=all", "-ffunction-sections", "-w"]
    command += ["-fexceptions", kind]

    def make(path: Path) -> None:
        (copy := path.with_name(SUPPORT)).write_text(text)
        _run([*command, str(copy), "-o", str(path)], "", f"compile refine's own {source.name}")

    return _cached(_key(driver, command) + text.encode(), ".o" if kind == "-c" else ".so", make)


def _key(driver: Compiler, command: list[str]) -> bytes:
    return repr([ask(driver, "--version"), command]).encode()


def _run(command: list[str], text: str, task: str) -> bytes:
    done = subprocess.run(command, input=os.fsencode(text), capture_output=True)
    if done.returncode:
        raise CompileError(f"cannot {task}:\n{done.stderr.decode(errors='replace').rstrip()}")
    return done.stdout


def _cached(key: bytes, suffix: str, make: Callable[[Path], object], stale: bool = False) -> Path:
    """The file for this key. If there is none, `make` writes it, at a path in a folder of its own."""
    path = cache_folder() / (hashlib.sha256(key).hexdigest()[:32] + suffix)
    if stale or not path.exists():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                make(Path(scratch, path.name))
                Path(scratch, path.name).replace(path)  # Atomic, so parallel runs see all of it or none.
        except OSError as error:
            raise RefineError(
                f"cannot write the build cache: {error}. Set XDG_CACHE_HOME to a writable folder."
            ) from None
    return path
