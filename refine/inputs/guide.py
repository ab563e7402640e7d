"""Coverage guidance: keep the smallest genes that show each feature, and propose changes to them.

A feature is a branch with about how often it was taken. Keeping the smallest genes for it matters: a count of
two from two bytes in a row is progress through a comparison, and from two bytes apart it is not.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from random import Random

from .domain import Genes
from .shrink import cuts

_LONGEST = 300
_BATCH = 200
_SPECIAL = b"\x00\x01\x02\x7f\x80\xff"


@dataclass(eq=False)
class _Champion:
    genes: Genes
    size: int
    features: set[int] = field(default_factory=set)
    """Those that no smaller genes have shown."""
    swept: list[list[tuple[int, int]]] = field(default_factory=list)
    """The groups of bytes that have been given every value."""


class Guide:
    def __init__(self, random: Random) -> None:
        self._random = random
        self._champions: dict[int, _Champion] = {}
        self._hits: Counter[int] = Counter()
        self._new: list[_Champion] = []
        self._shown: dict[Genes, tuple[int, ...]] = {}
        self._batches = self._search()

    def propose(self) -> list[Genes]:
        """Genes to try. `learn` what they showed before asking for more."""
        batch = next(self._batches)
        self._shown.clear()
        return batch

    def learn(self, genes: Genes, features: tuple[int, ...]) -> bool:
        """Whether the genes showed something that none had before."""
        self._shown[genes] = features
        self._hits.update(features)
        champion, novel = _Champion(genes, sum(map(len, genes))), False
        for feature in features:
            holder = self._champions.get(feature)
            if holder is None or champion.size < holder.size:
                novel = novel or holder is None
                if holder:
                    holder.features.remove(feature)
                champion.features.add(feature)
                self._champions[feature] = champion
        if champion.features:
            self._new.append(champion)
        return novel

    def _search(self) -> Iterator[list[Genes]]:
        """Random changes, in turn with a close study of features that depend on the very values of bytes."""
        particular: dict[int, None] = {}
        while True:
            champions = list(dict.fromkeys(self._champions.values()))
            yield [self._changed(self._parent(champions), champions) for _ in range(_BATCH)]
            while new := [each for each in self._new if each.features]:
                self._new = []
                # If a feature survives a renaming of all bytes, it depends only on which of them are equal.
                renamed = [(_renamed(each.genes[0]), _renamed(each.genes[1])) for each in new]
                yield renamed
                for each, genes in zip(new, renamed, strict=True):
                    particular |= dict.fromkeys(sorted(each.features.difference(self._shown.get(genes, ()))))
            self._new = []
            if particular:
                feature = min(particular, key=self._dullness)
                yield from self._study(feature)
                particular.pop(feature)

    def _dullness(self, feature: int) -> float:
        """Rare features come first, but small genes count for more: long ones show endless rare counts."""
        return (self._champions[feature].size + 4) ** 2 * math.sqrt(self._hits[feature])

    def _study(self, feature: int) -> Iterator[list[Genes]]:
        """Trim the feature's genes, find the bytes that it needs, and give all the others every value."""
        while True:
            champion = self._champions[feature]
            genes = champion.genes
            if not champion.swept:
                yield [
                    _with(genes, part, gene[:start] + gene[end:])
                    for part, gene in enumerate(genes)
                    for start, end in cuts(len(gene))
                ]
            if champion is self._champions[feature]:
                break
        places = [(part, at) for part, gene in enumerate(genes) for at in range(len(gene))]
        changed = {place: [_set(genes, [place], value) for value in (0x03, 0xF5)] for place in places}
        yield [each for pair in changed.values() for each in pair]
        free = [place for place in places if all(feature in self._shown.get(e, ()) for e in changed[place])]
        if free in champion.swept:
            return
        champion.swept.append(free)
        if free:
            yield [_set(genes, free, value) for value in range(256)]
        ends = [bytes([value]) for value in range(256)]
        for part in sorted({part for part, _ in set(places).difference(free)}):
            yield [_with(genes, part, genes[part] + end) for end in ends]
            yield [_with(genes, part, end + genes[part]) for end in ends]
        yield [self._changed(genes, [champion]) for _ in range(_BATCH // 2)]

    def _parent(self, champions: list[_Champion]) -> Genes:
        random = self._random
        if not champions or random.random() < 0.1:
            lengths = [int(random.choice((4, 16, 64, _LONGEST)) ** random.random()) for _ in range(2)]
            return random.randbytes(lengths[0]), random.randbytes(lengths[1])
        rivals = random.choices(champions, k=3)
        return min(rivals, key=lambda each: min(map(self._hits.__getitem__, each.features)) * each.size).genes

    def _changed(self, genes: Genes, champions: list[_Champion]) -> Genes:
        random = self._random
        for _ in range(random.choice((1, 1, 2, 4))):
            part = random.getrandbits(1)
            gene, roll = genes[part], random.random()
            at, width = random.randint(0, len(gene)), random.choice((1, 1, 1, 2, 4, 8, 32))
            if roll < 0.15:
                piece = b""
            elif roll < 0.5:
                piece = random.randbytes(width)
            elif roll < 0.6:
                piece = bytes([random.choice(_SPECIAL)]) * width
            elif roll < 0.7 and at < len(gene):
                piece = bytes([(gene[at] + random.choice((-1, 1, 32, 128))) % 256])
            else:
                donor = random.choice(random.choice(champions).genes if champions and roll < 0.8 else genes)
                start = random.randint(0, len(donor)) * random.getrandbits(1)
                piece = donor[start : start + random.choice((width, len(donor)))]
            replaced = (len(piece) * random.getrandbits(1)) if piece else width
            genes = _with(genes, part, (gene[:at] + piece + gene[at + replaced :])[:_LONGEST])
        return genes


def _renamed(gene: bytes) -> bytes:
    return bytes(byte ^ 0x55 for byte in gene)


def _with(genes: Genes, part: int, gene: bytes) -> Genes:
    return (genes[0], gene) if part else (gene, genes[1])


def _set(genes: Genes, places: list[tuple[int, int]], value: int) -> Genes:
    first, second = changed = bytearray(genes[0]), bytearray(genes[1])
    for part, at in places:
        changed[part][at] = value
    return bytes(first), bytes(second)
