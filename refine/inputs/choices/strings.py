"""Strings and bytes of bounded length over an alphabet."""

import functools
import string
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Protocol

from .atoms import Atom, NextIndex
from .sampling import Sampler
from .trees import codes_of

_AWKWARD = "\0\t\n\r \"'\\%,-./:;=&+<>#$*[]{}|_\x1b\x7f\x80\x85\xa0\xff"
_WIDE = (
    "\xdf\xe9\u0100\u0130\u0131\u0301\u03a3\u0660\u07ff\u0800\u2028\u4e2d\ud7ff\ud800\udfff\ufb01\ufeff\ufffd"
    "\uffff\U00010000\U0001f600\U0010ffff"
)
_PALETTES = (
    *("ab", "abc", "ab ", "aA", "01", string.digits, string.ascii_lowercase),
    *("ab \n", "a\r\n", "\0\1", "\0\xff"),
    *(string.printable, string.ascii_letters + string.digits + "     ", _AWKWARD + "ab01", _WIDE + "ab "),
    "".join(map(chr, range(256))),
)
"""Small alphabets. A random string usually takes all its characters from one of them."""
_LISTED_FIRST = "0a 1b\nA"
_NO_BOUND = 10**10


class Alphabet(Protocol):
    """Code points, in order."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> int: ...

    def __contains__(self, code: Any, /) -> bool: ...


@dataclass(frozen=True, eq=False)
class Strings(Atom):
    """The strings, or the bytes, over an alphabet, with lengths from `shortest` to `longest`."""

    alphabet: Alphabet
    shortest: int = 0
    longest: int = _NO_BOUND
    is_bytes: bool = False

    @functools.cached_property
    def _type(self) -> type:
        return bytes if self.is_bytes else str

    @functools.cached_property
    def _simple(self) -> list[int]:
        """The characters that listed strings use, the simplest first. Of a vast alphabet, only about 256."""
        first = [] if self.is_bytes else self._among(_LISTED_FIRST)
        return list(
            dict.fromkeys([*first, *map(self.alphabet.__getitem__, range(min(256, len(self.alphabet))))])
        )

    @functools.cached_property
    def _notable(self) -> tuple[int, ...]:
        ends = [self.alphabet[0], self.alphabet[len(self.alphabet) - 1]]
        return tuple(dict.fromkeys([*ends, *self._among(_AWKWARD + _WIDE + _PALETTES[-1])]))

    @functools.cached_property
    def _palettes(self) -> list[list[int]]:
        usable = [codes for codes in map(self._among, _PALETTES) if len(codes) > 1]
        return [*usable, self._simple[:2], self._simple]

    @functools.cached_property
    def _anywhere(self) -> list[int]:
        """The whole alphabet, or a wide sample of it."""
        size = len(self.alphabet)
        return [self.alphabet[at] for at in range(0, size, 1 + size // 2000)]

    def _among(self, characters: str) -> list[int]:
        """The code points of those of the characters that are in the alphabet."""
        return [code for code in map(ord, characters) if code in self.alphabet]

    def _string_of(self, codes: list[int]) -> str | bytes:
        return bytes(codes) if self.is_bytes else "".join(map(chr, codes))

    def listed(self, next_index: NextIndex) -> str | bytes:
        if not len(self.alphabet):
            return self._string_of([])
        length, simple = self.shortest + next_index(self.longest - self.shortest + 1), self._simple
        return self._string_of([simple[next_index(len(self.alphabet)) % len(simple)] for _ in range(length)])

    def nearest(self, value: Any) -> str | bytes:
        if not isinstance(value, bytes if self.is_bytes else str) or not len(self.alphabet):
            return self.listed(lambda count: 0)
        codes = codes_of(value)[: self.longest]
        foreign = {code for code in set(codes) if code not in self.alphabet}
        codes = [self._simple[0] if code in foreign else code for code in codes] if foreign else codes
        return self._string_of(codes + self._simple[:1] * (self.shortest - len(codes)))

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[str | bytes]:
        if not self._simple:
            return [self.simplest()] * count
        palette = self._palette(sampler, outermost)
        if count == 1:
            return [self._one(sampler, palette, place, outermost)]
        return sampler.arranged([self._one(sampler, palette, place, outermost) for _ in range(count)])

    def _one(self, sampler: Sampler, palette: list[int], place: Hashable, outermost: bool) -> str | bytes:
        length = sampler.length(place, outermost, self.shortest, self.longest)
        if (codes := sampler.near_copy(self._type, palette[:4])) is not None:
            return self.nearest(self._string_of(codes))
        codes = sampler.arranged(sampler.random.choices(palette, k=length))
        aimed = sampler.notable(self._notable)
        if aimed is not None and codes:
            codes[sampler.pick((0, -1, len(codes) // 2))] = aimed
        elif sampler.constants.words and sampler.aim.pattern is None and sampler.random.random() < 0.25:
            for _ in range(sampler.pick((1, 1, 2, 4))):
                words = sampler.random.choices(sampler.constants.words, k=sampler.pick((1, 1, 2, 2, 3)))
                word, at = self._among("".join(words)), sampler.pick((0, sampler.random.randint(0, length)))
                codes[at : at + len(word)] = word
            del codes[min(self.longest, max(length, sampler.aim.most)) :]
        sampler.earlier[self._type] = codes
        return self._string_of(codes)

    def _palette(self, sampler: Sampler, outermost: bool) -> list[int]:
        """A random part of the alphabet, for one string or for all the strings of one place."""
        roll, pick = sampler.random.random(), sampler.pick
        if roll < 0.15 or (self.is_bytes and (sampler.aim.even or sampler.aim.pattern) and roll < 0.8):
            return self._anywhere
        if roll < 0.4 and not sampler.aim.pattern:
            special = self._among("".join(sampler.constants.strings)) if roll < 0.25 else []
            awkward = self._notable[:64]
            return [*self._simple[:2], *(pick(special or awkward) for _ in range(pick((1, 2, 3))))]
        if roll > 0.65 and not (outermost or sampler.aim.pattern) and (letters := self._among("abcABC")):
            return letters  # A string inside a collection is often a name.
        return pick(self._palettes)
