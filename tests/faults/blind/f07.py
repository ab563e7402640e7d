"""A search that ignores case finds its offsets in a lowered copy of the text. A letter whose lower case is
longer shifts them against the original.

It follows a report on continuedev/continue. A model wrote this code.
"""

from typing import Annotated

from annotated_types import MinLen
from hypothesis import strategies as st

from refine import Spec


def faulty(text, needle):
    """The span of the first match in any case, or None."""

    def lowered(string):
        letters = []
        for letter in string:
            lower = letter.lower()
            letters.append(lower)
        return "".join(letters)

    start = lowered(text).find(lowered(needle))
    if start < 0:
        return None
    return start, start + len(needle)


def right(text, needle):
    """The span of the first match in any case, or None."""

    def lowered(string):
        letters = []
        for letter in string:
            lower = letter.lower()
            letters.append(lower if len(lower) == 1 else letter)
        return "".join(letters)

    start = lowered(text).find(lowered(needle))
    if start < 0:
        return None
    return start, start + len(needle)


def holds(text: str, needle: Annotated[str, MinLen(1)], result: tuple[int, int] | None) -> bool:
    letters, wanted = [c.lower() for c in text], [c.lower() for c in needle]
    spans = ((start, start + len(needle)) for start in range(len(text)))
    return result == next(((start, stop) for start, stop in spans if letters[start:stop] == wanted), None)


SPEC = Spec("f07", predicate=holds)
STRATEGY = st.tuples(st.text(), st.text(min_size=1))
