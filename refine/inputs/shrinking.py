"""Shrinking by the domain's own steps, which serve for large inputs as well as for Hypothesis's."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

SECONDS = 10


def descend(
    input: Any,
    passes: Sequence[Callable[[Any], Iterable[Any]]],
    rank: Callable[[Any], Any],
    fails: Callable[[Any], bool],
) -> Any:
    """Take the first of a pass's inputs that ranks lower and fails. A pass goes on while it helps."""
    deadline, tried, idle = time.monotonic() + SECONDS, set(), 0
    for simpler in itertools.cycle(passes):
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
        if idle == len(passes):
            return input


def cuts(length: int) -> Iterator[tuple[int, int]]:
    """Slices to remove from a sequence, long ones first. A long sequence gets a sample of each width."""
    width = length
    while width:
        stride = max(width, length // 24) if length > 48 else max(1, width // 2)
        for start in dict.fromkeys([length - width, *range(0, length - width, stride)]):
            yield start, start + width
        width = width - 1 if width <= 4 else width // 2
