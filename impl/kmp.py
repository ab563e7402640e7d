"""Knuth-Morris-Pratt: linear time, and the text is read once, left to right."""

from collections.abc import Iterator

from refine import implements


@implements("kmp.table")
def prefix_function(pattern: str) -> list[int]:
    """Entry i is the length of the longest proper prefix of pattern[: i + 1] that is also its suffix."""
    table = [0] * len(pattern)
    for i in range(1, len(pattern)):
        table[i] = _extend(pattern, table, table[i - 1], pattern[i])
    return table


@implements("search.all")
def find_all(text: str, pattern: str) -> Iterator[int]:
    """Where a non-empty pattern occurs, overlaps included."""
    table, matched = prefix_function(pattern), 0
    for end, character in enumerate(text, start=1):
        matched = _extend(pattern, table, matched, character)
        if matched == len(pattern):
            yield end - matched
            matched = table[-1]


@implements("kmp.match", "search.first")
def find(text: str, pattern: str) -> int:
    return next(find_all(text, pattern), -1) if pattern else 0


def _extend(pattern: str, table: list[int], matched: int, character: str) -> int:
    while matched and pattern[matched] != character:
        matched = table[matched - 1]
    return matched + (pattern[matched] == character)
