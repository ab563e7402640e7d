"""Making the parts of an input depend on each other, as they do in real data and seldom by chance.

A *place* is a position in a tree, where all the elements of a collection count as one: the keys of the first
argument are a place, and so are the items of its values.
"""

from collections import defaultdict
from collections.abc import Container
from random import Random
from typing import Any

from ...values.parts import Extent
from ..chance import pick
from . import trees
from .edits import edited

Place = tuple[int, ...]
_Pair = tuple[trees.Path, trees.Path]

_RECURRING = (str, bytes, int)
_SMALL, _FEWEST_RELATIVES, _MOST_RELATIVES = 100, 3, 6


def relatives(random: Random, tree: Any, extent: Extent) -> list[Any]:
    """Some trees like this one, whose input has the extent. A small, nested one has the most to vary."""
    count = _FEWEST_RELATIVES if extent.size else 1
    if extent.parts > len(tree) * (1 + extent.size):
        count = _MOST_RELATIVES
    pairs = _alike(tree)
    return [_related(random, tree, pairs) for _ in range(count if extent.parts <= _SMALL else 1)]


def _related(random: Random, tree: Any, pairs: list[_Pair]) -> Any:
    """A tree like this one, in which values recur, or one part is another after a few edits, or both."""
    roll = random.random()
    if roll < 0.3 and len(places := list(leaves_by_place(tree))) > 1:
        source = pick(random, places)
        targets = {each[0] for each in places if each != source and random.random() < 0.7}
        tree = recurring(random, tree, source, targets)
    elif roll < 0.6 or not pairs:
        tree = edited(random, tree)
    if pairs and random.random() < 0.85:
        one, other = pick(random, pairs)[:: pick(random, (1, -1))]
        larger = max(trees.get(tree, one), trees.get(tree, other), key=_size)
        if type(larger) in (tuple, *trees.SEQUENCES):
            tree = trees.put(trees.put(tree, one, larger), other, edited(random, larger))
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
        if type(node) in (tuple, list):
            waiting += [((*place, at if type(node) is tuple else -1), each) for at, each in enumerate(node)]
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
            return [changed((*place, -1), each) for each in node]
        return pick(random, values) if values and type(node) is kind and place in targets else node

    return changed((), tree)
