"""What the faults should do, in a form that both `refine` and a plain Hypothesis test can use.

Each strategy is the one that the function's types suggest. None is aimed at a fault.
"""

import base64
import copy
import functools
import inspect
import json
import math
import statistics
import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import step


@dataclass(frozen=True)
class Function:
    """The contract of a function: a strategy for each argument, and a predicate on them and the result."""

    arguments: dict[str, st.SearchStrategy[Any]]
    predicate: Callable[..., bool]
    returns: Any

    def spec(self, name: str) -> Spec:
        return Spec(name, self.arguments, predicate=self.predicate, returns=self.returns)


@dataclass(frozen=True)
class Method:
    """One method of a container. It can be called in any state."""

    model: Callable[..., tuple[Any, Hashable]]
    """Has the method's name, and maps the state and the arguments to the result and the next state."""
    arguments: tuple[st.SearchStrategy[Any], ...] = ()
    returns: Any = None
    """The result's type, or None if the result is ignored."""

    def operation(self) -> Operation:
        def program(*arguments: Any) -> Any:
            return step(lambda state: [self.model(state, *arguments)])

        # An operation's parameters are read from its program: here they are the model's, less the state.
        program.__signature__ = inspect.signature(functools.partial(self.model, None))
        if self.returns is None:
            return Operation(program, *self.arguments, name=self.model.__name__, observed=False)
        return Operation(program, *self.arguments, name=self.model.__name__, returns=self.returns)


@dataclass(frozen=True)
class Container:
    """The contract of a container: a first state, and the methods that change it."""

    state: Hashable
    methods: tuple[Method, ...]

    def spec(self, name: str) -> Spec:
        return Spec(name, state=self.state, operations=[method.operation() for method in self.methods])


INT32 = st.integers(-(2**31), 2**31 - 1)
UINT32 = st.integers(0, 2**32 - 1)
INT64 = st.integers(-(2**63), 2**63 - 1)
FINITE = st.floats(allow_nan=False, allow_infinity=False)
INTEGERS = st.lists(st.integers())
DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
)


# Sorts


def is_sorted(xs, result):
    return result == sorted(xs)


def is_stable_order(xs, result):
    return result == sorted(range(len(xs)), key=xs.__getitem__)


SORT = Function({"xs": INTEGERS}, is_sorted, list[int])
SORT_INT32 = Function({"xs": st.lists(INT32)}, is_sorted, list[int])
SORT_UINT32 = Function({"xs": st.lists(UINT32)}, is_sorted, list[int])
ARGSORT = Function({"xs": INTEGERS}, is_stable_order, list[int])


# Codecs


def has_same_floats(xs, result):
    return list(map(repr, result)) == list(map(repr, xs))


def is_json_of(text, result):
    try:
        return result.isascii() and json.loads(result) == text
    except ValueError:
        return False


def is_cobs_of(data, result):
    if 0 in result:
        return False
    decoded, at = bytearray(), 0
    while at < len(result):
        header = result[at]
        decoded += result[at + 1 : at + header]
        at += header
        if header < 255 and at < len(result):
            decoded.append(0)
    return decoded == data


BYTES_RETURN = Function({"data": st.binary()}, lambda data, result: result == data, bytes)
INTEGER_RETURNS = Function({"n": st.integers()}, lambda n, result: result == n, int)
IDS_RETURN = Function(
    {"ids": st.sets(st.integers(0, 2**16 - 1))}, lambda ids, result: result == ids, set[int]
)
FLOATS_RETURN = Function({"xs": st.lists(st.floats())}, has_same_floats, list[float])
BASE64 = Function({"data": st.binary()}, lambda data, result: result == base64.b64encode(data), bytes)
JSON_STRING = Function({"text": st.text()}, is_json_of, str)
COBS = Function({"data": st.binary()}, is_cobs_of, bytes)
ADLER = Function({"data": st.binary()}, lambda data, result: result == zlib.adler32(data), int)


# Diffs


def is_patch(old, new, edits):
    """Whether the edits, each a (position, removed, added) triple, come in order and turn old into new."""
    patched, at = [], 0
    for start, removed, added in edits:
        if start < at or old[start : start + len(removed)] != removed:
            return False
        patched += old[at:start] + added
        at = start + len(removed)
    return patched + old[at:] == new


