"""Persistent collections for states and loop variables.

The oracle hashes the state at every loop head. A tuple or a frozenset is copied and hashed whole at each
step, which makes a run quadratic. These share their structure and keep their hash up as they grow.
"""

from collections.abc import Iterable, Iterator, Sequence, Set
from typing import Any, Generic, TypeVar

from . import trie

A = TypeVar("A")

_new = object.__new__


class PSet(Set[A]):
    """A set whose `add` returns a new set."""

    __slots__ = ("_code", "_items", "_length", "_watched")

    def __init__(self, items: Iterable[A] = ()) -> None:
        distinct = frozenset(items)
        self._items = trie.from_set(distinct)
        self._length = len(distinct)
        self._watched: dict[int, int] = {}
        self._code = 0
        for item in distinct:
            self._code ^= hash((item, item))

    def add(self, item: A) -> "PSet[A]":
        if trie.has(self._items, item):
            return self
        larger: PSet[A] = _new(PSet)
        larger._items = trie.with_item(self._items, item)
        larger._length = self._length + 1
        larger._watched = self._watched
        larger._code = self._code ^ hash((item, item))
        return larger

    def contains_all(self, items: Sequence[A]) -> bool:
        """Whether every item is in the set. Cheap to ask again about the same sequence as the set grows."""
        if len(items) <= 16:
            return all(map(self.__contains__, items))
        # Start at the item that was missing last time. That is only a hint, so a reused id does no harm.
        start = self._watched.get(id(items), 0) % len(items)
        for index in range(start - len(items), start):
            if not trie.has(self._items, items[index]):
                self._watched[id(items)] = index
                return False
        return True

    def __contains__(self, item: Any) -> bool:
        return trie.has(self._items, item)

    def __iter__(self) -> Iterator[A]:
        """In the order of the hashes, so that it does not depend on how the set was built."""
        return iter(sorted(trie.items_of(self._items), key=hash))

    def __len__(self) -> int:
        return self._length

    def __hash__(self) -> int:
        return self._code

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PSet) and self._code == other._code and self._items == other._items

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
        """From the top down."""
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
