"""Finding a C function by name, in source that is then built or in a prebuilt library."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...errors import RefineError, relative
from ...options import Options
from ..prototypes.prototype import Prototype
from .compiling import Hooks, build_support
from .gathering import build
from .prebuilt import is_library, runtime_for
from .symbols import undefined_symbols
from .toolchain import is_cpp, sanitizer_runtime
from .traps import build_traps

Defined = Callable[[], Mapping[str, Prototype]]
"""Gives the prototypes of all the functions that a target's file defines, by name."""
Names = Callable[[str, Defined, Options], dict[str, str]]
"""Gives a target's functions by key, from its name, what its file defines, and the check's options."""

FREE = "<free>"
"""The key, in `Symbol.functions`, of the function that frees an object."""


@dataclass(frozen=True)
class Symbol:
    """All that a worker needs to load a C target: its library, and its functions with their prototypes."""

    library: str
    functions: dict[str, tuple[str, Prototype]]
    """Each function's name and prototype, by key: first "" for the main one, then FREE or an operation."""
    source: str | None
    """The target's source file, or None for a prebuilt library."""
    options: Options
    runtime: str | None = None
    """The sanitizers' runtime, if the library needs it to be preloaded."""
    traps: str | None = None
    """The library that stands in for the undefined symbols, if there are any."""
    tracker: str | None = None
    """The library built from leaks.c, if the sanitizers' runtime is used."""
    notes: tuple[str, ...] = ()
    """Sentences for the report, on how the library was built."""


class _Prototypes(Mapping[str, Prototype]):
    """Prototypes by name. Each is read from its debug entry only if it is asked for, since that is slow."""

    def __init__(self, entries: Mapping[str, Any], read: Callable[[Any], Prototype]) -> None:
        self._entries, self._read = entries, read

    def __getitem__(self, name: str) -> Prototype:
        return self._read(self._entries[name])

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def locate(
    location: str,
    name: str,
    names: Names,
    options: Options,
    sanitize: bool,
    guided: bool,
    hooks: Hooks | None,
) -> Symbol:
    """Find the functions of the target `location:name`, after building the file if it is source."""
    options = options.for_one_input()
    if is_library(location):
        symbol = _in_library(location, name, names, options)
    else:
        symbol = _in_source(location, name, names, options, sanitize, guided, hooks)
    if not symbol.runtime:
        return symbol
    try:
        tracker = build_support(Path(__file__).parents[1] / "memory/leaks.c", "-shared")
    except RefineError:  # There may be no compiler. A prebuilt library is then checked, but not for leaks.
        return symbol
    return replace(symbol, tracker=str(tracker))


def _in_library(location: str, name: str, names: Names, options: Options) -> Symbol:
    from ..prototypes.from_text import from_text

    def defined() -> Mapping[str, Prototype]:
        raise RefineError(
            f"{location} is prebuilt, and this spec needs several functions. Name their source."
        )

    names(name, defined, options)
    if not options.prototype:
        raise RefineError(
            f"{location} is prebuilt, so it needs --prototype with the C declaration of {name}."
        )
    functions = {"": (name, from_text(options.prototype, options.cflags))}
    if not os.path.isfile(location):  # The dynamic linker searches for it.
        return Symbol(location, functions, None, options)
    path = Path(os.path.abspath(location))
    return Symbol(
        str(path), functions, None, options, runtime_for(path), build_traps(path, undefined_symbols(path))
    )


def _in_source(
    location: str,
    name: str,
    names: Names,
    options: Options,
    sanitize: bool,
    guided: bool,
    hooks: Hooks | None,
) -> Symbol:
    from ..prototypes.from_debug_info import from_entry
    from ..prototypes.from_text import from_text
    from . import definitions

    def defined() -> Mapping[str, Prototype]:
        plain = replace(options, cflags=f"{options.cflags} -O0")  # An unused static function stays.
        entries = definitions.defined_functions(build(Path(location), [], plain, False, False, hooks).library)
        return _Prototypes(entries, from_entry)

    wanted = names(name, defined, options)
    stated = from_text(options.prototype, options.cflags) if options.prototype else None
    built = build(Path(location), list(wanted.values()), options, sanitize, guided, hooks)
    entries, functions = definitions.defined_functions(built.library), {}
    for key, each in wanted.items():
        if each not in entries or each in built.undefined:
            raise _not_defined(location, each)
        functions[key] = each, stated if stated and not key else from_entry(entries[each])
    runtime = sanitizer_runtime(built.linker) if sanitize else None
    traps = build_traps(built.library, built.undefined)
    return Symbol(str(built.library), functions, location, options, runtime, traps, notes=built.notes)


def _not_defined(location: str, name: str) -> RefineError:
    if is_cpp(location):
        return RefineError(
            f"{relative(location)} does not define one plain function {name}. If it is overloaded, a "
            'template, a member or in a namespace, add an `extern "C"` function that calls it, and check '
            "that. If another file defines it, add that with --source."
        )
    return RefineError(
        f"{relative(location)} declares {name} but does not define it. Add its file with --source."
    )
