"""The options of a C reference and of a C implementation, when the two are versions in different folders."""

from dataclasses import replace
from pathlib import Path

from ..errors import RefineError, relative
from ..options import PATHS, Options, flag_of
from ..targets.languages import C
from ..targets.target import Target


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
    shared = [
        f"{flag_of(name)} {each}"
        for name in PATHS
        for each in getattr(for_old, name)
        if each in getattr(for_new, name)
    ]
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
    return replace(options, include=include, sources=sources)
