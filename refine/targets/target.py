"""An implementation to be checked, and the name by which the command line knows it."""

import functools
import inspect
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..c.building.locating import Symbol, locate
from ..c.building.prebuilt import is_library, refuse_other_language
from ..c.building.toolchain import HEADERS, SOURCES, is_cpp
from ..calling import Calling, calling_for
from ..errors import RefineError, relative, require_file
from ..inputs.arguments.domain import ArgumentsDomain
from ..inputs.limits import Limits
from ..objects.calling import Objects, for_objects
from ..objects.domain import Scripts
from ..options import Options
from ..python import loading as python
from ..specs.spec import Spec
from ..threads.calling import for_threads
from ..threads.scenarios.domain import Scenarios
from ..worker.in_process import InProcess
from ..worker.launch import Fork
from ..worker.outcome import Language
from ..worker.process import Worker
from ..worker.request import Request
from .arguments import for_arguments
from .loading import Code, Implementation, load
from .sanitizing import Dropped, sanitized
from .supplied import Reloadable

calling_for.register(ArgumentsDomain, for_arguments)
calling_for.register(Scripts, for_objects)
calling_for.register(Scenarios, for_threads)


def is_source(location: str) -> bool:
    return location.endswith((".py", *SOURCES, *HEADERS))


def portable(name: str, root: str) -> str:
    """`location:name` as it holds in any clone of the project."""
    location, _, attribute = name.rpartition(":")
    is_path = is_source(location) or (is_library(location) and Path(location).exists())
    return f"{relative(location, root)}:{attribute}" if is_path else name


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
    caveats: tuple[str, ...] = ()
    """Notes that weaken a pass, on how the code is run."""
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

    @property
    def runs_c(self) -> bool:
        """Whether it is C, or an adapter that is known to call C."""
        file = Path(self._location)
        is_adapter = file.suffix == ".py" and file.is_file() and b"load_c(" in file.read_bytes()
        return self.language == "c" or is_adapter or self.reload is not None

    def _checked_name(self) -> str:
        """What stands after the colon. Raises unless the whole is a target."""
        code, location = self.implementation, self._location
        name = code.rpartition(":")[2] if isinstance(code, str) else ""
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
                "file.c:name, library.so:name or exec:COMMAND."
            )
        if is_source(location):
            require_file(location)
        return name

    def prepare(self, spec: Spec, request: Request, calling: Calling | None = None) -> Prepared:
        """Build the code if need be, and make a worker for it. The caller closes the worker.

        `calling` stands in for the domain's own.
        """
        code: Code = self.implementation
        name, location, options = self._checked_name(), self._location, self.options
        calling, launcher, dropped = calling or calling_for(spec.domain), Fork(), ""

        @functools.cache
        def built(sanitize: bool) -> Code:
            if self.language == "python":
                return self.reload if sanitize and self.reload else self.implementation
            return locate(location, name, calling.c_names, options, sanitize, request.guided)

        if self.runs_c:
            try:
                code, launcher = sanitized(location, options, built, request.module)
            except Dropped as why:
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
