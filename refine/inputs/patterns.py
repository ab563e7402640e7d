"""Orders and repetitions that chance would seldom give a sequence. Every domain takes them from here."""

import itertools
from collections.abc import Callable, Sequence
from random import Random
from typing import Any, Literal, TypeVar

from .chance import below, pick
from .sizes import edgy_size

T = TypeVar("T")

Pattern = Callable[[Random, list[Any]], list[Any]]
"""Rearranges or repeats the items of a list that is not empty, and gives a list of the same length."""

Place = Literal["nowhere", "first", "last", "anywhere"]
"""Where in a patterned list one element is out of place."""
PLACES: tuple[Place, ...] = ("nowhere", "first", "last", "anywhere")


def unchanged(random: Random, items: list[T]) -> list[T]:
    return list(items)


def ascending(random: Random, items: list[Any]) -> list[Any]:
    try:
        return sorted(items)
    except TypeError:
        return sorted(items, key=repr)


def descending(random: Random, items: list[T]) -> list[T]:
    return ascending(random, items)[::-1]


def all_equal(random: Random, items: list[T]) -> list[T]:
    return items[:1] * len(items)


def few_values(random: Random, items: list[T]) -> list[T]:
    return random.choices(items[: pick(random, (2, 2, 3, 5, 16))], k=len(items))


def runs(random: Random, items: list[T]) -> list[T]:
    """Stretches of one value each, some of them long."""
    made: list[T] = []
    for item in itertools.cycle(items[: pick(random, (2, 3, len(items)))]):
        if len(made) >= len(items):
            break
        made += [item] * (1 + edgy_size(random, len(items)))
    return made[: len(items)]


def sorted_runs(random: Random, items: list[T]) -> list[T]:
    """Stretches that each rise or fall."""
    made: list[T] = []
    while len(made) < len(items):
        length = pick(random, (2 + edgy_size(random, len(items)), (len(items) + 1) // 2))
        made += pick(random, (ascending, ascending, descending))(
            random, items[len(made) : len(made) + length]
        )
    return made


def periodic(random: Random, items: list[T]) -> list[T]:
    unit = items[: pick(random, (2, 2, 3, 4, 5, 6, 1 + edgy_size(random, len(items) // 2)))]
    return (unit * (len(items) // len(unit) + 1))[: len(items)]


def mirrored(random: Random, items: list[T]) -> list[T]:
    """A palindrome, which often rises to its middle."""
    half = items[: (len(items) + 1) // 2]
    half = pick(random, (unchanged, ascending))(random, half)
    return half + half[: len(items) // 2][::-1]


def doubled(random: Random, items: list[T]) -> list[T]:
    """The first half twice, so that each item has a copy as far away as possible."""
    return (items[: max(1, len(items) // 2)] * 3)[: len(items)]


PATTERNS: tuple[Pattern, ...] = (
    ascending,
    descending,
    all_equal,
    runs,
    periodic,
    few_values,
    sorted_runs,
    mirrored,
)


def arranged(random: Random, items: list[T], pattern: Pattern, displaced: Place = "nowhere") -> list[T]:
    """The items in the pattern, perhaps with one element out of place."""
    if len(items) < 2:
        return items
    made = pattern(random, items)
    if displaced != "nowhere":
        at = 0 if displaced == "first" else len(made) - 1 if displaced == "last" else below(random, len(made))
        outlier = pick(random, (pick(random, items), made[-1 - at], made[-1 - at], made[at - 1]))
        if outlier == made[at]:
            others = (made[-1 - at], made[at - 1], *items[:8])
            outlier = next((each for each in others if each != made[at]), outlier)
        if at and outlier is made[at - 1]:
            made[at - 1] = made[at]  # A swap of neighbours.
        made[at] = outlier
    return made


def nearly(random: Random, items: Sequence[T], spare: Sequence[T]) -> list[T]:
    """A near copy of the items: equal, shifted, cut, or with a few edits that may add `spare` items."""
    made, roll = list(items), random.random()
    if roll < 0.15 or not made:
        return made
    if roll < 0.55:
        start, third = below(random, len(made)), 1 + len(made) // 3
        shift = pick(random, (1, 2, third, 1 + below(random, third), 1 + below(random, len(made))))
        extra = random.choices(spare, k=shift)
        if random.random() < 0.5:  # As long as before.
            return pick(
                random, (made[shift:] + made[:shift], made[shift:] + extra, extra + made[:-shift], made[::-1])
            )
        cut = made[shift:], made[:-shift], made[start : start + shift]
        return pick(random, (*cut, extra[:8] + made, made + extra[:8]))
    for _ in range(pick(random, (1, 1, 1, 2, 3))):
        at = pick(random, (0, max(0, len(made) - 1), below(random, len(made) + 1)))
        one, two, new = made[at : at + 1], made[at + 1 : at + 2], [pick(random, spare)]
        made[at : at + 2] = pick(
            random, (two, new + two, new + two, one + new + two, one + one + two, two + one)
        )
    return made
