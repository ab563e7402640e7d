"""A word wrapper goes back to the last space without asking whether that makes enough room. If it frees one
cell and the next character takes two, the line is too wide.

It follows a report on earendil-works/pi. A model wrote this code.
"""

import unicodedata
from typing import Annotated

from annotated_types import Interval
from hypothesis import strategies as st

from refine import Spec


def cells(text):
    return sum(2 if unicodedata.east_asian_width(c) in ("W", "F") else 1 for c in text)


def faulty(text, width):
    """Cut the text into lines of at most that many cells, after spaces where it can."""
    lines, start, used = [], 0, 0
    gap, before_gap = None, 0
    for at, character in enumerate(text):
        size = cells(character)
        if used + size > width:
            if gap is not None:
                lines.append(text[start:gap])
                start, used = gap, used - before_gap
            else:
                lines.append(text[start:at])
                start, used = at, 0
            gap = None
        used += size
        if character.isspace() and not text[at + 1 : at + 2].isspace():
            gap, before_gap = at + 1, used
    if start < len(text):
        lines.append(text[start:])
    return lines


def right(text, width):
    """Cut the text into lines of at most that many cells, after spaces where it can."""
    lines, start, used = [], 0, 0
    gap, before_gap = None, 0
    for at, character in enumerate(text):
        size = cells(character)
        if used + size > width:
            if gap is not None and used - before_gap + size <= width:
                lines.append(text[start:gap])
                start, used = gap, used - before_gap
            else:
                lines.append(text[start:at])
                start, used = at, 0
            gap = None
        used += size
        if character.isspace() and not text[at + 1 : at + 2].isspace():
            gap, before_gap = at + 1, used
    if start < len(text):
        lines.append(text[start:])
    return lines


def holds(text: str, width: Annotated[int, Interval(ge=2, le=80)], result: list[str]) -> bool:
    return "".join(result) == text and all(0 < cells(line) <= width for line in result)


SPEC = Spec("f08", predicate=holds)
STRATEGY = st.tuples(st.text(), st.integers(2, 80))
