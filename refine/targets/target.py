"""An implementation to be checked, and the name by which the command line knows it."""

import functools
import inspect
import resource
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..domains.arguments.domain import ArgumentsDomain
from ..domains.limits import Limits
from ..domains.scripts.domain import Scripts
from ..errors import RefineError, relative, require_file
from . import lines, probes, python
from .arguments import for_arguments
from .c import adapter, protection, sanitizer
from .c.function import CFunction
from .c.locating import Symbol, locate
from .c.prebuilt import is_library, refuse_other_language
from .c.toolchain import HEADERS, SOURCES, compiler, is_cpp, sanitizer_runtime
from .calling import Call, Calling, Request, calling_for
from .launch import Fork, Sanitized
from .objects import Objects, for_objects
from .options import Options
from .outcome import Language
from .supplied import Reloadable
from .worker import InProcess, Worker

Implementation = Callable[..., Any] | str
"""A function, or `file.py:name`, `package.module:name`, `file.c:name` or `library.so:name`."""
Code = Implementation | Symbol | Reloadable

_Build = Callable[[bool], Code]
"""Gives the code, built with the sanitizers or without."""

calling_for.register(ArgumentsDomain, for_arguments)
calling_for.register(Scripts, for_objects)


def is_source(location: str) -> bool:
    return location.endswith((".py", *SOURCES, *HEADERS))


def portable(name: str, root: str) -> str:
    """`location:name` as it holds in any clone of the project."""
    location, _, attribute = name.rpartition(":")
    is_path = is_source(location) or (is_library(location) and Path(location).exists())
    return f"{relative(location, root)}:{attribute}" if is_path else name


def load(code: Code, calling: Calling, request: Request, dropped: str = "") -> tuple[Call, CFunction | None]:
    """Runs in the worker, so that whatever loading does cannot harm the checker.

    `dropped` is why the sanitizers are not used, if they were wanted.
    """
    # A sanitized worker starts afresh. Any other has inherited whatever the checker loaded.
    inherited = 0 if sanitizer.runtime_is_loaded() else len(adapter.loaded)
    function, probes.libraries = None, [] if request.guided else None
    adapter.ignored = request.options.ignored
    if isinstance(code, Symbol):
        function = CFunction(code)
        if probes.libraries is not None and code.source:
            probes.libraries.append(code.library)
        call, source = calling.call_c(function, request), code.source
        notes = _c_notes(function, dropped)
    else:
        loaded = code.load(request.classes) if isinstance(code, Reloadable) else code
        if isinstance(loaded, str):
            location, _, name = loaded.rpartition(":")
            loaded = python.load(location, name, request.classes)
        source = python.source_file(loaded)
        call = calling.call_python(loaded, replace(request, source=source))
        if request.raises and not call.stepwise:
            call = replace(call, run=functools.partial(request.catching, request.raises, call.run))
        notes = _adapter_notes(adapter.loaded[inherited:], dropped)
        if notes and request.options.leaks:
            raise RefineError("--leaks cannot see what an adapter keeps. Check file.c:name, or leave it out.")
    if request.options.coverage:
        missed = (
            lines.watch_c(code.library, source) if isinstance(code, Symbol) else lines.watch_python(source)
        )
        call = replace(call, missed_lines=missed)
    if request.guided:
        call = replace(call, probe=probes.Probe(python=function is None))
    return replace(
        call, reading=replace(call.reading, source=source, notes=call.reading.notes + notes)
    ), function


def _c_notes(function: CFunction, dropped: str) -> tuple[str, ...]:
    checks, symbol = function.protection, function.library.symbol
    if symbol.options.leaks and not function.library.leaks:
        cause = dropped or "the code was compiled without AddressSanitizer, or there is no C compiler"
        raise RefineError(f"--leaks needs the sanitizers, but {cause}. Mend that, or leave it out.")
    if symbol.source is None:
        dropped = dropped or "the library is prebuilt without it"
    return protection.notes([checks], checks.needs_guard_pages, dropped, checks.ignored) + symbol.notes


def _adapter_notes(libraries: list[protection.Protection], dropped: str) -> tuple[str, ...]:
    if sanitizer.runtime_is_loaded():
        if not libraries:
            return ("no memory check is confirmed: load_c was not called while the code was being loaded",)
    elif dropped:
        libraries = libraries or [protection.Protection()]
    elif libraries:
        dropped = "they need a target that names the file which calls load_c"
    else:
        return ()
    return protection.notes(libraries, False, dropped, adapter.ignored)


@dataclass(frozen=True)
class Prepared:
    worker: Worker | InProcess
    code: Code


