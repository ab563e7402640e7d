"""Texts and patterns that are hard to search: repetitive ones, and ones that very nearly match."""

import functools
import itertools
import string
from collections.abc import Iterator
from random import Random
from typing import TYPE_CHECKING

from refine.inputs.limits import Limits
from refine.inputs.patterns import PATTERNS, PLACES, all_equal, arranged, nearly, periodic, unchanged
from refine.inputs.sizes import edgy_size

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_LONGEST_TEXTS = (1100, 1100, 1100, 4200)
"""A shaped search takes one of these as the bound on its text's length."""
_LONGEST_PATTERN = 600
_MID_SIZES = (16, 160)
_BYTES = "".join(map(chr, range(256)))
_EXTREMES = "\0\x01\n $#.*\\|\x7f\x80\xff"
_WIDE = "\u0100\u0161\u03b1\u4e2d\uffff\U00010061\U0001f600"

Search = tuple[str, str]
"""A text and a pattern."""
TextInput = tuple[str, ...]
"""An input of any text domain: a search, or a pattern alone."""


@functools.lru_cache(maxsize=16)
def letters(limits: Limits) -> str:
    """The characters that inputs may hold. An implementation on bytes gets an alphabet's UTF-8 bytes."""
    if limits.alphabet is None:
        chosen = "ab" + _BYTES + ("" if limits.as_bytes else _WIDE)
    else:
        chosen = limits.alphabet.encode().decode("latin-1") if limits.as_bytes else limits.alphabet
    return "".join(dict.fromkeys(chosen if limits.allows_nul else chosen.replace("\0", "")))


def decoded(data: bytes, limits: Limits) -> str:
    """The bytes as text: each is the character with its code, or another if the limits rule that one out."""
    return data.decode("latin-1").translate(_byte_table(limits))


@functools.lru_cache(maxsize=16)
def _byte_table(limits: Limits) -> str:
    allowed = letters(limits)
    return "".join(c if c in allowed else allowed[ord(c) % len(allowed)] for c in _BYTES)


def _words(alphabet: str, length: int) -> Iterator[str]:
    return map("".join, itertools.product(alphabet, repeat=length))


def small_patterns(limits: Limits) -> Iterator[tuple[str, Iterator[tuple[str]]]]:
    two = letters(limits)[:2]
    for length in range(1, limits.at_most(10) + 1):
        yield f"every pattern up to {length} over {two!r}", zip(_words(two, length))


def small_searches(limits: Limits, empty_pattern: bool) -> Iterator[tuple[str, Iterator[Search]]]:
    two = letters(limits)[:2]
    shortest = 0 if empty_pattern else 1
    for size in range(shortest, limits.at_most(7) + 1):
        widest = min(size, 4)
        lengths = [(n, m) for n in range(size + 1) for m in range(shortest, widest + 1) if size in (n, m)]
        yield (
            f"every text up to {size} and pattern up to {widest} over {two!r}",
            (
                pair
                for n, m in sorted(lengths, key=sum)
                for pair in itertools.product(_words(two, n), _words(two, m))
            ),
        )


def strategy(limits: Limits) -> "SearchStrategy[Search]":
    """A pattern, and a text glued together from the pattern, its prefixes and noise."""
    from hypothesis import strategies as st

    most, longest = limits.at_most(64), limits.at_most(12)
    words = st.text("0123", max_size=longest)  # Each digit stands for a letter of the drawn alphabet.

    def search(alphabet: str, pattern: str, pieces: list[str | int]) -> Search:
        text = "".join(each if isinstance(each, str) else pattern[: len(pattern) - each] for each in pieces)
        table = str.maketrans("0123", (alphabet * 4)[:4])
        return text[:most].translate(table), pattern.translate(table)

    alphabets = st.text(letters(limits), min_size=1, max_size=4)
    return st.builds(search, alphabets, words, st.lists(words | st.integers(0, 3), max_size=6))


def _alphabet(random: Random, limits: Limits) -> str:
    allowed, roll = letters(limits), random.random()
    if roll < 0.35:
        return allowed[: random.choice((2, 2, 3))]
    if roll < 0.5:
        return allowed
    extremes = [c for c in _EXTREMES + _WIDE if c in allowed] if roll < 0.75 else []
    return allowed[0] + "".join(random.choices(extremes or allowed, k=random.randint(1, 3)))


