"""Greedy shrinking by a domain's own passes. A pass gives candidates that may be simpler than an input."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from .domain import Input

SECONDS = 10
"""The time limit for shrinking one failure."""


def descend(
    input: Input,
    passes: Sequence[Callable[[Input], Iterable[Input]]],
    rank: Callable[[Input], Any],
    fails: Callable[[Input], bool],
) -> Input:
    """The simplest failing input that the passes lead to in the time allowed.

    The first candidate that ranks lower and fails replaces the input. Each pass is repeated while it finds
    one, and the passes take turns until none does.
    """
    deadline, tried, idle = time.monotonic() + SECONDS, set(), 0
    turns = itertools.cycle(passes)
    while idle < len(passes):
        simpler = next(turns)
        start = None
        while start is not input:
            start, to_beat = input, rank(input)
            for candidate in simpler(input):
                if time.monotonic() > deadline:
                    return input
                if candidate not in tried and rank(candidate) < to_beat:
                    tried.add(candidate)
                    if fails(candidate):
                        input, idle = candidate, 0
                        break
        idle += 1
    return input


def cuts(length: int) -> Iterator[tuple[int, int]]:
    """Slices to remove from a sequence, long ones first. A long sequence gets a sample of each width."""
    width = length
    while width:
        stride = max(width, length // 24) if length > 48 else max(1, width // 2)
        for start in dict.fromkeys([length - width, *range(0, length - width, stride)]):
            yield start, start + width
        width = width - 1 if width <= 4 else width // 2
