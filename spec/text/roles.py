"""What the parameters of a search function stand for, in any language."""

import re
from collections.abc import Sequence

from .cases import TextInput

_TEXT_WORDS = {"text", "txt", "haystack", "hay", "h", "hs", "big", "data", "buf", "buffer"}
_PATTERN_WORDS = {"pattern", "patn", "pat", "p", "needle", "sub", "substr", "substring", "little", "query"}


def role_named(name: str) -> str:
    """The role that a parameter's name suggests: "text", "pattern", or "" for neither or both."""
    words = re.split(r"[^a-z]+", re.sub("([A-Z][a-z])", r"_\1", name).lower())
    stems = {re.sub("(len|length|size)$", "", word) for word in words}
    says_pattern, says_text = bool(stems & _PATTERN_WORDS), bool(stems & _TEXT_WORDS)
    if says_pattern == says_text:
        return ""
    return "pattern" if says_pattern else "text"


def swapped(order: Sequence[str]) -> str | None:
    """The value of `--args` that exchanges text and pattern in these roles. None if there is no text."""
    other = {"text": "pattern", "pattern": "text"}
    return re.sub("text|pattern", lambda role: other[role[0]], ",".join(order)) if "text" in order else None


def end_of_text(input: TextInput) -> int:
    """What `--not-found length` stands for. The empty pattern does occur at the end of the text."""
    return len(input[0]) if input[-1] else -1
