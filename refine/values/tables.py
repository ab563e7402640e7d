"""Sets and tables in which types count: 0, 0.0 and False are three keys, as are (0,) and (False,).

Python's own hashing does the first look-up, so types are compared only when an equal key is there.
"""

import itertools
from collections import abc
from collections.abc import Iterable, Iterator
from typing import Any, Generic, TypeVar

from .identity import fingerprint, identical, types_agree
from .parts import ATOMS, classes_in, is_ordinary

K = TypeVar("K")
V = TypeVar("V")

_NEVER_EQUAL = {int, str, bytes, type(None)}
"""No value of one of these types equals a value of another."""


class TypedSet(Generic[K]):
    """Hashable values in the order of their arrival, no two of them `identical`."""

    __slots__ = ("_members",)

    def __init__(self, values: Iterable[K] = ()) -> None:
        self._members: dict[Any, K] = {}
        for value in values:
            self.add(value)

    def add(self, value: K) -> bool:
        """Put the value in, and say whether it is new."""
        members = self._members
        size = len(members)
        first = members.setdefault(value, value)
        if len(members) == size and not _same_types(first, value):
            members.setdefault(_TypedKey(value), value)
        return len(members) > size

    def __contains__(self, value: Any) -> bool:
        first = self._members.get(value, self)
        if first is self:
            return False
        return first is value or _same_types(first, value) or _TypedKey(value) in self._members

    def __iter__(self) -> Iterator[K]:
        return iter(self._members.values())

    def __len__(self) -> int:
        return len(self._members)


class TypedTable(Generic[K, V]):
    """A mapping from hashable keys, no two of them `identical`."""

    __slots__ = ("_entries",)

    def __init__(self) -> None:
        self._entries: dict[Any, tuple[K, V]] = {}

    def setdefault(self, key: K, value: V) -> V:
        """The key's value, which is the given one if the key is new."""
        entry = self._entries.setdefault(key, (key, value))
        if entry[0] is not key and not _same_types(entry[0], key):
            entry = self._entries.setdefault(_TypedKey(key), (key, value))
        return entry[1]


def key_of(result: Any) -> Any:
    """A key for a frozen result, which may be unhashable, too deep to hash, or hashed by its address."""
    if type(result) in ATOMS:
        return result
    try:
        hash(result)
    except (TypeError, RecursionError):
        return fingerprint, fingerprint(result)
    kinds: set[Any] = classes_in([result])
    if any(kind.__eq__ is object.__eq__ and is_ordinary(kind) for kind in kinds):
        return fingerprint, fingerprint(result)
    return result


def _same_types(left: Any, right: Any, depth: int = 4) -> bool:
    """Like `types_agree`, but quick for the usual keys: tuples with shared parts, and collections of ints."""
    kind = type(left)
    if kind is not type(right):
        return False
    if kind is int or kind is str:
        return True
    if isinstance(left, tuple) and depth:
        for one, other in zip(left, right, strict=False):
            if one is not other and not _same_types(one, other, depth - 1):
                return False
        return True
    if kind.__module__ == "refine.program.values" and {*map(type, left), *map(type, right)} <= {int}:
        return True
    if kind is frozenset:
        parts = [*left, *right]
        if {*map(type, parts)} == {tuple}:
            parts = [*itertools.chain.from_iterable(parts)]
        if {*map(type, parts)} <= _NEVER_EQUAL:
            return True
    return types_agree(left, right)


class _TypedKey:
    """The key for a value that is `==` to an earlier key but differs in type, as False does from 0."""

    __slots__ = ("_value",)

    def __init__(self, value: Any) -> None:
        self._value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _TypedKey) and identical(self._value, other._value)

    def __hash__(self) -> int:
        return hash((self._value, _hash_of_types(self._value, depth=6)))


def _hash_of_types(value: Any, depth: int) -> int:
    """A hash that tells equal values apart by their types. A tuple of n zeros has 3**n such variants."""
    if not depth or isinstance(value, (str, bytes, range)):
        return hash(type(value))
    if isinstance(value, (abc.Set, abc.Mapping)):
        return sum(hash((each, _hash_of_types(each, depth - 1))) for each in value)
    if isinstance(value, abc.Sized) and isinstance(value, abc.Iterable):
        return hash(tuple(_hash_of_types(each, depth - 1) for each in value))
    return hash(type(value))
