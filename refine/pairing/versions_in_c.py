"""The options of a C reference and of a C implementation, when the two are versions in different folders."""

import os
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..c.building.flags import with_response_files
from ..errors import RefineError, relative
from ..options import Options
from ..targets.languages import C
from ..targets.target import Target

_BEFORE_A_PATH = re.compile(r"-I|-L|-isystem|-iquote|-idirafter|-include|")


def for_each_version(reference: Target, target: Target) -> tuple[Options, Options, list[str]]:
    """The target's options as they apply to the reference and to the target, and caveats on a pass.

    For `old/x.c` against `new/x.c`, `-I new/include` stands for `-I old/include` in the reference's build.
    """
    options = target.options
    if target.language != C:
        return options, options, []
    old, new = (Path(each.location).resolve() for each in (reference, target))
    if (old, reference.attribute) == (new, target.attribute):
        raise RefineError(f"{target.name} is the reference itself, and would agree. Name another function.")
    old, new = old.parent, new.parent
    while old != new and old.name == new.name:
        old, new = old.parent, new.parent
    if old == new:
        return options, options, []
    for_old, for_new = _moved(options, new, old), _moved(options, old, new)
    shared = [each for each in _paths(for_old) if each in _paths(for_new)]
    return for_old, for_new, [f"both versions were built with the same {', '.join(shared)}"] if shared else []


def _moved(options: Options, source: Path, destination: Path) -> Options:
    """The options with each path in one version's folder replaced by any like it in the other's."""

    def moved(given: str) -> str:
        path = Path(given).resolve()
        is_theirs = path.is_relative_to(destination) and destination.is_relative_to(source)
        if is_theirs or not path.is_relative_to(source):
            return relative(path)
        like = destination / path.relative_to(source)
        return relative(like if like.exists() else path)

    include, sources = (list(dict.fromkeys(map(moved, each))) for each in (options.include, options.sources))
    cflags = shlex.join(flag + (path and moved(path)) for flag, path in _words(options.cflags))
    return replace(options, include=include, sources=sources, cflags=cflags)


def _paths(options: Options) -> list[str]:
    return [*options.include, *options.sources, *(path for _, path in _words(options.cflags) if path)]


def _words(cflags: str) -> Iterator[tuple[str, str]]:
    """Each word of `--cflags` as a flag and the existing path that follows it. Either may be empty."""
    for word in with_response_files(shlex.split(cflags), Path()):
        path = _BEFORE_A_PATH.sub("", word, count=1)
        yield (word.removesuffix(path), path) if os.path.exists(path) else (word, "")
