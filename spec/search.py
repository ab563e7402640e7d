"""Substring search, stated without an algorithm."""

from refine import Spec
from refine.program import Program, any_of, ret

from .text import ALL_SEARCHES, SEARCHES


def occurrences(text: str, pattern: str) -> list[int]:
    return [i for i in range(len(text) + 1) if text.startswith(pattern, i)]


def first(text: str, pattern: str) -> Program[int | None]:
    return ret(min(occurrences(text, pattern), default=None))


def last(text: str, pattern: str) -> Program[int | None]:
    return ret(max(occurrences(text, pattern), default=None))


def some(text: str, pattern: str) -> Program[int | None]:
    found = occurrences(text, pattern)
    return any_of(found) if found else ret(None)


def every(text: str, pattern: str) -> Program[list[int]]:
    return ret(occurrences(text, pattern))


def contains(text: str, pattern: str) -> Program[bool]:
    return ret(bool(occurrences(text, pattern)))


FIRST = Spec(
    "search.first",
    ALL_SEARCHES,
    program=first,
    returns=int | None,
    summary="the least index of an occurrence",
)
LAST = Spec(
    "search.last",
    ALL_SEARCHES,
    program=last,
    returns=int | None,
    summary="the greatest index of an occurrence",
)
ANY = Spec(
    "search.any", ALL_SEARCHES, program=some, returns=int | None, summary="the index of any occurrence"
)
ALL = Spec(
    "search.all",
    SEARCHES,
    program=every,
    returns=list[int],
    summary="all indices, overlapping ones too, ascending",
)
CONTAINS = Spec(
    "search.contains", ALL_SEARCHES, program=contains, returns=bool, summary="whether the pattern occurs"
)
