"""Which sizes of input are worth trying. Every domain takes them from here."""

from collections.abc import Iterable
from math import floor
from random import Random

from .chance import below

LARGEST = 2**16 + 64
"""The greatest size that is tried by default: just past the point where a 16-bit length wraps."""


def growing_sizes(above: int, most: int) -> list[int]:
    """Sizes after `above` that end at `most`, each at most four times the last."""
    return [*growing_sizes(above, (most + 3) // 4), most] if most > above else []


def thresholds(constants: Iterable[int], most: int) -> list[int]:
    """Sizes at which code is likely to change its behaviour: powers of two, and its source's constants."""
    powers = (1 << exponent for exponent in range(3, most.bit_length()))
    return sorted({size for size in (*powers, *constants) if 2 < size <= most})


def edgy_size(random: Random, most: int) -> int:
    """A size up to `most`: mostly small, and often at or beside a power of two."""
    roll = random.random()
    if roll < 0.8:
        usual = 12 if roll < 0.55 else 40
        return floor(random.random() * (1 + (most if most < usual else usual)))
    if roll < 0.93:
        power = 1 << 2 + below(random, max(1, most.bit_length() - 2))
        return min(most, power + below(random, 4) - 1)
    return most if roll > 0.99 else min(most, int(most ** random.random()))
