"""An implementation to be checked, and the names by which a command line knows it and its spec."""

import inspect
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..c.building.prebuilt import is_library
from ..c.building.toolchain import is_cpp
from ..errors import RefineError, relative, require_file
from ..inputs.limits import Limits
from ..options import Options
from ..python import loading
from ..specs.spec import Spec
from .languages import PYTHON, C, Language, is_source, language_of
from .supplied import Reloadable

Implementation = Callable[..., Any] | str
"""A function or a class, or else a name: `location:attribute` or `exec:COMMAND`."""
Around = Callable[[], AbstractContextManager[None]]
"""Gives a context in which the worker loads Python code, and then one for each case.

It may raise SkipRequested.
"""


@dataclass(frozen=True)
class Target:
    """An implementation, with the options that say how it is built and called."""

    name: str
    implementation: Implementation
    loadable: bool = True
    """Whether another process can load the implementation by its name. A closure or a lambda cannot be."""
    options: Options = field(default_factory=Options)
    limits: Limits = field(default_factory=Limits)
    reload: Reloadable | None = None
    """For a Python function that calls C: how a sanitized worker, which starts afresh, gets the function."""
    caveats: tuple[str, ...] = ()
    """Notes on how the code is run, which weaken a pass."""
    rerun: str = ""
    """A command that repeats the whole check, for when `refine check` cannot repeat a failure."""
    around: Around | None = None

    def with_options(self, options: Options) -> "Target":
        return replace(self, options=self.options.overridden(options))

    @property
    def location(self) -> str:
        """The file or module before the colon. It is empty unless the implementation is given by name."""
        return self.implementation.rpartition(":")[0] if isinstance(self.implementation, str) else ""

    @property
    def attribute(self) -> str:
        """The name after the colon. It is empty unless the implementation is given by name."""
        return self.implementation.rpartition(":")[2] if isinstance(self.implementation, str) else ""

    @property
    def language(self) -> Language:
        return language_of(self.implementation) if isinstance(self.implementation, str) else PYTHON

    @property
    def runs_c(self) -> bool:
        """Whether the implementation is C, or a Python adapter that is known to call C."""
        file = Path(self.location)
        is_adapter = file.suffix == ".py" and file.is_file() and b"load_c(" in file.read_bytes()
        return self.language == C or is_adapter or self.reload is not None

    def require_well_formed(self, identifiers: Sequence[str]) -> None:
        """Raise unless a name has a location that exists, and an attribute made of these `identifiers`."""
        if not isinstance(self.implementation, str):
            return
        if "::" in self.implementation and is_cpp(file := self.implementation.partition(":")[0]):
            raise RefineError(
                f'{self.name!r} is not a target. Add an `extern "C"` function to {file} that calls it, '
                f"and check {file}:ITS_NAME."
            )
        if not (self.location and all(each.isidentifier() for each in identifiers)):
            raise RefineError(
                f"{self.name!r} is not a target. Write file.py:name, package.module:name, "
                "file.c:name, library.so:name or exec:COMMAND."
            )
        if is_source(self.location):
            require_file(self.location)


def as_target(implementation: Implementation) -> Target:
    """The target for an implementation, under the name that a command line would give it."""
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
    return Target(f"{loading.name_of(module)}:{name}", implementation, "<" not in name)


def portable(name: str, root: str) -> str:
    """`location:attribute` with its path taken from the project's folder, so that it holds in any clone."""
    location, _, attribute = name.rpartition(":")
    is_path = is_source(location) or (is_library(location) and Path(location).exists())
    return f"{relative(location, root)}:{attribute}" if is_path else name


def spec_source(spec: Spec) -> str | None:
    """`location:attribute` for a user's spec that stands at the top of its module, and otherwise None."""
    return None if spec.built_in else spec.source or loading.find_name(spec.whole, spec.module)
