"""Taking values apart, at any depth. The rest of this folder builds on this module."""

import contextlib
import copy
import dataclasses
import enum
import functools
import inspect
import itertools
import sys
import types
from collections import OrderedDict, abc, defaultdict, deque
from collections.abc import Collection, Generator, Iterable, Iterator
from typing import Any, NamedTuple

ATOMS = frozenset({type(None), bool, int, float, str, bytes})
SEQUENCES = frozenset({list, tuple, set, frozenset, deque})
MAPPINGS = frozenset({dict, OrderedDict, defaultdict})
FACTORIES = (bool, int, float, str, bytes, list, tuple, set, frozenset, dict)
"""The classes that can be the factory of a `defaultdict` in an input."""
BOOKKEEPING = ("__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")
"""The attributes that a pydantic model has beside its fields."""
VALUE_MODULES = frozenset({"datetime", "decimal", "fractions", "ipaddress", "pathlib", "uuid", "zoneinfo"})
"""The standard modules whose classes are values that never change."""

Walk = Generator["Walk", Any, Any]
"""A recursive function that writes `yield f(part)` for each recursive call. `walk` runs it."""

_PLAIN_COLLECTIONS = frozenset({list, tuple, dict})
"""`marshal` would sort a set, and the order in which one iterates may be what shows a fault."""
_FEW = 16
_HEAP_TYPE = 1 << 9
"""The bit of `__flags__` that is set for every class that is written in Python."""
_ORDINARY_DEPTH = 8
"""A value that is nested deeper than this is taken for a linked structure, whose depth is its size."""


def walk(call: Walk) -> Any:
    """Run a recursion without Python's stack, so that a linked list may be of any length."""
    stack, value = [call], None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as end:
            stack.pop()
            value = end.value
    return value


def all_atoms(values: Iterable[Any]) -> bool:
    return ATOMS.issuperset(map(type, values))


def all_rows(values: Collection[Any]) -> bool:
    """Whether each of the values is a plain tuple of atoms, as a graph's edge is."""
    return {tuple}.issuperset(map(type, values)) and all_atoms(itertools.chain.from_iterable(values))


def as_atom(value: Any) -> Any:
    """The built-in value behind a number or a string, or None. No method of a subclass is asked."""
    kind = type(value)
    if kind in ATOMS:
        return value
    if issubclass(kind, int):
        return int.__index__(value)
    if issubclass(kind, float):
        return float.__float__(value)
    if issubclass(kind, str):
        return str.__str__(value)
    return bytes(memoryview(value)) if issubclass(kind, (bytes, bytearray)) else None


def emptied(collection: Any) -> Any:
    """A new, empty collection of the same class, with the same `default_factory` or `maxlen`."""
    if type(collection) is defaultdict:
        return defaultdict(collection.default_factory)
    return deque(maxlen=collection.maxlen) if type(collection) is deque else type(collection)()


def is_number(value: Any) -> bool:
    """Whether the value is passed to C as a number. An enum's member is, unless it is also a string."""
    return isinstance(value, (int, float, enum.Enum)) and not isinstance(value, (str, bytes))


def is_standard(kind: type) -> bool:
    """Whether the class comes with Python."""
    in_standard_module = kind.__module__.partition(".")[0] in sys.stdlib_module_names
    return in_standard_module and not dataclasses.is_dataclass(kind)


def is_named_tuple(value: Any) -> bool:
    return isinstance(value, tuple) and hasattr(value, "_fields")


def is_model(kind: type) -> bool:
    """Whether the class is a model of pydantic's."""
    return hasattr(kind, "__pydantic_fields_set__")


def is_numpy(value: Any) -> bool:
    """Whether the value is one of numpy's arrays or numbers."""
    return type(value).__module__ == "numpy" and hasattr(value, "tolist")


def has_plain_items(value: Any) -> bool:
    """Whether the value is numpy's, and Python has exact types for its items. It has none for nanoseconds."""
    if not (type(value).__module__.startswith("numpy") and hasattr(value, "tolist")):  # Masked arrays too.
        return False
    return value.dtype.char not in "gG" and not value.dtype.str.endswith(("ns]", "ps]", "fs]", "as]"))


