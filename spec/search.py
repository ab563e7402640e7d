"""Substring search, stated without an algorithm."""

from refine.program import Program, any_of, ret
from refine.specification import Spec

from .text import ALL_SEARCHES, SEARCHES


def occurrences(text: str, pattern: str) -> list[int]:
    return [i for i in range(len(text) + 1) if text.startswith(pattern, i)]


def first(text: str, pattern: str) -> Program[int | None]:
    return ret(min(occurrences(text, pattern), default=None))


def some(text: str, pattern: str) -> Program[int | None]:
    found = occurrences(text, pattern)
    return any_of(found) if found else ret(None)


def every(text: str, pattern: str) -> Program[list[int]]:
    return ret(occurrences(text, pattern))


def contains(text: str, pattern: str) -> Program[bool]:
    return ret(bool(occurrences(text, pattern)))


FIRST = Spec("search.first", "the least index of an occurrence", ALL_SEARCHES, first, int | None)
ANY = Spec("search.any", "the index of any occurrence", ALL_SEARCHES, some, int | None)
ALL = Spec("search.all", "all indices, overlapping ones too, ascending", SEARCHES, every, list[int])
CONTAINS = Spec("search.contains", "whether the pattern occurs", ALL_SEARCHES, contains, bool)
