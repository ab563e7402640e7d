"""Looking into a tree of choices, and changing it. A path is the indices that lead to a node."""

import math
from collections.abc import Callable
from typing import Any

Path = tuple[int, ...]

SEQUENCES = (list, str, bytes)
"""The nodes whose length may change. A tuple's may not."""


def nodes(tree: Any) -> list[tuple[Path, Any]]:
    """Each node with its path, the outer ones first."""
    found: list[tuple[Path, Any]] = [((), tree)]
    for path, node in found:
        if type(node) in (tuple, list):
            found += [((*path, at), child) for at, child in enumerate(node)]
    return found


def get(tree: Any, path: Path) -> Any:
    """None if the tree has changed, and has no such node."""
    for at in path:
        if type(tree) not in (tuple, list) or at >= len(tree):
            return None
        tree = tree[at]
    return tree


def put(tree: Any, path: Path, node: Any) -> Any:
    if not path:
        return node
    at = path[0]
    return type(tree)([*tree[:at], put(tree[at], path[1:], node), *tree[at + 1 :]])


def mapped(tree: Any, change: Callable[[Any], Any]) -> Any:
    """The tree with each atom changed."""
    if type(tree) in (tuple, list):
        return type(tree)([mapped(child, change) for child in tree])
    return change(tree)


def blank(node: Any) -> Any:
    """The simplest node of the same kind."""
    return tuple(map(blank, node)) if type(node) is tuple else type(node)()


def character_rank(code: int) -> int:
    """As for Hypothesis, "0" is the simplest, and the characters before it come after "Z"."""
    return (code - 48) % 91 if code <= 90 else code


def rank(tree: Any) -> tuple[int, list[Any]]:
    """Fewer parts are simpler, and then simpler atoms, from the left."""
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
