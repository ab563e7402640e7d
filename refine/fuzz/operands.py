"""Using what the code compared: where an input holds one operand, put the other in its place."""

import itertools
from collections.abc import Iterator
from typing import Any

from ..inputs.choices import trees

_MOST_OCCURRENCES = 6
_LONGEST = 5000
"""A sequence is not made longer than this, to meet a comparison with its length."""


def distance(one: Any, other: Any) -> int:
    """How far two operands are from being equal, as a number from 0 to 64."""
    if type(one) in (str, bytes):
        agreeing: int = sum(ours == theirs for ours, theirs in zip(one, other, strict=False))
        return min(64, max(len(one), len(other)) - agreeing)
    apart = abs(one - other) * (2**16 if type(one) is float else 1)
    return int(apart).bit_length() if apart < 2**64 else 64


def substituted(tree: Any, nodes: list[tuple[trees.Path, Any]], old: Any, new: Any) -> Iterator[Any]:
    """Trees in which one occurrence of `old` has become `new`. `nodes` are those of the tree."""
    found = ((path, each) for path, node in nodes for each in _replaced(node, old, new))
    return (trees.put(tree, path, node) for path, node in itertools.islice(found, 4 * _MOST_OCCURRENCES))


def _replaced(node: Any, old: Any, new: Any) -> Iterator[Any]:
    """What a node becomes if the code compared it, a piece of it or its length."""
    if type(node) in (int, float):
        if node == old:
            yield from (new, new + 1, new - 1)
        return
    if type(node) in (str, bytes):
        for piece, other in dict.fromkeys(_spellings(old, new, type(node))):
            yield from _pieces_replaced(node, piece, other)
    if type(node) in trees.SEQUENCES and type(old) is int and len(node) == old and 0 <= new < _LONGEST:
        filler = node or ([()] if type(node) is list else "0" if type(node) is str else b"0")
        yield from ((filler * (size // len(filler) + 1))[:size] for size in (new, new + 1))


def _spellings(old: Any, new: Any, kind: type) -> Iterator[tuple[Any, Any]]:
    """The ways in which a string of this kind may hold the two operands."""
    pairs: list[tuple[Any, Any]] = [(old, new)]
    if type(old) in (int, float):
        pairs = [(str(old), str(new))]
    if type(old) is int:
        if kind is str and 0 <= min(old, new) <= max(old, new) < 0x110000:
            pairs.append((chr(old), chr(new)))
        for width, order in itertools.product((1, 2, 4, 8), ("little", "big")):
            if -(256**width) // 2 <= min(old, new) <= max(old, new) < 256**width:
                pairs.append(tuple((each % 256**width).to_bytes(width, order) for each in (old, new)))
    for one, other in pairs:
        if type(one) is kind:
            yield one, other
        elif kind is str:
            yield one.decode("latin-1"), other.decode("latin-1")
        else:
            yield one.encode(errors="replace"), other.encode(errors="replace")


def _pieces_replaced(string: Any, old: Any, new: Any) -> Iterator[Any]:
    if not old:  # The code looked at the end.
        yield string + new
        return
    if string.endswith(old):  # A scan that gets past this needs more to look at.
        yield string[: -len(old)] + new + old
    places, at = {string.rfind(old)}, -1
    while len(places) < _MOST_OCCURRENCES and (at := string.find(old, at + 1)) >= 0:
        places.add(at)
    yield from (string[:at] + new + string[at + len(old) :] for at in sorted(places - {-1}))
