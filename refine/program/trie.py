"""A hash trie: a set that is never changed, and shares most of itself with the set that it grew from.

A leaf is a frozenset. A branch is a list of tries, among which some bits of an item's hash choose.
"""

import sys
from collections.abc import Iterator
from typing import Any, TypeAlias

Trie: TypeAlias = "frozenset[Any] | list[Trie]"

EMPTY: Trie = frozenset()

_BITS = 4
_WIDTH = 1 << _BITS
_MASK = _WIDTH - 1
_LARGEST_LEAF = 8


def has(trie: Trie, item: Any) -> bool:
    code = hash(item)
    while isinstance(trie, list):
        trie = trie[code & _MASK]
        code >>= _BITS
    return item in trie


def with_item(trie: Trie, item: Any, shift: int = 0) -> Trie:
    """A trie with the item added. `shift` is how many bits of the hash the branches above have used."""
    if not isinstance(trie, list):
        return from_set(trie | {item}, shift)
    branch, at = trie.copy(), hash(item) >> shift & _MASK
    branch[at] = with_item(trie[at], item, shift + _BITS)
    return branch


def from_set(items: frozenset[Any], shift: int = 0) -> Trie:
    """A trie of the items. Its shape depends only on them, so equal sets give tries that are `==`."""
    if len(items) <= _LARGEST_LEAF or shift >= sys.hash_info.width:
        return items
    groups: list[list[Any]] = [[] for _ in range(_WIDTH)]
    for item in items:
        groups[hash(item) >> shift & _MASK].append(item)
    return [from_set(frozenset(group), shift + _BITS) if group else EMPTY for group in groups]


def items_of(trie: Trie) -> Iterator[Any]:
    if isinstance(trie, list):
        for each in trie:
            yield from items_of(each)
    else:
        yield from trie