def is_json_patch(old, new, replacements):
    root = [copy.deepcopy(old)]
    for path, value in replacements:
        parent, key = root, 0
        for next_key in path:
            parent, key = parent[key], next_key
        parent[key] = value
    return json.dumps(root[0], sort_keys=True) == json.dumps(new, sort_keys=True)


def is_edit_distance(old, new, result):
    above = list(range(len(new) + 1))
    for i, a in enumerate(old):
        row = [i + 1]
        for j, b in enumerate(new):
            row.append(min(above[j] + (a != b), above[j + 1] + 1, row[j] + 1))
        above = row
    return result == above[-1]


def is_subsequence_length(old, new, result):
    above = [0] * (len(new) + 1)
    for a in old:
        row = [0]
        for j, b in enumerate(new):
            row.append(above[j] + 1 if a == b else max(above[j + 1], row[j]))
        above = row
    return result == above[-1]


def is_prefix_length(old, new, result):
    same = [a == b for a, b in zip(old, new, strict=False)]
    return result == [*same, False].index(False)


PATCH = Function({"old": INTEGERS, "new": INTEGERS}, is_patch, list)
JSON_PATCH = Function({"old": DOCUMENTS, "new": DOCUMENTS}, is_json_patch, list)
EDIT_DISTANCE = Function({"old": st.text(), "new": st.text()}, is_edit_distance, int)
SUBSEQUENCE = Function({"old": st.binary(), "new": st.binary()}, is_subsequence_length, int)
PREFIX = Function({"old": st.binary(), "new": st.binary()}, is_prefix_length, int)


# Number code


def is_digit_count(n, result):
    return result >= 1 and 10 ** (result - 1) <= max(abs(n), 1) < 10**result


def is_readable_size(n, result):
    number, unit = result.split()
    scale = 1000 ** ["B", "kB", "MB", "GB", "TB", "PB", "EB"].index(unit)
    return float(number) < 1000 and abs(float(number) - n / scale) <= 0.051


def is_variance(xs, result):
    return math.isclose(result, statistics.pvariance(xs), rel_tol=1e-6, abs_tol=1e-6)


def is_between(a, b, result):
    return min(a, b) <= result <= max(a, b)


def is_saturated(x, result):
    return result == int(max(-(2**63), min(x, 2**63 - 1)))


DIGIT_COUNT = Function({"n": st.integers()}, is_digit_count, int)
FILE_SIZE = Function({"n": st.integers(0, 2**63 - 1)}, is_readable_size, str)
VARIANCE = Function({"xs": st.lists(st.floats(-1e9, 1e9), min_size=1)}, is_variance, float)
MIDPOINT = Function({"a": FINITE, "b": FINITE}, is_between, float)
FLOOR_MOD = Function({"a": INT64, "b": INT64.filter(bool)}, lambda a, b, result: result == a % b, int)
ROUND_UP = Function({"n": st.integers(1, 2**63)}, lambda n, result: result == 1 << (n - 1).bit_length(), int)
SATURATE = Function({"x": st.floats(allow_nan=False)}, is_saturated, int)


# Containers


def push(items, item):
    return None, (*items, item)


def pop(items):
    return items[0] if items else None, items[1:]


def insert(items, item):
    return None, tuple(sorted((*items, item)))


def pop_least(items):
    return pop(items)


def put(entries, key, value):
    others = [entry for entry in entries if entry[0] != key]
    return None, (*others, (key, value))[-8:]


def get(entries, key):
    value = dict(entries).get(key)
    if value is None:
        return None, entries
    return value, put(entries, key, value)[1]


def add(keys, key):
    return None, keys | {key}


def discard(keys, key):
    return None, keys - {key}


def contains(keys, key):
    return key in keys, keys


ITEMS = st.integers(0, 2**31 - 1)
CACHE_KEYS = st.integers(0, 11)
SET_KEYS = st.integers(0, 99)

QUEUE = Container((), (Method(push, (ITEMS,)), Method(pop, returns=int | None)))
BAG = Container((), (Method(insert, (st.integers(),)), Method(pop_least, returns=int | None)))
CACHE = Container((), (Method(put, (CACHE_KEYS, st.integers())), Method(get, (CACHE_KEYS,), int | None)))
SET = Container(
    frozenset(), (Method(add, (SET_KEYS,)), Method(discard, (SET_KEYS,)), Method(contains, (SET_KEYS,), bool))
)
