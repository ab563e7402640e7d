"""Refusing an option that would do nothing, because it is for code in another language."""

from collections.abc import Iterable

from ..errors import RefineError
from ..targets.options import Options, flag_of
from ..targets.outcome import Language
from ..targets.target import Target

_LANGUAGES: dict[str, tuple[Language, ...]] = {
    **dict.fromkeys(("include", "define", "sources", "cflags", "prototype", "leaks", "ignore"), ("c",)),
    **dict.fromkeys(("args", "coverage", "in_process"), ("python", "c")),
    "form": ("python",),
}
_NAMES = {"python": "Python", "c": "C", "exec": "a program"}


def require_applicable(options: Options, targets: Iterable[Target]) -> None:
    """Each option must apply to one of the targets at least."""
    present = {each.language: each.name for each in targets}
    for name in options.stated():
        if name in _LANGUAGES and present.keys().isdisjoint(_LANGUAGES[name]):
            language, target = present.popitem()
            wanted = " and ".join(_NAMES[each] for each in _LANGUAGES[name])
            raise RefineError(
                f"{flag_of(name)} is for {wanted}, and {target} is {_NAMES[language]}. Leave it out."
            )