def mirror_image(search: Search) -> Search:
    """The search with both strings reversed, which is as hard for code that searches from the end."""
    return search[0][::-1], search[1][::-1]


def word(random: Random, alphabet: str, length: int) -> str:
    """A random string: plain, in a pattern, or with many borders (prefixes that are also suffixes)."""
    shape = random.choice(
        ("random", "random", "periodic", "periodic", "run", "any pattern", "fibonacci", "morse", "border")
    )
    if shape == "border":
        edge = word(random, alphabet, length // 3)
        return edge + "".join(random.choices(alphabet, k=length - 2 * len(edge))) + edge
    if shape in ("fibonacci", "morse"):
        a, b = random.choices(alphabet, k=2)
        while len(a) < length:
            a, b = a + b, (a if shape == "fibonacci" else b + a)
        return a[:length]
    drawn = random.choices(alphabet, k=length)
    if shape == "periodic":
        drawn = arranged(random, drawn, periodic)
    elif shape == "run":
        drawn = arranged(random, drawn, all_equal, "last")
    elif shape == "any pattern":
        drawn = arranged(random, drawn, random.choice(PATTERNS), random.choice(PLACES))
    return "".join(drawn)


def corrupted(random: Random, word: str, limits: Limits) -> str:
    """The word with one letter out of place, or with one bit flipped."""
    if word and not limits.alphabet and random.random() < 0.25:
        at = random.choice((0, len(word) - 1, random.randrange(len(word))))
        bit = random.choice((1, 0x20, 0x80, 0x80 if limits.as_bytes else 0x100))
        return word[:at] + chr(ord(word[at]) ^ bit) + word[at + 1 :]
    return "".join(arranged(random, list(word), unchanged, random.choice(PLACES[1:])))


def _near(random: Random, word: str, alphabet: str, limits: Limits) -> str:
    if random.random() < 0.5:
        return corrupted(random, word, limits)
    return "".join(nearly(random, word, alphabet))


def lone_patterns(random: Random, limits: Limits) -> Iterator[tuple[str]]:
    """Endlessly many shaped inputs that are a pattern alone."""
    while True:
        alphabet = _alphabet(random, limits)
        pattern = word(random, alphabet, edgy_size(random, limits.at_most(_LONGEST_PATTERN)))
        if random.random() < 0.5:
            pattern = _near(random, pattern, alphabet, limits)
        yield (pattern[:: random.choice((1, -1))],)


def searches(random: Random, limits: Limits) -> Iterator[Search]:
    """Endlessly many shaped searches, half of them reversed."""
    for family in itertools.cycle((_repetitive, _planted, _planted)):
        search = family(random, limits)
        yield mirror_image(search) if random.random() < 0.5 else search


def _repetitive(random: Random, limits: Limits) -> Search:
    """A search whose text is some filler, and then copies, near copies and parts of the pattern."""
    alphabet, most = _alphabet(random, limits), limits.at_most(random.choice(_LONGEST_TEXTS))
    pattern = word(random, alphabet, edgy_size(random, min(most, _LONGEST_PATTERN)))
    filler = alphabet if random.random() < 0.5 else random.choice(letters(limits))
    pieces = [word(random, filler, max(0, edgy_size(random, most) - random.randint(0, len(pattern))))]
    for _ in range(random.randint(0, 4)):
        cut = random.randint(0, len(pattern))
        near = _near(random, pattern, alphabet, limits)
        noise = word(random, alphabet, random.randint(1, 3))
        pieces.append(random.choice((pattern, pattern, near, near, pattern[:cut], pattern[cut:], noise)))
    if random.random() < 0.3:
        random.shuffle(pieces)
    text = "".join(pieces)
    return text[max(0, len(text) - most) :], pattern


def _planted(random: Random, limits: Limits) -> Search:
    """A mid-sized random text over 4 to 26 letters, and a piece of it as the pattern."""
    alphabet = (letters(limits) if limits.alphabet else string.ascii_lowercase)[: _log_uniform(random, 4, 26)]
    length = limits.at_most(_log_uniform(random, *_MID_SIZES))
    text = "".join(random.choices(alphabet, k=length))
    width = min(length, _log_uniform(random, 2, max(2, length // 2)))
    start = random.randint(0, length - width)
    return text, text[start : start + width]


def _log_uniform(random: Random, least: int, most: int) -> int:
    """A number between the two, where each doubling is as likely as any other."""
    return round(least * float((most / least) ** random.random()))
