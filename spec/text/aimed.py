"""Searches that chance would seldom draw: each byte value, self-overlaps, hash collisions and thresholds."""

import itertools
from collections.abc import Iterable, Iterator
from random import Random

from refine.inputs.constants import Constants
from refine.inputs.domain import by_turns
from refine.inputs.limits import Limits
from refine.inputs.sizes import LARGEST, growing_sizes, thresholds

from .cases import Search, corrupted, letters, mirror_image, word

_LONGEST_PATTERN = 1100
_LONG_TEXT = 4200
_LAST_THRESHOLD = 20_000
_SMALL_PATTERNS = ((2, 8), (3, 6))
"""For each number of letters, the length up to which every pattern is tried."""
_USUAL_BASES = (2, 10, 26, 31, 33, 101, 128, 131, 256, 257)


def searches(random: Random, limits: Limits, constants: Constants) -> Iterator[Search]:
    """The aimed searches, from each family in turn. Each family also has its searches reversed."""
    a, b = _two_letters(limits)
    overlaps = _self_overlaps(random, limits)
    specials = _special_characters(random, limits, constants)
    collisions = _both_ways((b + text + b, pattern) for text, pattern in _collisions(constants, a, b))
    sized = _both_ways(_at_thresholds(random, limits, constants))
    return by_turns([specials, overlaps, sized, specials, overlaps, collisions])


def patterns(random: Random, limits: Limits, constants: Constants) -> Iterator[tuple[str]]:
    """The aimed patterns, forwards and reversed: each special character, and lengths at thresholds."""
    a, b = _two_letters(limits)
    most = limits.size(_LONGEST_PATTERN)
    specials = (each + a + each * 2 + a + each + b for each in (*letters(limits), *constants.strings))
    lengths = {size + extra for size in thresholds(constants.numbers, most) for extra in (0, 1, 2)}
    sized = (
        pattern
        for length in sorted({*lengths, *growing_sizes(_LONGEST_PATTERN // 2, most)})
        for pattern in (a * (length - 1) + b, corrupted(random, word(random, a + b, length), limits))
    )
    return ((pattern[::step],) for pattern in by_turns([specials, sized]) for step in (1, -1))


def _two_letters(limits: Limits) -> tuple[str, str]:
    two = letters(limits)[:2]
    return two[0], two[-1]


def _both_ways(searches: Iterable[Search]) -> Iterator[Search]:
    for search in searches:
        yield search
        yield mirror_image(search)


def _special_characters(random: Random, limits: Limits, constants: Constants) -> Iterator[Search]:
    """Searches around each allowed character, and each string or code point in the code's source."""
    a, b = _two_letters(limits)
    codes = [chr(number) for number in constants.numbers if 0xFF < number < 0xD800]
    specials = [*letters(limits), *constants.strings, *codes]
    for special in random.sample(specials, len(specials)):
        plain, padding = word(random, a + b, random.randint(1, 3)), a * random.randint(7, 40)
        yield plain + special + plain, plain
        yield plain + b + plain, plain + special + plain
        # These are reversed one by one, because a string from the source must keep its spelling.
        yield padding + special + b + padding, special + b
        yield padding + b + special + padding, b + special
        yield padding + special, special
        yield special + padding, special
        yield special * 2 + plain, special + plain
        yield plain + special * 2, plain + special


def _self_overlaps(random: Random, limits: Limits) -> Iterator[Search]:
    """Each small pattern, in texts where a partial match breaks off and the search must know where it is."""
    alphabet = letters(limits)[:3]
    shapes = [
        shape
        for count, longest in _SMALL_PATTERNS
        for length in range(count, limits.at_most(longest) + 1)
        for shape in itertools.product(range(count), repeat=length)
        if count <= len(alphabet) and list(dict.fromkeys(shape)) == list(range(count))
    ]
    for shape in sorted(random.sample(shapes, len(shapes)), key=len):
        names = random.sample(alphabet[: max(shape) + 1], max(shape) + 1)
        pattern = "".join(names[each] for each in shape)
        # A search that falls back too far misses an occurrence that begins inside a partial match.
        starts = [at for at in range(1, len(pattern)) if pattern[at] == pattern[0]]
        yield from _both_ways((pattern[:at] + pattern, pattern) for at in starts)
        yield _partial_matches(pattern, alphabet[-1], limits), pattern


def _partial_matches(pattern: str, gap: str, limits: Limits) -> str:
    """A text without the pattern, made of its prefixes, each continued as if less of it had matched.

    A search that falls back too little after a mismatch sees an occurrence there.
    """
    text, most = "", limits.size(LARGEST)
    for resumed, matched in itertools.combinations(range(1, len(pattern)), 2):
        longer = text + pattern[:matched] + pattern[resumed:] + gap
        if pattern[matched] != pattern[resumed] and pattern not in longer and len(longer) <= most:
            text = longer
    return text


def _at_thresholds(random: Random, limits: Limits, constants: Constants) -> Iterator[Search]:
    """For each threshold: matches that cross that index, start or end at it, and patterns that long."""
    a, b = _two_letters(limits)
    most = limits.size(LARGEST)
    for size in thresholds(constants.numbers, min(most, _LAST_THRESHOLD)):
        is_stated = size in constants.numbers
        is_thorough = is_stated or size <= _LONG_TEXT
        for length in range(size - 1, size + 3) if is_thorough else [size]:
            short = b + word(random, a + b, random.randint(1, 4))
            yield a * (length - 1) + short + a, short
            if is_thorough:
                yield a * (length - len(short)) + short, short
            if length <= _LONGEST_PATTERN or (is_stated and size.bit_count() > 1):
                for pattern in (a * (length - 1) + b, b + word(random, letters(limits), length - 1)):
                    yield a + pattern, pattern
                    yield a + corrupted(random, pattern, limits) + a, pattern
    for length in growing_sizes(_LAST_THRESHOLD, most) or [most]:
        short = b + word(random, a + b, random.randint(1, 4))
        yield a * (length - len(short)) + short, short


def _collisions(constants: Constants, a: str, b: str) -> Iterator[Search]:
    """Different words with the same polynomial hash."""
    # A Thue-Morse word and its complement collide modulo a power of two, in any odd base.
    for _ in range(11):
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


def _digits(number: int, base: int) -> list[int]:
    """The number's digits in the base, the lowest first. They are signed, so as to be small."""
    digits = []
    while number:
        number, digit = divmod(number, base)
        if digit > base // 2:
            number, digit = number + 1, digit - base
        digits.append(digit)
    return digits
