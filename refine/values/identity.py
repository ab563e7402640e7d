"""Strict identity of values, for caches and for spotting repeats. Every type counts, at any depth.

This is stricter than `comparing.same`: a list is not a tuple here, and 0.0 is not -0.0.
"""

import dataclasses
import functools
import hashlib
import itertools
import marshal
import math
import pickle
from collections import abc
from collections.abc import Iterator
from typing import Any

from .parts import (
    ATOMS,
    MAPPINGS,
    SEQUENCES,
    VALUE_MODULES,
    all_atoms,
    attributes,
    contents,
    is_named_tuple,
    is_ordinary,
)

_WITHOUT_SHARING = 2
"""The last version of `marshal` that writes equal atoms alike, whether or not they are one object."""

_unknown = itertools.count()


def fingerprint(value: Any) -> bytes:
    """Sixteen bytes that stand for the value, and are the same in every process.

    A value that cannot be looked into gets a new fingerprint each time, so that it never counts as a repeat.
    """
    return fingerprint_of_bytes(b"".join(_serialized(value)))


def plain_fingerprint(value: Any) -> bytes:
    """A quicker kind of fingerprint, for a value that is known to hold only atoms, lists and plain tuples."""
    return fingerprint_of_bytes(marshalled(value))


def marshalled(value: Any) -> bytes:
    """A plain value as bytes that are the same in every process. `marshal.loads` makes a copy from them."""
    return marshal.dumps(value, _WITHOUT_SHARING)


def fingerprint_of_bytes(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=16).digest()


def _serialized(value: Any, set_depth: int = 3) -> Iterator[bytes]:
    """The bytes that a fingerprint hashes, in pieces.

    Only sets nested up to `set_depth` deep are looked into, because a member may lead back to its set.
    """
    seen: dict[int, int] = {}
    waiting = [value]
    while waiting:
        value = waiting.pop()
        kind: type = type(value)
        if kind in ATOMS or (kind is tuple and all_atoms(value)):
            yield marshalled(value)
            continue
        if id(value) in seen:
            yield b"again %d;" % seen[id(value)]
            continue
        if not (isinstance(value, (tuple, frozenset)) or kind.__module__ in VALUE_MODULES):
            seen[id(value)] = len(seen)
        yield f"{kind.__module__}.{kind.__qualname__};".encode()
        if kind is list and all_atoms(value):
            yield marshalled(value)
        elif kind is set or kind is frozenset:
            yield b"%d;" % len(value)
            if set_depth:
                waiting += sorted(value, key=functools.partial(_sort_key, set_depth=set_depth - 1))
        elif kind in SEQUENCES or kind in MAPPINGS or is_named_tuple(value):
            yield b"%d;" % len(value)
            waiting += contents(value)
        elif is_ordinary(kind):
            held = attributes(value)
            yield f"{list(held)};".encode()
            waiting += held.values()
        else:
            try:
                yield pickle.dumps(value)
            except Exception:
                yield b"unknown %d;" % next(_unknown)


def _sort_key(value: Any, set_depth: int) -> bytes:
    """The start of a value's bytes, which orders the members of a set alike in every process."""
    return b"".join(itertools.islice(_serialized(value, set_depth), 40))


def identical(left: Any, right: Any) -> bool:
    """Whether two hashable values are equal, and of the same types throughout."""
    return left is right or (left == right and types_agree(left, right))


def types_agree(left: Any, right: Any) -> bool:
    """For two values that are known to be `==`: whether they are of the same types throughout."""
    waiting, seen = [(left, right)], set[tuple[int, int]]()
    kept = []  # A part that an iterator has just made must stay alive, or its id would be used again.
    while waiting:
        left, right = pair = waiting.pop()
        kind = type(left)
        if left is right:
            continue
        if kind is not type(right):
            return False
        if kind is float and math.copysign(1, left) != math.copysign(1, right):
            return False
        if kind not in ATOMS and (id(left), id(right)) not in seen:
            seen.add((id(left), id(right)))
            kept.append(pair)
            waiting += _paired_parts(left, right)
    return True


def _paired_parts(left: Any, right: Any) -> Iterator[tuple[Any, Any]]:
    """Each part of a value, with its counterpart in an equal value of the same class."""
    kind: Any = type(left)
    if isinstance(left, abc.Mapping):
        left, right = left.items(), right.items()
        counterparts = {item[0]: item for item in right}
        return ((item, counterparts.get(item[0])) for item in left)
    if isinstance(left, abc.Set):
        counterparts = {item: item for item in right}
        return ((item, counterparts.get(item)) for item in left)
    if isinstance(left, abc.Sized) and isinstance(left, abc.Iterable) and not dataclasses.is_dataclass(kind):
        return iter(()) if isinstance(left, (str, range)) else zip(left, right, strict=False)
    if is_ordinary(kind):
        theirs = attributes(right)
        return ((part, theirs[name]) for name, part in attributes(left).items() if name in theirs)
    return iter(())
