"""Making the parts of an input depend on each other, as they do in real data and seldom by chance.

A *place* is a position in a tree, where all the elements of a collection count as one: the keys of the first
argument are a place, and so are the items of its values.
"""

import itertools
from collections import defaultdict
from collections.abc import Container
from random import Random
from typing import Any

from ..chance import pick
from . import trees
from .edits import edited, thinned

Place = tuple[int, ...]
_Pair = tuple[trees.Path, trees.Path]

_ANY_ELEMENT = -1
"""In a place, this stands for the index of a collection's element."""
_RECURRING = (str, bytes, int)
_SMALL, _MOST_RELATIVES = 100, 16


def relatives(random: Random, tree: Any) -> list[Any]:
    """Some trees like this one. A small one with several leaves deep inside has the most to vary."""
    leaves, pairs = leaves_by_place(tree), _alike(tree)
    count = 1
    if sum(map(len, leaves.values())) <= _SMALL:
        count += sum(2 ** place.count(_ANY_ELEMENT) for (place, _), each in leaves.items() if len(each) > 1)
    return [_related(random, tree, list(leaves), pairs) for _ in range(min(count, _MOST_RELATIVES))]


def _related(random: Random, tree: Any, places: list[tuple[Place, type]], pairs: list[_Pair]) -> Any:
    """A tree like this one, in which values recur, or one part is another after a few edits, or both."""
    roll = random.random()
    if roll < 0.3 and len(places) > 1:
        source = pick(random, places)
        targets = {each[0] for each in places if each != source and random.random() < 0.7}
        tree = recurring(random, tree, source, targets)
    elif roll < 0.45 or not pairs:
        tree = edited(random, tree)
    if pairs and (roll >= 0.45 or random.random() < 0.7):
        one, other = pick(random, pairs)[:: pick(random, (1, -1))]
        larger = max(trees.get(tree, one), trees.get(tree, other), key=_size)
        if type(larger) in (tuple, *trees.SEQUENCES):
            change = thinned if random.random() < 0.4 else edited
            tree = trees.put(trees.put(tree, one, larger), other, change(random, larger))
    return tree


def _size(node: Any) -> int:
    return trees.rank(node)[0] if node is not None else 0


def _alike(tree: Any) -> list[_Pair]:
    """The pairs of arguments that begin alike. Within a lone argument, the pairs of like sequences."""
    kinds: dict[trees.Path, type]
    if len(tree) > 1:
        kinds = {(at,): type(each[0]) for at, each in enumerate(tree) if each}
    else:
        kinds = {(0, at): type(each) for at, each in enumerate(tree[0]) if type(each) in trees.SEQUENCES}
    return [(one, other) for one in kinds for other in kinds if one < other and kinds[one] is kinds[other]]


def leaves_by_place(tree: Any) -> dict[tuple[Place, type], list[Any]]:
    """The strings and integers of a tree, by their place and type. The outer places come first."""
    found = defaultdict[tuple[Place, type], list[Any]](list)
    waiting: list[tuple[Place, Any]] = [((), tree)]
    for place, node in waiting:
        if type(node) is list:
            waiting += zip(itertools.repeat((*place, _ANY_ELEMENT)), node)
        elif type(node) is tuple:
            for at, each in enumerate(node):
                waiting.append(((*place, at), each))
        elif type(node) in _RECURRING:
            found[place, type(node)].append(node)
    return found


def recurring(random: Random, tree: Any, source: tuple[Place, type], targets: Container[Place]) -> Any:
    """The tree in which the leaves at the target places, if of the source's type, are values from there."""
    values, kind = leaves_by_place(tree).get(source), source[1]

    def changed(place: Place, node: Any) -> Any:
        if type(node) is tuple:
            return tuple(changed((*place, at), each) for at, each in enumerate(node))
        if type(node) is list:
            return [changed((*place, _ANY_ELEMENT), each) for each in node]
        return pick(random, values) if values and type(node) is kind and place in targets else node

    return changed((), tree)
