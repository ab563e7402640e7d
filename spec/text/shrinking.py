"""Shrinking a search: the passes for any strings, and steps that keep text and pattern alike."""

import itertools
import re
import time
from collections.abc import Callable, Iterator

from refine.inputs.choices.tree_shrinking import shrink_tree
from refine.inputs.choices.trees import character_rank
from refine.inputs.shrinking import SECONDS, cuts, descend

from .cases import Search, TextInput

_LETTERS_FIRST = {code: (code - ord("a")) % 128 for code in range(128)}
_TO_TREE = dict(
    zip(
        sorted(range(128), key=_LETTERS_FIRST.__getitem__),
        sorted(range(128), key=character_rank),
        strict=True,
    )
)
"""Translates a search for the tree shrinker, whose simplest character is "0" where a search's is "a"."""
_FROM_TREE = {new: old for old, new in _TO_TREE.items()}
_SURROGATE = re.compile("[\ud800-\udfff]")


def rank(input: TextInput) -> tuple[int, int, str]:
    """A sort key: the total length, then the pattern's length, then the characters, of which "a" is first."""
    joined = "".join(input)
    return len(joined), len(input[-1]), joined.translate(_LETTERS_FIRST)


def shrink(input: TextInput, fails: Callable[[TextInput], bool]) -> TextInput:
    """The simplest failing input found, by the tree shrinker and this module's steps in turn."""
    deadline = time.monotonic() + SECONDS

    def attempt(tree: TextInput) -> TextInput | None:
        nonlocal input
        candidate = _translated(tree, _FROM_TREE)
        if rank(candidate) >= rank(input) or any(map(_SURROGATE.search, candidate)) or not fails(candidate):
            return None
        input = candidate
        return tree

    def fails_in_time(candidate: TextInput) -> bool:
        return time.monotonic() < deadline and fails(candidate)

    while True:
        shrink_tree(_translated(input, _TO_TREE), attempt, deadline)
        stuck, input = input, descend(input, [_simpler], rank, fails_in_time)
        if input == stuck:
            return input


def _translated(input: TextInput, table: dict[int, int]) -> TextInput:
    return tuple(part.translate(table) for part in input)


def _simpler(input: TextInput) -> Iterator[TextInput]:
    """Candidates for shrinking: text and pattern changed alike, or a letter exchanged with a, b or c."""
    if len(input) == 2:
        yield from _changed_alike(*input)
    used = sorted(set().union(*input), key=lambda letter: letter.translate(_LETTERS_FIRST))
    for old, new in itertools.product(used, "abc"):
        yield _translated(input, {ord(old): ord(new), ord(new): ord(old)})


def _changed_alike(text: str, pattern: str) -> Iterator[Search]:
    """Searches with a stretch of the pattern cut out or filled with one letter, and its copies in the text
    too.
    """
    offsets = _alignments(text, pattern)
    for letter, (start, end) in itertools.product(("", "a", "b"), cuts(len(pattern))):
        old, new = pattern[start:end], letter * (end - start)
        simpler = pattern[:start] + new + pattern[end:]
        yield text.replace(pattern, simpler), simpler
        yield text.replace(old, new), pattern.replace(old, new)
        for offset in offsets:
            if offset + start >= 0 and offset + end <= len(text):
                yield text[: offset + start] + new + text[offset + end :], simpler


def _alignments(text: str, pattern: str) -> list[int]:
    """Where a copy or a near copy of the pattern may begin: at the text's ends, or where a half occurs."""
    middle, offsets = len(pattern) // 2, [0, len(text) - len(pattern)]
    for start, part in ((0, pattern), (0, pattern[:middle]), (middle, pattern[middle:])):
        if part in text:
            offsets += [text.find(part) - start, text.rfind(part) - start]
    return list(dict.fromkeys(offsets))
