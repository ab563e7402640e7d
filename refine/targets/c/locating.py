"""Finding a C function by name, in source that is then built or in a prebuilt library."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from ...errors import RefineError, relative
from ..options import Options
from .build import build
from .prototype import Prototype

Names = Callable[[str, Callable[[], Collection[str]]], dict[str, str]]


@dataclass(frozen=True)
class Symbol:
    library: str
    functions: dict[str, tuple[str, Prototype]]
    """By role, a name and its prototype. The first is the main one."""
    source: str | None
    """None for a prebuilt library."""


def is_library(location: str) -> bool:
    return location.endswith(".so") or ".so." in location


def locate(location: str, name: str, names: Names, options: Options, sanitize: bool, guided: bool) -> Symbol:
    from . import declarations, definitions

    def defined() -> Collection[str]:
        if is_library(location):
            raise RefineError(
                f"{location} is prebuilt, and this spec needs several functions. Name their source."
            )
        return definitions.defined_functions(build(Path(location), [], options, False, False))

    roles = names(name, defined)
    stated = declarations.from_text(options.prototype, options.cflags) if options.prototype else None
    if is_library(location):
        if stated is None:
            raise RefineError(
                f"{location} is prebuilt, so it needs --prototype with the C declaration of {name}."
            )
        path = os.path.abspath(location) if os.path.exists(location) else location
        return Symbol(path, {"": (name, stated)}, None)
    library = build(Path(location), list(roles.values()), options, sanitize, guided)
    entries, functions = definitions.defined_functions(library), {}
    for role, each in roles.items():
        if each not in entries:
            raise RefineError(
                f"{relative(location)} declares {each} but does not define it. Add its file with --source."
            )
        functions[role] = each, stated if stated and not role else declarations.from_entry(entries[each])
    return Symbol(str(library), functions, location)
