"""Guidance: keep the smallest input that shows each feature, and propose changes to those.

A feature is a branch with about how often it was taken, or how close the operands of a comparison came. An
input is handled as its *genes*, a tree from which the domain's generator makes it.
"""

import itertools
import operator
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from random import Random

from ..inputs.choices import trees
from ..inputs.choices.edits import edited
from ..inputs.domain import Genes
from ..worker.outcome import COUNT_BITS, Comparison, Trace
from .operands import distance, substituted

_BATCH = 100
_FRESH_SHARE = 0.2
"""The share of random proposals that are new inputs of any size. Edits alone would keep inputs tiny."""
_MOST_SUBSTITUTIONS = 150
_MOST_WAITING = 5000
_SWEPT = 12
"""How many bytes of an input that took a new branch are given every value."""


@dataclass(eq=False)
class _Example:
    """An input that is kept as a starting point for changes, being the smallest with some feature."""

    genes: Genes
    size: int
    comparisons: tuple[Comparison, ...]
    """Those whose operands have not been exchanged yet."""
    features: set[int] = field(default_factory=set)
    """The features that no smaller input has shown."""


class Mutator:
    """Proposes inputs to try, and learns from what tracing each of them showed."""

    def __init__(self, random: Random, fresh: Iterator[Genes]) -> None:
        """`fresh` gives new random inputs without end."""
        self._random, self._fresh = random, fresh
        self._examples: dict[int, _Example] = {}
        self._hits: Counter[int] = Counter()
        self._closest: dict[int, int] = {}
        """For each comparison in the code, the least distance at which its operands were unequal."""
        self._waiting: list[Genes] = []
        """Inputs in which an operand has been exchanged. The latest go first."""
        self._path: set[int] = set()
        """Every branch that has been taken, however often."""
        self._sweeps: list[Iterator[Genes]] = []

    def propose(self) -> list[Genes]:
        """A batch of inputs to try, in view of all that `learn` has been told."""
        hits = self._hits.__getitem__
        examples = [
            (min(map(hits, each.features)) * each.size, each)
            for each in dict.fromkeys(self._examples.values())
        ]
        batch = self._waiting[-_BATCH // 2 :]
        self._waiting = self._waiting[-_MOST_WAITING : -_BATCH // 2]
        while self._sweeps and not (swept := list(itertools.islice(self._sweeps[-1], _BATCH // 4))):
            self._sweeps.pop()
        batch += swept if self._sweeps else []
        return batch + [self._changed(examples) for _ in range(_BATCH - len(batch))]

    def learn(self, genes: Genes, trace: Trace) -> bool:
        """Take in what an input showed. True if it took a branch in a way that had never been seen."""
        features = [*trace.branches, *self._approaches(trace.comparisons)]
        self._hits.update(features)
        example = _Example(genes, trees.rank(genes)[0], trace.comparisons)
        new = [each for each in features if each not in self._examples]
        for feature in features:
            holder = self._examples.get(feature)
            if holder is None or example.size < holder.size:
                if holder:
                    holder.features.remove(feature)
                example.features.add(feature)
                self._examples[feature] = example
        if new:
            self._exchange_operands(example)
        for branch in trace.branches if new else ():
            if branch >> COUNT_BITS not in self._path:
                self._path |= trace.path
                self._sweeps.append(self._sweep(branch))
        return any(each >= 0 for each in new)

    def _sweep(self, feature: int) -> Iterator[Genes]:
        """A close look at an input that took a new branch: many edits, and then each value in each byte.

        That passes a test of what is computed from one byte.
        """
        for _ in range(_BATCH):
            yield edited(self._random, self._examples[feature].genes)
        genes = self._examples[feature].genes
        strings = [each for each in trees.nodes(genes) if type(each[1]) in (str, bytes)]
        places = [(path, string, at) for path, string in strings for at in range(min(len(string), _SWEPT))]
        for (path, string, at), code in itertools.product(places[:_SWEPT], range(256)):
            new = bytes([code]) if type(string) is bytes else chr(code)
            yield trees.put(genes, path, string[:at] + new + string[at + 1 :])

    def _approaches(self, comparisons: tuple[Comparison, ...]) -> Iterator[int]:
        """A feature for each comparison whose operands came as close as ever. It is a negative number."""
        for site, one, other in comparisons:
            if (apart := distance(one, other)) <= self._closest.get(site, apart):
                self._closest[site] = apart
                yield ~(site << 7 | apart)

    def _exchange_operands(self, example: _Example) -> None:
        pairs = {(one, other): None for _, one, other in example.comparisons}
        nodes, example.comparisons = trees.nodes(example.genes), ()
        made = [
            genes
            for pair in pairs
            for old, new in (pair, pair[::-1])
            for genes in substituted(example.genes, nodes, old, new)
        ]
        self._waiting += self._random.sample(made, min(len(made), _MOST_SUBSTITUTIONS))

    def _changed(self, examples: list[tuple[int, _Example]]) -> Genes:
        """Mostly an edit of a small example with a rare feature, which may take parts from another.

        Each example comes after a number that is the lower, the smaller and rarer it is.
        """
        random = self._random
        if not examples or random.random() < _FRESH_SHARE:
            return next(self._fresh)
        rivals = random.choices(examples, k=3)
        _, parent = min(rivals, key=operator.itemgetter(0))
        if parent.comparisons:
            self._exchange_operands(parent)
        donor = next(self._fresh) if random.random() < 0.1 else rivals[0][1].genes
        return tuple(edited(random, parent.genes, donor))
