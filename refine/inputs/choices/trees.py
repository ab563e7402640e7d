"""Reading, changing and ranking a tree of choices.

The inner nodes of a tree are tuples and lists, and its leaves are booleans, numbers, strings
and bytes. A path is the indices that lead to a node: in ([(1,), (2,)], "ab"), the path (0, 1, 0) leads to 2.
"""

import math
from collections.abc import Callable
from typing import Any

Path = tuple[int, ...]
ROOT: Path = ()

SEQUENCES = (list, str, bytes)
"""The types of the nodes whose length may change. A tuple's length may not."""


def nodes(tree: Any) -> list[tuple[Path, Any]]:
    """Each node with its path, the outer ones first."""
    found: list[tuple[Path, Any]] = [((), tree)]
    for path, node in found:
        if type(node) in (tuple, list):
            found += [((*path, at), child) for at, child in enumerate(node)]
    return found


def get(tree: Any, path: Path) -> Any:
    """The node at the path, or None if the tree has no such node."""
    for at in path:
        if type(tree) not in (tuple, list) or at >= len(tree):
            return None
        tree = tree[at]
    return tree


def put(tree: Any, path: Path, node: Any) -> Any:
    """A copy of the tree that has this node at the path."""
    if not path:
        return node
    at, children = path[0], list(tree)
    children[at] = put(tree[at], path[1:], node) if len(path) > 1 else node
    return children if type(tree) is list else tuple(children)


def mapped(tree: Any, change: Callable[[Any], Any]) -> Any:
    """The tree with each leaf changed."""
    if type(tree) in (tuple, list):
        return type(tree)([mapped(child, change) for child in tree])
    return change(tree)


def blank(node: Any) -> Any:
    """The simplest node of the same kind."""
    return tuple(map(blank, node)) if type(node) is tuple else type(node)()


def codes_of(string: str | bytes) -> list[int]:
    """The bytes, or the code points of the characters."""
    return list(string) if isinstance(string, bytes) else list(map(ord, string))


def character_rank(code: int) -> int:
    """A sort key for code points. As in Hypothesis, "0" is the simplest, and those below it follow "Z"."""
    return (code - 48) % 91 if code <= 90 else code


def rank(tree: Any) -> tuple[int, list[Any]]:
    """A sort key for trees: first the number of nodes and characters, then the leaves from the left."""
    parts, keys, waiting = 0, list[Any](), [tree]
    while waiting:
        node = waiting.pop()
        kind, parts = type(node), parts + 1
        if kind is int or kind is bool:
            keys.append(2 * abs(node) + (node < 0))
        elif kind is tuple or kind is list:
            waiting += node[::-1]
        elif kind is float:
            keys += _float_keys(node)
        else:
            parts += len(node)
            keys += node if kind is bytes else map(character_rank, map(ord, node))
    return parts, keys


def _float_keys(value: float) -> list[float]:
    if not math.isfinite(value):
        return [100 + math.isnan(value), 0, value < 0]
    digits = 0 if value.is_integer() else len(repr(abs(value)))
    return [digits, abs(value), math.copysign(1, value) < 0]
