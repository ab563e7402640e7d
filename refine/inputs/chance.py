"""Quick random picks. Drawing makes several for each input, and `random.choice` takes three times as long."""

from collections.abc import Sequence
from math import floor
from random import Random
from typing import TypeVar

T = TypeVar("T")


def below(random: Random, bound: int) -> int:
    """Like `random.randrange(bound)`."""
    return floor(random.random() * bound)


def pick(random: Random, options: Sequence[T]) -> T:
    """Like `random.choice(options)`."""
    return options[floor(random.random() * len(options))]
