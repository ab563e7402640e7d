"""Small edits to a tree of choices, at any depth. They make related inputs, and the fuzzer's next ones.

An edited tree is only a guide. Following it gives the nearest value that the hints or the strategy allow.
"""

import math
from random import Random
from typing import Any

from ..chance import below, pick
from ..patterns import nearly
from . import trees
from .trees import codes_of

_MOST_EDITS = (1, 1, 1, 2, 2, 3)


def edited(random: Random, tree: Any, donor: Any = ()) -> Any:
    """The tree after a few edits. What they insert comes from the tree itself, or from the donor."""
    for _ in range(pick(random, _MOST_EDITS)):
        tree = _edited_once(random, tree, donor)
    return tree


def thinned(random: Random, tree: Any) -> Any:
    """The tree without one element of one collection. An inner one is as likely as any other."""
    collections = _with_several(trees.nodes(tree))
    if not collections:
        return edited(random, tree)
    path, elements = pick(random, collections)
    at = below(random, len(elements))
    return trees.put(tree, path, elements[:at] + elements[at + 1 :])


def _edited_once(random: Random, tree: Any, donor: Any = ()) -> Any:
    # There are far fewer collections than leaves, and they are to be edited as often.
    wants_collection = random.random() < 0.5
    found = _descent(random, tree, wants_collection)
    if not found:
        return tree
    path, node = found[-1]
    if wants_collection:
        path, node = pick(random, _with_several(found)[-2:] or found)
    kind, other, roll = type(node), node, random.random()
    if roll < 0.4:
        others = _descent(random, donor if donor and random.random() < 0.5 else tree, kind is list)
        other = pick(random, [each for _, each in others if type(each) is kind] or [node])
    if other is not node and roll < 0.2:
        is_joined = roll < 0.06 and kind in trees.SEQUENCES
        return trees.put(tree, path, node[: random.randint(0, len(node))] + other if is_joined else other)
    if kind is list:
        return trees.put(tree, path, _edited_collection(random, node, other))
    if kind is str or kind is bytes:
        return trees.put(tree, path, _edited_string(random, node, other))
    return trees.put(tree, path, _moved(random, node))


def _with_several(nodes: list[tuple[trees.Path, Any]]) -> list[tuple[trees.Path, Any]]:
    """Those of the nodes that are collections of more than one element."""
    return [each for each in nodes if type(each[1]) is list and len(each[1]) > 1]


def _descent(random: Random, node: Any, to_collections: bool) -> list[tuple[trees.Path, Any]]:
    """The collections on a random way down from the node, and the leaf at its end, each with its path.

    With `to_collections`, the way leans towards the broader collections.
    """
    found, path = list[tuple[trees.Path, Any]](), trees.ROOT
    while True:
        kind = type(node)
        if kind is not tuple:
            found.append((path, node))
        if not ((kind is tuple or kind is list) and node):
            return found
        at = below(random, len(node))
        if to_collections and len(node) > 1:
            rival = below(random, len(node))
            at = rival if _breadth(node[rival]) > _breadth(node[at]) else at
        path, node = (*path, at), node[at]


def _breadth(node: Any) -> int:
    """How many elements the collections at the top of a node have."""
    return len(node) if type(node) is list else sum(map(_breadth, node)) if type(node) is tuple else 0


def _edited_collection(random: Random, elements: list[Any], other: list[Any]) -> list[Any]:
    """The elements with one deleted, repeated or split, or after the edits that any sequence can get."""
    if not elements:
        return other[:1] or [()]
    at, roll = below(random, len(elements)), random.random()
    before, element, after = elements[:at], elements[at], elements[at + 1 :]
    if roll < 0.25:
        return before + after
    if roll < 0.45:
        return [*before, element, _edited_once(random, element), *after]
    if roll < 0.55:
        return [*before, *_halves(random, element), *after]
    return nearly(random, elements, [element, pick(random, other or elements), ()])


def _halves(random: Random, element: Any) -> list[Any]:
    """Two elements that share out one sequence or number of this one, and have the rest in common."""
    parts = [each for each in trees.nodes(element) if type(each[1]) in (int, *trees.SEQUENCES)]
    if not parts:
        return [element, element]
    path, node = pick(random, parts)
    if type(node) is int:
        pair = node // 2, node - node // 2
    else:
        cut = random.randint(0, len(node))
        pair = node[:cut], node[cut:]
    return [trees.put(element, path, each) for each in pair]


def _edited_string(random: Random, string: Any, other: Any) -> Any:
    """The string with a letter in the other case or moved by one, or after the edits of any sequence."""
    at, roll = below(random, len(string) or 1), random.random()
    if roll < 0.2 and (swapped := string[at : at + 1].swapcase()) != string[at : at + 1]:
        return string[:at] + swapped + string[at + 1 :]
    codes, spare = (
        codes_of(string),
        [below(random, 256), *codes_of(other[:3]), *codes_of(string[at : at + 1])],
    )
    if roll < 0.3 and codes:
        codes[at] = (codes[at] + pick(random, (1, -1))) % (256 if type(string) is bytes else 0x110000)
    else:
        codes = nearly(random, codes, spare) if codes else spare[:1]
    return bytes(codes) if type(string) is bytes else "".join(map(chr, codes))


def _moved(random: Random, number: Any) -> Any:
    if type(number) is bool:
        return not number
    step = pick(random, (1, 1, -1, -1, 2, -2))
    if type(number) is float and random.random() < 0.5:
        return math.nextafter(number, step * math.inf)
    return number + step if type(number) in (int, float) else number
