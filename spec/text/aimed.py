"""Searches that chance would seldom draw: each byte value, hash collisions, and sizes at thresholds."""

import itertools
from collections.abc import Iterator
from random import Random

from refine.domains.constants import Constants
from refine.domains.limits import Limits
from refine.domains.sizes import growing_sizes

from .cases import letters, spoiled, word

_LONGEST = 2**16 + 64
_LONGEST_PATTERN = 1100
_USUAL_BASES = (2, 10, 26, 31, 33, 101, 128, 131, 256, 257)

Search = tuple[str, str]


def searches(random: Random, limits: Limits, constants: Constants) -> Iterator[Search]:
    alphabet = letters(limits)
    a, b = alphabet[0], alphabet[:2][-1]
    codes = [chr(number) for number in constants.numbers if 0xFF < number < 0xD800]
    for special in (*alphabet, *constants.strings, *codes):
        plain, padding = word(random, a + b, random.randint(1, 3)), a * random.randint(7, 40)
        yield plain + special + plain, plain
        yield padding + special + b + padding, special + b
        yield padding + special, special
        yield special * 2 + plain, special + plain
        yield plain + b + plain, plain + special + plain
    for text, pattern in _collisions(constants, a, b):
        yield b + text + b, pattern
    powers = [2**k for k in range(3, 13)]
    most = limits.size(_LONGEST)
    for size in sorted({*powers, *(number for number in constants.numbers if number < min(most, 20_000))}):
        for length in range(size - 1, size + 3):
            yield from _of_length(
                random, limits, length, a, b, long_pattern=length <= _LONGEST_PATTERN or size not in powers
            )
    for length in growing_sizes(4200, most):
        yield from itertools.islice(_of_length(random, limits, length, a, b, long_pattern=False), 1)


def patterns(random: Random, limits: Limits, constants: Constants) -> Iterator[tuple[str]]:
    alphabet = letters(limits)
    a, b = alphabet[0], alphabet[:2][-1]
    for special in (*alphabet, *constants.strings):
        yield (special + a + special * 2 + a + special + b,)
    most = limits.size(_LONGEST_PATTERN)
    sizes = {*(2**k for k in range(3, 11)), *(number for number in constants.numbers if number < most)}
    for length in sorted(
        {
            *(size + extra for size in sizes for extra in (0, 1, 2)),
            *growing_sizes(_LONGEST_PATTERN // 2, most),
        }
    ):
        yield (a * (length - 1) + b,)
        yield (spoiled(random, word(random, a + b, length), a + b, limits),)


def _of_length(
    random: Random, limits: Limits, length: int, a: str, b: str, long_pattern: bool
) -> Iterator[Search]:
    """A match that ends at this length, starts at it or lies across it; then patterns this long."""
    short = b + word(random, a + b, random.randint(1, 4))
    yield a * (length - len(short)) + short, short
    yield a * (length - 1) + short + a, short
    if long_pattern:
        for pattern in (a * (length - 1) + b, b + word(random, letters(limits), length - 1)):
            yield a + pattern, pattern
            yield a + spoiled(random, pattern, a + b, limits) + a, pattern


def _collisions(constants: Constants, a: str, b: str) -> Iterator[Search]:
    """Different words with the same polynomial hash."""
    for _ in range(
        11
    ):  # A Thue-Morse word and its complement collide modulo a power of two, in any odd base.
        a, b = a + b, b + a
        yield a, b
    bases = [*_USUAL_BASES, *(number for number in constants.numbers if number <= 500)]
    moduli = [
        number + extra for number in constants.numbers if number > 500 for extra in (0, 1) if number < 2**70
    ]
    for base in dict.fromkeys(bases):
        # Two words collide if their difference, read as digits, is 0 or the modulus.
        for digits in ([-base, 1], *(_digits(modulus, base) for modulus in moduli[:16])):
            if max(map(abs, digits)) < 255:
                one, other = ("".join(chr(1 + max(0, sign * digit)) for digit in digits) for sign in (1, -1))
                yield one, other
                yield one[::-1], other[::-1]


def _digits(number: int, base: int) -> list[int]:
    digits = []
    while number:
        number, digit = divmod(number, base)
        if digit > base // 2:
            number, digit = number + 1, digit - base
        digits.append(digit)
    return digits
