"""What the parameters of a search function stand for, in any language."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from refine.errors import RefineError
from refine.targets.calling import Request

_TEXT_WORDS = {"text", "txt", "haystack", "hay", "h", "hs", "big", "data", "buf", "buffer"}


_PATTERN_WORDS = {"pattern", "patn", "pat", "p", "needle", "sub", "substr", "substring", "little", "query"}


def _leaning(name: str) -> int:
    """1 if the name says pattern, -1 if it says text, and 0 if it says nothing."""
    words = re.split(r"[^a-z]+", re.sub("([A-Z][a-z])", r"_\1", name).lower())
    stems = {re.sub("(len|length|size)$", "", word) for word in words}
    return bool(stems & _PATTERN_WORDS) - bool(stems & _TEXT_WORDS)


def role_named(name: str) -> str:
    return {1: "pattern", -1: "text", 0: ""}[_leaning(name)]


def by_name(names: Sequence[str], roles: Sequence[str]) -> list[str] | None:
    """The role of each parameter, or None if the names say nothing."""
    if len(roles) == 1:
        return list(roles)
    first, second = map(_leaning, names)
    if first == second != 0:
        raise RefineError(
            f"cannot tell which of {' and '.join(names)} is the pattern's. Give the order with --args."
        )
    return None if first == second else list(roles[::-1] if first > second else roles)


def swapped(order: Sequence[str]) -> str | None:
    other = {"text": "pattern", "pattern": "text"}
    return re.sub("text|pattern", lambda role: other[role[0]], ",".join(order)) if "text" in order else None


def end_of_text(input: tuple[str, ...]) -> int:
    """What `--not-found length` stands for. The empty pattern does occur at the end of the text."""
    return len(input[0]) if input[-1] else -1


def missing_value(request: Request) -> Callable[[tuple[str, ...]], Any]:
    """What C code returns for an input in which it finds nothing."""
    stated = None if request.options.not_found is None else str(request.options.not_found).lower()
    if stated == "length":
        return end_of_text
    if stated not in (None, "false") and not re.fullmatch(r"-?\d+", stated or ""):
        raise RefineError(f"--not-found {stated} is not understood. Give a whole number, length or false.")
    value = -1 if stated is None else False if stated == "false" else int(stated)
    return lambda input: value
