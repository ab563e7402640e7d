"""Outlines of scripts: which operations come in which order, and which reuse earlier arguments."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from ...inputs.chance import below, pick
from ...inputs.sizes import edgy_size
from ..model import Method

ORDERS = ("in order", "reversed", "at random")


class PlannedStep(NamedTuple):
    """One step of an outline. Its arguments are not chosen yet."""

    operations: Sequence[Method]
    """The operations to try, in order, until one can be called."""
    reuses: int | None = None
    """The index of an earlier step, whose arguments or result this step takes where it can."""


def some_of(
    random: Random, operations: Sequence[Method], observers: Sequence[Method], fillers: Sequence[Method]
) -> tuple[list[Method], list[Method]]:
    """A random few of the operations for one script, and the observers among them.

    With all of a wide interface, the other calls would keep undoing what a fault needs.
    """
    names = {random.choice(each).name for each in (observers, fillers or operations)}
    share = random.choice((0, 0.25, 0.5, 1))
    names |= {each.name for each in operations if random.random() < share}
    return [each for each in operations if each.name in names], [
        each for each in observers if each.name in names
    ]


def phases(
    random: Random, operations: Sequence[Method], observers: Sequence[Method], longest: int
) -> list[PlannedStep]:
    """A random outline in phases, each of which keeps to a few operations. The first may fall back on any."""
    outline = list[PlannedStep]()
    for _ in range(random.randint(2, 5)):
        favoured = random.choices(operations, k=random.choice((1, 1, 2, 3, 2 * len(operations))))
        others = [] if outline else random.sample(operations, len(operations))
        goes_back = bool(outline) and random.random() < 0.3
        planned = [[each, *others] for each in favoured]
        for _ in range(1 + edgy_size(random, longest)):
            reuses = below(random, len(outline)) if goes_back and random.random() < 0.7 else None
            outline.append(PlannedStep(pick(random, planned), reuses))
    if random.random() < 0.6:  # What went wrong may show only to an operation whose result counts.
        outline += _revisiting(random, random.choice(observers), min(len(outline), longest), "at random")
    return outline


def disturbed(random: Random, size: int, fill: Method, disturb: Method, look: Method) -> list[PlannedStep]:
    """Fill with one operation, disturb with a second, and then look at the damage with a third."""
    churn = [PlannedStep([disturb]), PlannedStep([fill])] * random.choice((0, 0, size // 2, size))
    ending = _revisiting(random, disturb, size, "at random")[: random.choice((1, 2, size // 3, size // 2))]
    return [PlannedStep([fill])] * size + churn + ending + _revisiting(random, look, size, "at random")


def drained(
    random: Random, size: int, fill: Method, drain: Method, look: Method, order: str
) -> list[PlannedStep]:
    """Fill with one operation, and then go over all that it added with a second, looking now and then."""
    outline, looks = [PlannedStep([fill])] * size, random.choice((0, 0.1, 0.3))
    for planned in _revisiting(random, drain, size, order):
        outline.append(planned)
        if random.random() < looks:
            outline.append(PlannedStep([look], random.randrange(size)))
    return outline + _revisiting(random, look, size, random.choice(ORDERS))


def _revisiting(random: Random, operation: Method, size: int, order: str) -> list[PlannedStep]:
    """Plan the operation `size` times, to reuse the arguments of each of the script's first `size` steps."""
    indices = random.sample(range(size), size) if order == "at random" else list(range(size))
    return [PlannedStep([operation], each) for each in (indices[::-1] if order == "reversed" else indices)]
