"""An implementation to be checked, and the name by which the command line knows it."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ..errors import RefineError, relative
from ..inputs.domain import Call, Limits
from ..specification import Spec
from . import python

Implementation = Callable[..., Any] | str
"""A function, or `file.py:name`, `package.module:name` or `file.c:name`."""


@dataclass(frozen=True)
class Target:
    name: str
    implementation: Implementation
    loadable: bool = True
    """Whether another process can load it by its name. A closure or a lambda cannot be."""

    @property
    def language(self) -> Literal["python", "c"]:
        location = self.implementation.rpartition(":")[0] if isinstance(self.implementation, str) else ""
        return "c" if location.endswith((".c", ".h")) else "python"

    def load(self, spec: Spec, limits: Limits) -> Call:
        if not isinstance(self.implementation, str):
            return spec.domain.call_python(self.implementation, spec.returns, limits)
        location, _, name = self.implementation.rpartition(":")
        if not location or not all(part.isidentifier() for part in name.split(".")):
            raise RefineError(
                f"{self.name!r} is not a target. Write file.py:name, package.module:name or file.c:name."
            )
        if location.endswith(".so") or ".so." in location:
            raise RefineError(f"{location} is a prebuilt library. Name the C source instead: file.c:{name}.")
        if location.endswith((".py", ".c", ".h")) and not Path(location).is_file():
            raise RefineError(f"there is no file {location}. Give its path from {Path.cwd()}.")
        if self.language == "python":
            return spec.domain.call_python(python.load(location, name), spec.returns, limits)
        from .c.function import CFunction

        return spec.domain.call_c(CFunction(Path(location), name), spec.returns, limits)


def as_target(implementation: Implementation) -> Target:
    if isinstance(implementation, str):
        return Target(implementation, implementation)
    if not callable(implementation):
        raise RefineError(
            f"{implementation!r} is not an implementation. Pass a function, or a name like 'file.c:f'."
        )
    name = getattr(implementation, "__qualname__", repr(implementation))
    module = getattr(implementation, "__module__", None) or ""
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or not inspect.isfunction(implementation):
        return Target(name, implementation, loadable=False)
    in_package = (Path(file).parent / "__init__.py").exists() and module != "__main__"
    return Target(f"{module if in_package else relative(file)}:{name}", implementation, "<" not in name)
