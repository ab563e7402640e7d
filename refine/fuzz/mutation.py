"""Coverage guidance: keep the smallest bytes that show each feature, and propose changes to them.

A feature is a branch with about how often it was taken. Keeping the smallest bytes for it matters: a count of
two from two bytes in a row is progress through a comparison, and from two bytes apart it is not.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from random import Random

from ..inputs.domain import FuzzBytes
from ..inputs.shrinking import cuts

_LONGEST = 300
_BATCH = 200
_SPECIAL = b"\x00\x01\x02\x7f\x80\xff"


@dataclass(eq=False)
class _Example:
    """Bytes that are kept as a starting point for changes, being the smallest with some feature."""

    fuzz_bytes: FuzzBytes
    size: int
    features: set[int] = field(default_factory=set)
    """The features that no smaller bytes have shown."""
    swept: list[list[tuple[int, int]]] = field(default_factory=list)
    """The groups of bytes that have been given every value."""


class Mutator:
    """Proposes bytes to try, and learns from the features that each proposal showed."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._examples: dict[int, _Example] = {}
        self._hits: Counter[int] = Counter()
        self._new: list[_Example] = []
        self._shown: dict[FuzzBytes, tuple[int, ...]] = {}
        self._batches = self._search()

    def propose(self) -> list[FuzzBytes]:
        """A batch of bytes to try. Tell `learn` what they showed before asking for more."""
        batch = next(self._batches)
        self._shown.clear()
        return batch

    def learn(self, fuzz_bytes: FuzzBytes, features: tuple[int, ...]) -> bool:
        """Take in the features that some bytes showed. True if one of them had never been seen."""
        self._shown[fuzz_bytes] = features
        self._hits.update(features)
        example, novel = _Example(fuzz_bytes, sum(map(len, fuzz_bytes))), False
        for feature in features:
            holder = self._examples.get(feature)
            if holder is None or example.size < holder.size:
                novel = novel or holder is None
                if holder:
                    holder.features.remove(feature)
                example.features.add(feature)
                self._examples[feature] = example
        if example.features:
            self._new.append(example)
        return novel

    def _search(self) -> Iterator[list[FuzzBytes]]:
        """Random changes, in turn with a close study of features that depend on the very values of bytes."""
        particular: dict[int, None] = {}
        while True:
            examples = list(dict.fromkeys(self._examples.values()))
            yield [self._changed(self._parent(examples), examples) for _ in range(_BATCH)]
            while new := [each for each in self._new if each.features]:
                self._new = []
                # If a feature survives a renaming of all bytes, it depends only on which of them are equal.
                renamed = [(_renamed(each.fuzz_bytes[0]), _renamed(each.fuzz_bytes[1])) for each in new]
                yield renamed
                for each, fuzz_bytes in zip(new, renamed, strict=True):
                    particular |= dict.fromkeys(
                        sorted(each.features.difference(self._shown.get(fuzz_bytes, ())))
                    )
            self._new = []
            if particular:
                feature = min(particular, key=self._dullness)
                yield from self._study(feature)
                particular.pop(feature)

    def _dullness(self, feature: int) -> float:
        """A sort key that puts rare features of short inputs first. Long inputs show endless rare counts."""
        return (self._examples[feature].size + 4) ** 2 * math.sqrt(self._hits[feature])

    def _study(self, feature: int) -> Iterator[list[FuzzBytes]]:
        """Trim the feature's input, find the bytes that it needs, and give all the others every value."""
        while True:
            example = self._examples[feature]
            fuzz_bytes = example.fuzz_bytes
            if not example.swept:
                yield [
                    _with(fuzz_bytes, part, string[:start] + string[end:])
                    for part, string in enumerate(fuzz_bytes)
                    for start, end in cuts(len(string))
                ]
            if example is self._examples[feature]:
                break
        places = [(part, at) for part, string in enumerate(fuzz_bytes) for at in range(len(string))]
        changed = {place: [_set(fuzz_bytes, [place], value) for value in (0x03, 0xF5)] for place in places}
        yield [each for pair in changed.values() for each in pair]
        free = [place for place in places if all(feature in self._shown.get(e, ()) for e in changed[place])]
        if free in example.swept:
            return
        example.swept.append(free)
        if free:
            yield [_set(fuzz_bytes, free, value) for value in range(256)]
        ends = [bytes([value]) for value in range(256)]
        for part in sorted({part for part, _ in set(places).difference(free)}):
            yield [_with(fuzz_bytes, part, fuzz_bytes[part] + end) for end in ends]
            yield [_with(fuzz_bytes, part, end + fuzz_bytes[part]) for end in ends]
        yield [self._changed(fuzz_bytes, [example]) for _ in range(_BATCH // 2)]

    def _parent(self, examples: list[_Example]) -> FuzzBytes:
        """Bytes to change: mostly a kept example with a rare feature, and at times new random ones."""
        random = self._random
        if not examples or random.random() < 0.1:
            lengths = [int(random.choice((4, 16, 64, _LONGEST)) ** random.random()) for _ in range(2)]
            return random.randbytes(lengths[0]), random.randbytes(lengths[1])
        rivals = random.choices(examples, k=3)
        return min(
            rivals, key=lambda each: min(map(self._hits.__getitem__, each.features)) * each.size
        ).fuzz_bytes

    def _changed(self, fuzz_bytes: FuzzBytes, examples: list[_Example]) -> FuzzBytes:
        random = self._random
        for _ in range(random.choice((1, 1, 2, 4))):
            part = random.getrandbits(1)
            string, roll = fuzz_bytes[part], random.random()
            at, width = random.randint(0, len(string)), random.choice((1, 1, 1, 2, 4, 8, 32))
            if roll < 0.15:
                piece = b""
            elif roll < 0.5:
                piece = random.randbytes(width)
            elif roll < 0.6:
                piece = bytes([random.choice(_SPECIAL)]) * width
            elif roll < 0.7 and at < len(string):
                piece = bytes([(string[at] + random.choice((-1, 1, 32, 128))) % 256])
            else:
                donor = random.choice(
                    random.choice(examples).fuzz_bytes if examples and roll < 0.8 else fuzz_bytes
                )
                start = random.randint(0, len(donor)) * random.getrandbits(1)
                piece = donor[start : start + random.choice((width, len(donor)))]
            replaced = (len(piece) * random.getrandbits(1)) if piece else width
            fuzz_bytes = _with(fuzz_bytes, part, (string[:at] + piece + string[at + replaced :])[:_LONGEST])
        return fuzz_bytes


def _renamed(string: bytes) -> bytes:
    return bytes(byte ^ 0x55 for byte in string)


def _with(fuzz_bytes: FuzzBytes, part: int, string: bytes) -> FuzzBytes:
    return (fuzz_bytes[0], string) if part else (string, fuzz_bytes[1])


def _set(fuzz_bytes: FuzzBytes, places: list[tuple[int, int]], value: int) -> FuzzBytes:
    first, second = changed = bytearray(fuzz_bytes[0]), bytearray(fuzz_bytes[1])
    for part, at in places:
        changed[part][at] = value
    return bytes(first), bytes(second)
