"""Persistent collections for states and loop variables.

The oracle hashes the state at every loop head. A tuple or a frozenset is copied and hashed whole at each
step, which makes a run quadratic. These share their structure and keep their hash up as they grow.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import Any, Generic, TypeVar

from . import trie

A = TypeVar("A")

_new = object.__new__

_SHORT_PREFIX = 32
_ABSENT = float("inf")


class PSet(Set[A]):
    """A set whose `add` returns a new set."""

    # Sets that grew from each other share one dictionary, from each item to its place, and each owns a prefix
    # of it. If another set has already extended that prefix, a short prefix is copied, and beside a long one
    # new items go into the trie `_others`.
    __slots__ = ("_code", "_last_missing", "_length", "_others", "_prefix", "_shared")

    def __init__(self, items: Iterable[A] = ()) -> None:
        self._shared = {item: at for at, item in enumerate(dict.fromkeys(items))}
        self._length = self._prefix = len(self._shared)
        self._others = trie.EMPTY
        self._last_missing: dict[int, int] = {}
        self._code = 0
        for item in self._shared:
            self._code ^= hash((item, item))

    def add(self, item: A) -> "PSet[A]":
        if item in self:
            return self
        shared, prefix, others, last_missing = self._shared, self._prefix, self._others, self._last_missing
        if prefix < _SHORT_PREFIX and (len(shared) > prefix or not prefix):
            shared, last_missing = dict(itertools.islice(shared.items(), prefix)), {}
        if len(shared) == prefix:
            shared[item] = prefix
            prefix += 1
        else:
            others = trie.with_item(others, item)
        larger: PSet[A] = _new(PSet)
        larger._shared, larger._prefix, larger._others, larger._last_missing = (
            shared,
            prefix,
            others,
            last_missing,
        )
        larger._length = self._length + 1
        larger._code = self._code ^ hash((item, item))
        return larger

    def contains_all(self, items: Sequence[A]) -> bool:
        """Whether every item is in the set. Cheap to ask again about the same sequence as the set grows."""
        if len(items) <= 16:
            place, prefix, others = self._shared.get, self._prefix, self._others
            for item in items:
                if place(item, _ABSENT) >= prefix and not (others and trie.has(others, item)):
                    return False
            return True
        # Start at the item that was missing last time. That is only a hint, so a reused id does no harm.
        start = self._last_missing.get(id(items), 0) % len(items)
        for index in range(start - len(items), start):
            if items[index] not in self:
                self._last_missing[id(items)] = index
                return False
        return True

    def __contains__(self, item: Any) -> bool:
        if self._shared.get(item, _ABSENT) < self._prefix:
            return True
        return self._length > self._prefix and trie.has(self._others, item)

    def _items(self) -> list[A]:
        return [*itertools.islice(self._shared, self._prefix), *trie.items_of(self._others)]

    def __iter__(self) -> Iterator[A]:
        """The items in the order of their hashes. Those with equal hashes come in the order of arrival."""
        return iter(sorted(self._items(), key=hash))

    def __len__(self) -> int:
        return self._length

    def __hash__(self) -> int:
        return self._code

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PSet) or (self._code, self._length) != (other._code, other._length):
            return False
        if self._shared is other._shared and self._prefix == other._prefix:
            return self._others == other._others
        return set(self._items()) == set(other._items())

    def __reduce__(self) -> tuple[Any, ...]:
        return PSet, (list(self),)

    def __repr__(self) -> str:
        return f"PSet({sorted(self, key=repr)})"


class PStack(Generic[A]):
    """A stack whose `push` returns a new stack. Unless empty, it has a `top` and the `rest`."""

    __slots__ = ("_code", "_length", "rest", "top")
    top: A
    rest: "PStack[A]"

    def __init__(self) -> None:
        self._code = self._length = 0

    def push(self, item: A) -> "PStack[A]":
        taller: PStack[A] = _new(PStack)
        taller.top = item
        taller.rest = self
        taller._length = self._length + 1
        taller._code = hash((item, self._code))
        return taller

    def __iter__(self) -> Iterator[A]:
        """The items from the top down."""
        while self._length:
            yield self.top
            self = self.rest

    def __len__(self) -> int:
        return self._length

    def __hash__(self) -> int:
        return self._code

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PStack) or (self._code, self._length) != (other._code, other._length):
            return False
        while self is not other and self._length:
            if self.top != other.top:
                return False
            self, other = self.rest, other.rest
        return True

    def __repr__(self) -> str:
        return f"PStack(top first: {list(self)})"


class PVector(Generic[A]):
    """A sequence whose `append` returns a new sequence."""

    __slots__ = ("_code", "_length", "_shared")

    def __init__(self, items: Iterable[A] = ()) -> None:
        self._shared = list(items)
        self._length = len(self._shared)
        self._code = 0
        for item in self._shared:
            self._code = hash((item, self._code))

    def append(self, item: A) -> "PVector[A]":
        # Vectors are prefixes of one list. Only the second to grow from the same prefix needs a copy.
        shared = self._shared if len(self._shared) == self._length else self._shared[: self._length]
        shared.append(item)
        longer: PVector[A] = _new(PVector)
        longer._shared = shared
        longer._length = self._length + 1
        longer._code = hash((item, self._code))
        return longer

    def __getitem__(self, index: int) -> A:
        if 0 <= index < self._length:
            return self._shared[index]
        raise IndexError(f"index {index} is outside a vector of {self._length}")

    def __iter__(self) -> Iterator[A]:
        return iter(self._shared[: self._length])

    def __len__(self) -> int:
        return self._length

    def __hash__(self) -> int:
        return self._code

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PVector) and self._code == other._code and list(self) == list(other)

    def __repr__(self) -> str:
        return f"PVector({list(self)})"
