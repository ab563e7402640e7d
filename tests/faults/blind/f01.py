"""The reader of a unified diff looks for file headers inside hunks too. So a removed line that begins with
two hyphens and a space, or an added one with two plus signs and a space, is skipped.

It follows a report on java-diff-utils/java-diff-utils. A model wrote this code.
"""

import difflib

from hypothesis import strategies as st

from refine import Spec


def faulty(old, new):
    """Write the unified diff of two files, and apply it to the first."""
    out, at, hunks = [], 0, 0
    for line in difflib.unified_diff(old, new, "old", "new", lineterm=""):
        if line.startswith(("--- ", "+++ ")):
            continue
        if line.startswith("@@"):
            start, _, count = line.split()[1][1:].partition(",")
            first = int(start) if count == "0" else int(start) - 1
            out += old[at:first]
            at = first
            hunks += 1
        elif line.startswith("+"):
            out.append(line[1:])
        elif line.startswith("-"):
            at += 1
        else:
            out.append(line[1:])
            at += 1
    return out + old[at:]


def right(old, new):
    """Write the unified diff of two files, and apply it to the first."""
    out, at, hunks = [], 0, 0
    for line in difflib.unified_diff(old, new, "old", "new", lineterm=""):
        if not hunks and line.startswith(("--- ", "+++ ")):
            continue
        if line.startswith("@@"):
            start, _, count = line.split()[1][1:].partition(",")
            first = int(start) if count == "0" else int(start) - 1
            out += old[at:first]
            at = first
            hunks += 1
        elif line.startswith("+"):
            out.append(line[1:])
        elif line.startswith("-"):
            at += 1
        else:
            out.append(line[1:])
            at += 1
    return out + old[at:]


def holds(old: list[str], new: list[str], result: list[str]) -> bool:
    return result == new


SPEC = Spec("f01", predicate=holds)
STRATEGY = st.tuples(st.lists(st.text()), st.lists(st.text()))