def is_collection(value: Any, despite_its_eq: bool = False) -> bool:
    """Whether the value is taken for the items that it gives.

    Not every iterable is. A graph that gives its vertices and is indexed by them is more than its items. So
    is an object with an equality of its own, unless nothing is going to ask that: `despite_its_eq`.
    """
    kind: Any = type(value)
    if isinstance(value, (abc.Sequence, abc.Set, abc.Mapping, abc.MappingView, abc.Iterator)):
        return True
    if kind.__module__ == "refine.program.values":
        return hasattr(kind, "__iter__")
    if is_standard(kind) or isinstance(value, enum.Enum):
        return False
    if inspect.isfunction(kind.__eq__) and not despite_its_eq:
        return False
    if hasattr(kind, "__getitem__"):
        return _is_indexed_by_position(value)
    return hasattr(kind, "__iter__") and (despite_its_eq or kind.__eq__ is object.__eq__)


def _is_indexed_by_position(value: Any) -> bool:
    """Whether `value[0]`, `value[1]` and so on are like the first few items that the value gives."""
    items = None
    with contextlib.suppress(Exception):  # Indexing may add an entry, as in a defaultdict, so use a copy.
        value = copy.deepcopy(value)
    try:
        items = list(itertools.islice(value, 8))
        indexed = [value[at] for at in range(len(items) or 1)]
    except Exception as error:
        return isinstance(error, IndexError) and items == []
    return bool(items) and all(
        type(one) is type(other) and (type(one) not in ATOMS or one == other or one != one)
        for one, other in zip(items, indexed, strict=True)
    )


@functools.lru_cache(maxsize=1024)
def is_ordinary(kind: Any) -> bool:
    """Whether the class is a user's, and its instances consist of their attributes and nothing else."""
    return (
        bool(kind.__flags__ & _HEAP_TYPE)
        and kind.__new__ is object.__new__
        and kind.__reduce__ is object.__reduce__
        and kind.__reduce_ex__ is object.__reduce_ex__
        and not is_standard(kind)
    )


@functools.lru_cache(maxsize=1024)
def has_only_attributes(kind: Any) -> bool:
    """Like `is_ordinary`, but the class may have its own way to make an instance, as networkx's have."""
    makers = [vars(base).get("__new__") for base in kind.__mro__[:-1]]
    is_built_in = any(isinstance(each, types.BuiltinFunctionType) for each in makers)
    return bool(kind.__flags__ & _HEAP_TYPE) and not (is_built_in or is_standard(kind))


@functools.lru_cache(maxsize=1024)
def pickles_itself(kind: Any) -> bool:
    """Whether a class has hand-written code that says what its state is, as pandas's classes do."""
    if kind.__reduce__ is not object.__reduce__ or kind.__reduce_ex__ is not object.__reduce_ex__:
        return True
    is_generated = dataclasses.is_dataclass(kind) or hasattr(kind, "__attrs_attrs__")
    return not is_generated and (
        hasattr(kind, "__setstate__") or kind.__getstate__ is not object.__getstate__
    )


@functools.lru_cache(maxsize=1024)
def _slots(kind: type) -> tuple[str, ...]:
    members = (pair for base in reversed(inspect.getmro(kind)) for pair in vars(base).items())
    visible = dict(members)  # A subclass may hide a slot behind an attribute of its own.
    slots = (name for name, member in visible.items() if type(member) is types.MemberDescriptorType)
    return tuple(name for name in slots if name != "__dict__")


@functools.lru_cache(maxsize=1024)
def _ignored_attributes(kind: type) -> frozenset[str]:
    """Attributes that are no part of a value: cached properties, and the hint of `Stack[int]()`."""
    members = (pair for base in inspect.getmro(kind) for pair in vars(base).items())
    cached = [name for name, member in members if isinstance(member, functools.cached_property)]
    return frozenset([*cached, "__orig_class__"])


