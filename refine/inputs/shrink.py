"""Shrinking by the domain's own steps, which serve for large inputs as well as for Hypothesis's."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from .domain import Domain, Limits

_SECONDS = 10


def shrink(domain: Domain, limits: Limits, input: Any, fails: Callable[[Any], bool]) -> Any:
    """The simplest input found for which `fails` holds. It was the last for which it held."""
    deadline = time.monotonic() + _SECONDS
    tried = set()
    while True:
        rank = domain.rank(input)
        for candidate in domain.simpler(input):
            if time.monotonic() > deadline:
                return input
            if candidate not in tried and domain.rank(candidate) < rank and domain.admits(candidate, limits):
                tried.add(candidate)
                if fails(candidate):
                    input = candidate
                    break
        else:
            return input


def cuts(length: int) -> Iterator[tuple[int, int]]:
    """Slices to remove from a sequence, long ones first. A long sequence gets a sample of each width."""
    width = length
    while width:
        stride = max(width, length // 24) if length > 48 else max(1, width // 2)
        for start in dict.fromkeys([length - width, *range(0, length - width, stride)]):
            yield start, start + width
        width = width - 1 if width <= 4 else width // 2
