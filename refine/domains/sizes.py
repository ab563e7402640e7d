"""Which sizes of input are worth trying."""

from random import Random


def growing_sizes(above: int, most: int) -> list[int]:
    """Sizes after `above` that end at `most`, each at most four times the last."""
    return [*growing_sizes(above, (most + 3) // 4), most] if most > above else []


def edgy_size(random: Random, most: int) -> int:
    """A size up to `most`: mostly small, and often at or beside a power of two."""
    roll = random.random()
    if roll < 0.8:
        return random.randint(0, min(most, 12 if roll < 0.55 else 40))
    if roll < 0.93:
        return min(
            most, max(0, (1 << random.randint(2, max(2, most.bit_length() - 1))) + random.randint(-1, 2))
        )
    return most if roll > 0.99 else int(most ** random.random())
