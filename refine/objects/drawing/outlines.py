"""Outlines of scripts: which operations come in which order, and which go back to earlier arguments."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from ...inputs.sizes import edgy_size
from ..model import Method

ORDERS = ("in order", "reversed", "at random")


class Move(NamedTuple):
    """One step that is yet to be made."""

    operations: Sequence[Method]
    """Those to try, in order."""
    echo: int | None = None
    """The index of an earlier step, whose arguments or result it takes where it can."""


def phases(
    random: Random, operations: Sequence[Method], observers: Sequence[Method], longest: int
) -> list[Move]:
    """Each phase keeps to a few operations. The first takes any other rather than do nothing."""
    outline = list[Move]()
    for _ in range(random.randint(2, 5)):
        favoured = random.choices(operations, k=random.choice((1, 1, 2, 3, 2 * len(operations))))
        others = [] if outline else random.sample(operations, len(operations))
        echoes = bool(outline) and random.random() < 0.3
        for _ in range(1 + edgy_size(random, longest)):
            echo = random.randrange(len(outline)) if echoes and random.random() < 0.7 else None
            outline.append(Move([random.choice(favoured), *others], echo))
    if random.random() < 0.6:  # What went wrong may show only to an operation whose result counts.
        outline += _run(random, random.choice(observers), min(len(outline), longest), "at random")
    return outline


def disturbed(random: Random, size: int, fill: Method, disturb: Method, look: Method) -> list[Move]:
    """Fill with one operation, disturb with a second, and then look at the damage with a third."""
    churn = [Move([disturb]), Move([fill])] * random.choice((0, 0, size // 2, size))
    ending = _run(random, disturb, size, "at random")[: random.choice((1, 2, size // 3, size // 2))]
    return [Move([fill])] * size + churn + ending + _run(random, look, size, "at random")


def drained(random: Random, size: int, fill: Method, drain: Method, look: Method, order: str) -> list[Move]:
    """Fill with one operation, and then go over all that it added with a second, looking now and then."""
    outline, looks = [Move([fill])] * size, random.choice((0, 0.1, 0.3))
    for move in _run(random, drain, size, order):
        outline.append(move)
        if random.random() < looks:
            outline.append(Move([look], random.randrange(size)))
    return outline + _run(random, look, size, random.choice(ORDERS))


def _run(random: Random, operation: Method, size: int, order: str) -> list[Move]:
    """The operation once for each of the script's first steps."""
    indices = random.sample(range(size), size) if order == "at random" else list(range(size))
    return [Move([operation], each) for each in (indices[::-1] if order == "reversed" else indices)]