@dataclass(frozen=True)
class Target:
    name: str
    implementation: Implementation
    loadable: bool = True
    """Whether another process can load it by its name. A closure or a lambda cannot be."""
    options: Options = field(default_factory=Options)
    limits: Limits = field(default_factory=Limits)
    reload: Reloadable | None = None
    """For a function that calls C: how a sanitized worker gets it."""
    rerun: str = ""
    """A command that repeats the whole check, for when `refine check` cannot repeat a failure."""

    def with_options(self, options: Options) -> "Target":
        return replace(self, options=self.options.overridden(options))

    @property
    def _location(self) -> str:
        return self.implementation.rpartition(":")[0] if isinstance(self.implementation, str) else ""

    @property
    def language(self) -> Language:
        return (
            "c" if self._location.endswith((*SOURCES, *HEADERS)) or is_library(self._location) else "python"
        )

    def prepare(self, calling: Calling, request: Request) -> Prepared:
        """Build the code if need be, and make a worker for it. The caller closes the worker."""
        code: Code = self.implementation
        location, options = self._location, self.options
        name = self.implementation.rpartition(":")[2] if isinstance(self.implementation, str) else ""
        parts = name.split(".") if self.language == "python" else [name]
        if "::" in str(code) and is_cpp(file := str(code).partition(":")[0]):
            raise RefineError(
                f'{self.name!r} is not a target. Add an `extern "C"` function to {file} that calls it, '
                f"and check {file}:ITS_NAME."
            )
        if self.language == "python" and not is_source(location):
            refuse_other_language(location, name)
        if isinstance(code, str) and not (location and all(part.isidentifier() for part in parts)):
            raise RefineError(
                f"{self.name!r} is not a target. Write file.py:name, package.module:name, "
                "file.c:name or library.so:name."
            )
        if is_source(location):
            require_file(location)
        launcher, dropped = Fork(), ""

        @functools.cache
        def built(sanitize: bool) -> Code:
            if self.language == "python":
                return self.reload if sanitize and self.reload else self.implementation
            return locate(location, name, calling.c_names, options, sanitize, request.guided)

        loads_c = self.reload or (location.endswith(".py") and b"load_c(" in Path(location).read_bytes())
        if self.language == "c" or loads_c:
            try:
                code, launcher = self._sanitized(built, request.module)
            except _Dropped as why:
                code, dropped = built(False), str(why)
                if isinstance(code, Symbol) and code.runtime:
                    raise RefineError(
                        f"{location} was built with AddressSanitizer, and cannot be loaded without it: "
                        f"{why}. Mend that, or check a plain build."
                    ) from None
        loader = functools.partial(load, code, calling, request, dropped)
        if options.in_process:
            return Prepared(InProcess(loader), code)
        runs_spec = request.abstraction is not None or isinstance(calling, Objects)
        return Prepared(Worker(loader, launcher, request, runs_spec), code)

    def _sanitized(self, built: _Build, spec_module: str) -> tuple[Code, Fork]:
        """The code as it is built for the sanitizers, and a launcher that has their runtime."""
        if self.options.no_sanitizers:
            raise _Dropped("--no-sanitizers was given")
        if self.options.in_process:
            raise _Dropped("they need a worker, and --in-process was given")
        if is_library(self._location):
            code = built(False)
            runtime, lack = None, "the library is prebuilt; name its source to have them"
        else:
            runtime = sanitizer_runtime(compiler(is_cpp(self._location)))
            lack = "the compiler has no runtime for them; install libasan and libubsan, or compiler-rt"
            if not runtime:
                raise _Dropped(lack)
            code = _build_sanitized(built)
        if isinstance(code, Symbol):
            runtime = code.runtime
        if not runtime:
            raise _Dropped(lack)
        return code, _launch_sanitized(runtime, self.options, spec_module)


class _Dropped(Exception):
    """The sanitizers cannot be used. The message says why."""


def _build_sanitized(built: _Build) -> Code:
    try:
        return built(True)
    except RefineError as error:  # If the cause is the user's, the plain build fails too and reports it.
        lines = str(error).splitlines()
        cause = next((line for line in lines if "error" in line or "cannot find" in line), lines[-1])
        raise _Dropped(f"the code does not build with them ({cause:.200})") from None


def _launch_sanitized(runtime: str, options: Options, spec_module: str) -> Fork:
    try:
        return Sanitized(sanitizer.variables(runtime, options.ignored), spec_module)
    except (OSError, EOFError):
        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            raise _Dropped("their runtime cannot start under `ulimit -v`; lift that limit") from None
        raise _Dropped(f"Python does not start with {runtime} preloaded") from None


def as_target(implementation: Implementation) -> Target:
    if isinstance(implementation, str):
        return Target(implementation, implementation)
    if not callable(implementation):
        raise RefineError(
            f"{implementation!r} is not an implementation. Pass a function, or a name like 'file.c:f'."
        )
    name = getattr(implementation, "__qualname__", repr(implementation))
    module = sys.modules.get(getattr(implementation, "__module__", None) or "")
    written = inspect.isfunction(implementation) or inspect.isclass(implementation)
    if not (module and getattr(module, "__file__", None) and written):
        return Target(name, implementation, loadable=False)
    return Target(f"{python.name_of(module)}:{name}", implementation, "<" not in name)
