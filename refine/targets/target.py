"""An implementation to be checked, and the name by which the command line knows it."""

import contextlib
import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ..domains.limits import Limits
from ..domains.scripts.domain import Scripts
from ..domains.strategies.domain import FromStrategy
from ..errors import RefineError, relative, require_file
from . import lines, probes, python
from .arguments import for_arguments
from .c.build import sanitizer_runtime
from .c.function import CFunction, Symbol, is_library, locate
from .calling import Call, Calling, Request, calling_for
from .launch import Fork, Sanitized
from .objects import for_objects
from .options import Options
from .worker import InProcess, Worker

Implementation = Callable[..., Any] | str
"""A function, or `file.py:name`, `package.module:name`, `file.c:name` or `library.so:name`."""

calling_for.register(FromStrategy, for_arguments)
calling_for.register(Scripts, for_objects)


def is_source(location: str) -> bool:
    return location.endswith((".py", ".c", ".h"))


def portable(name: str, root: str) -> str:
    """`location:name` as it holds in any clone of the project."""
    location, _, attribute = name.rpartition(":")
    is_path = is_source(location) or (is_library(location) and Path(location).exists())
    return f"{relative(location, root)}:{attribute}" if is_path else name


def load(
    code: Implementation | Symbol, calling: Calling, request: Request, protection: str = ""
) -> tuple[Call, CFunction | None]:
    """Runs in the worker, so that whatever loading does cannot harm the checker."""
    function, probes.libraries = None, [] if request.guided else None
    if isinstance(code, Symbol):
        function = CFunction(code)
        if probes.libraries is not None and code.source:
            probes.libraries.append(code.library)
        call, source = calling.call_c(function, request), code.source
    else:
        loaded = code
        if isinstance(loaded, str):
            location, _, name = loaded.rpartition(":")
            loaded = python.load(location, name, request.classes)
        source = python.source_file(loaded)
        call = calling.call_python(loaded, replace(request, source=source))
    if request.options.coverage:
        missed = (
            lines.watch_c(code.library, source) if isinstance(code, Symbol) else lines.watch_python(source)
        )
        call = replace(call, missed_lines=missed)
    if request.guided:
        call = replace(call, probe=probes.Probe(python=function is None))
    notes = (f"memory was checked with {protection}",) if protection else ()
    return replace(call, reading=replace(call.reading, source=source, notes=notes)), function


@dataclass(frozen=True)
class Prepared:
    worker: Worker | InProcess
    code: Implementation | Symbol


@dataclass(frozen=True)
class Target:
    name: str
    implementation: Implementation
    loadable: bool = True
    """Whether another process can load it by its name. A closure or a lambda cannot be."""
    options: Options = field(default_factory=Options)
    limits: Limits = field(default_factory=Limits)

    def with_options(self, options: Options) -> "Target":
        return replace(self, options=self.options.overridden(options))

    @property
    def _location(self) -> str:
        return self.implementation.rpartition(":")[0] if isinstance(self.implementation, str) else ""

    @property
    def language(self) -> Literal["python", "c"]:
        return "c" if self._location.endswith((".c", ".h")) or is_library(self._location) else "python"

    def prepare(self, calling: Calling, request: Request) -> Prepared:
        """Build the code if need be, and make a worker for it. The caller closes the worker."""
        code: Implementation | Symbol = self.implementation
        location, options = self._location, self.options
        name = self.implementation.rpartition(":")[2] if isinstance(self.implementation, str) else ""
        parts = name.split(".") if self.language == "python" else [name]
        if isinstance(code, str) and not (location and all(part.isidentifier() for part in parts)):
            raise RefineError(
                f"{self.name!r} is not a target. Write file.py:name, package.module:name, "
                "file.c:name or library.so:name."
            )
        if is_source(location):
            require_file(location)
        compiles = location.endswith((".c", ".h")) or (
            location.endswith(".py") and b"load_c(" in Path(location).read_bytes()
        )
        launcher, protection = Fork(), ""
        if (
            compiles
            and not options.no_sanitizers
            and not options.in_process
            and (runtime := sanitizer_runtime())
        ):
            # If this fails for a reason of the user's, so will the plain build, which then reports it.
            with contextlib.suppress(OSError, EOFError, RefineError):
                code = (
                    locate(location, name, calling.c_names, options, True, request.guided)
                    if self.language == "c"
                    else code
                )
                launcher, protection = (
                    Sanitized(runtime, request.module),
                    "AddressSanitizer and UndefinedBehaviorSanitizer",
                )
        if self.language == "c" and not protection:
            code, protection = (
                locate(location, name, calling.c_names, options, False, request.guided),
                "guard pages",
            )
        loader = functools.partial(load, code, calling, request, protection)
        return Prepared(InProcess(loader) if options.in_process else Worker(loader, launcher), code)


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