def attributes(instance: Any) -> dict[str, Any]:
    """What an instance of an ordinary class holds, in its slots and in its `__dict__`."""
    kind: type = type(instance)
    found = {}
    for name in _slots(kind):
        try:
            found[name] = object.__getattribute__(instance, name)
        except AttributeError:  # The slot was never set.
            continue
    found.update(vars(instance) if kind.__dictoffset__ else {})
    if "_attrs_cached_hash" in found:
        found["_attrs_cached_hash"] = None  # As in an instance of attrs that has not been hashed yet.
    return {name: value for name, value in found.items() if name not in _ignored_attributes(kind)}


def set_attributes(instance: Any, values: dict[str, Any]) -> None:
    """Give an instance these attributes. None of its class's code runs, so a frozen class works too."""
    kind: type = type(instance)
    for name, value in values.items():
        if name in _slots(kind):
            object.__setattr__(instance, name, value)
        else:
            vars(instance)[name] = value


def contents(value: Any) -> Collection[Any]:
    """The values directly inside a collection or an instance. A mapping gives key, value, key, and so on."""
    kind: type = type(value)
    if kind in ATOMS:
        return ()
    if isinstance(value, dict):
        return [each for pair in value.items() for each in pair]
    if isinstance(value, (list, tuple, set, frozenset, deque)):
        return value
    return attributes(value).values() if is_ordinary(kind) else ()


def all_parts(values: Iterable[Any]) -> Iterator[Any]:
    """The values and all that they hold, in the order of writing. A shared part is opened only once."""
    seen, waiting = set[int](), list(values)[::-1]
    while waiting:
        value = waiting.pop()
        yield value
        if type(value) not in ATOMS and id(value) not in seen:
            seen.add(id(value))
            waiting += list(contents(value))[::-1]


def classes_in(values: Iterable[Any]) -> set[type]:
    """The classes of the values, and of all that they hold."""
    return set(map(type, all_parts(values)))


class Extent(NamedTuple):
    """Two measures of how large some values are, and whether they are simple to copy."""

    size: int
    """The length of the longest string or collection, or the depth of a linked structure."""
    parts: int
    """About how many elements there are in all."""
    is_plain: bool
    """Whether they are a shallow tree of atoms, lists, tuples and dicts, which `marshal` copies exactly."""


def extent(values: Iterable[Any]) -> Extent:
    """How large the values are together."""
    size = parts = depth = 0
    seen: set[int] = set()
    below: list[Any]
    level, is_plain = list(values), True
    while level:
        depth, parts, below = depth + 1, parts + len(level), []
        if len(level) > _FEW and _are_plain_numbers(level):
            break
        for value in level:
            kind = type(value)
            if kind is int:
                parts += value.bit_length() >> 6
            elif kind is str or kind is bytes or kind is bytearray:
                size, parts = max(size, len(value)), parts + len(value) // 4
                is_plain = is_plain and kind is not bytearray
            elif kind in ATOMS:
                continue
            elif id(value) in seen:
                is_plain = is_plain and kind is tuple and len(value) <= _FEW and all_atoms(value)
            elif kind in _PLAIN_COLLECTIONS:
                seen.add(id(value))
                below += contents(value) if kind is dict else value
                size = len(value) if len(value) > size else size
            elif is_numpy(value):
                size, parts, is_plain = max((size, *value.shape)), parts + value.size, False
            else:
                seen.add(id(value))
                below += contents(value)
                has_length = isinstance(value, (list, tuple, set, frozenset, dict, deque))
                size, is_plain = (
                    max(size, len(value) if has_length and not is_named_tuple(value) else 0),
                    False,
                )
        level = below
    if depth > _ORDINARY_DEPTH:
        return Extent(max(size, depth), parts, False)
    return Extent(size, parts, is_plain)


def _are_plain_numbers(values: list[Any]) -> bool:
    """Whether a long list holds only floats or only small ints, and so has nothing more to count."""
    kinds = set(map(type, values))
    return kinds == {float} or (kinds == {int} and max(map(int.bit_length, values)) < 64)
