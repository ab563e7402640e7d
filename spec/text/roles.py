"""What the parameters of a search function stand for, in any language."""

import re
from collections.abc import Sequence

_TEXT_WORDS = {"text", "txt", "haystack", "hay", "h", "hs", "big", "data", "buf", "buffer"}


_PATTERN_WORDS = {"pattern", "patn", "pat", "p", "needle", "sub", "substr", "substring", "little", "query"}


def _leaning(name: str) -> int:
    """1 if the name says pattern, -1 if it says text, and 0 if it says nothing."""
    words = re.split(r"[^a-z]+", re.sub("([A-Z][a-z])", r"_\1", name).lower())
    stems = {re.sub("(len|length|size)$", "", word) for word in words}
    return bool(stems & _PATTERN_WORDS) - bool(stems & _TEXT_WORDS)


def role_named(name: str) -> str:
    return {1: "pattern", -1: "text", 0: ""}[_leaning(name)]


def swapped(order: Sequence[str]) -> str | None:
    other = {"text": "pattern", "pattern": "text"}
    return re.sub("text|pattern", lambda role: other[role[0]], ",".join(order)) if "text" in order else None


def end_of_text(input: tuple[str, ...]) -> int:
    """What `--not-found length` stands for. The empty pattern does occur at the end of the text."""
    return len(input[0]) if input[-1] else -1
