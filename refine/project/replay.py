"""What `refine replay` runs. A saved file is untrusted: it may name only own code and harmless options."""

import re
import shlex
import site
import sys
import sysconfig
from dataclasses import fields
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from ..c.building.prebuilt import is_library
from ..errors import RefineError, relative
from ..options import PATHS, Options
from ..specs.spec import Spec
from ..targets.languages import EXEC_PREFIX, is_source
from ..targets.target import Target
from .applicable import fitted
from .corpus import SavedCase
from .registry import find_target, registered, specs

_PLAIN_FLAG = re.compile(
    r"-([DUI].+|O\w*|g\w*|std=\w+|m[\w=.-]+|W[\w=-]+|l\w+|pthread|f(?!plugin|profile|dump|opt-info)[\w=,-]+)"
)
_KINDS: dict[str, Any] = {
    "timeout": int | float,
    "tolerance": int | float,
    "not_found": int | str,
    "threads": int,
}
_KINDS |= dict.fromkeys(("no_sanitizers", "undirected", "leaks"), bool)


def recorded_target(case: SavedCase, spec: Spec, named: str | None, given: Options) -> Target:
    """The target named on the command line, or else the file's own. `given` overrides the file's options."""
    if named is not None:
        return find_target(named).with_options(_options(case, spec, given))
    known = any(each.name == case.target for each in registered(spec))
    return find_target(case.target if known else _own_code(case, case.target, "TARGET")).with_options(
        _options(case, spec, given)
    )


def recorded_spec(case: SavedCase) -> str:
    """The name by which to find the case's spec."""
    if ":" in case.spec:
        raise _must_name(case, "--spec SPEC", f"{case.spec} is not the name of a spec")
    try:
        return _own_code(case, case.spec_source, "--spec SPEC") if case.spec_source else case.spec
    except RefineError:
        if case.spec not in specs():  # An installed package may offer it.
            raise
        return case.spec


def _own_code(case: SavedCase, name: str, argument: str) -> str:
    """A saved `location:name`, with its path found in this clone. Raises unless it is the project's own code.

    `argument` is how the user would name it instead, for the error.
    """
    location, _, attribute = name.rpartition(":")
    if name.startswith(EXEC_PREFIX):
        raise _must_name(case, shlex.quote(name), "a command is never taken from a saved file")
    if not location or "<" in attribute:
        raise _must_name(case, argument, f"{name} has no name by which it can be loaded")
    if is_source(location) or is_library(location):
        path = _found(case, location)
        location = str(path)
    else:
        module = PathFinder.find_spec(location.partition(".")[0], [str(Path.cwd()), *sys.path])
        path = Path(
            (module and (module.origin or next(iter(module.submodule_search_locations or ()), ""))) or "/"
        )
    installed = [
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
        "/usr/lib",
    ]
    if not path.exists() or path == Path("/"):
        raise _must_name(case, argument, f"{name} is not in this folder")
    if any(path.resolve().is_relative_to(Path(each).resolve()) for each in installed):
        raise _must_name(case, argument, f"{name} is not the project's own code")
    return f"{location}:{attribute}"


def _must_name(case: SavedCase, argument: str, cause: str) -> RefineError:
    return RefineError(
        f"{cause}. To run it, name it yourself: refine replay {shlex.quote(case.file or '')} {argument}"
    )


def _found(case: SavedCase, path: str) -> Path:
    """Find a saved path: from the current folder or, failing that, from the project that holds the corpus."""
    beside = Path(case.file or "").absolute().parent.parent / path
    return Path(path if Path(path).exists() or not beside.exists() else relative(beside))


def _options(case: SavedCase, spec: Spec, given: Options) -> Options:
    """The saved options, overridden by those given. Raises if they are damaged, or could run a program."""
    stated, lists = dict(case.options), (*PATHS, "define")
    stated.pop("where", None)  # It is code.
    for name, value in stated.items():
        if name in lists:
            fits = isinstance(value, list) and all(isinstance(each, str) for each in value)
        else:
            fits = name in {each.name for each in fields(Options)} and isinstance(
                value, _KINDS.get(name, str)
            )
        if not fits:
            raise RefineError(
                f'{case.file} is damaged: its option "{name}" is wrong. Restore it or delete it.'
            )
    stated |= {name: [str(_found(case, each)) for each in stated[name]] for name in PATHS if name in stated}
    options = fitted(Options(**stated), spec)  # A file may hold one that had no effect.
    if not given.cflags and not all(map(_PLAIN_FLAG.fullmatch, shlex.split(options.cflags))):
        raise RefineError(
            f"{case.file} asks for compiler flags that could run other programs. If you trust them, "
            f"add {shlex.quote('--cflags=' + options.cflags)}"
        )
    return options.overridden(given)
