"""Copying, comparing, keying and writing values."""

import collections
import datetime
import enum
import functools
import itertools
import json
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypedDict

import numpy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refine import RefineError
from refine.program import PSet, PStack, PVector
from refine.values.classes import KnownClasses
from refine.values.comparing import freeze, same
from refine.values.conforming import WrongType, conformer
from refine.values.copying import dumps, fresh
from refine.values.identity import fingerprint, identical
from refine.values.json_form import JsonForm
from refine.values.parts import extent
from refine.values.results import snapshot
from refine.values.showing import describe, show
from refine.values.stand_ins import TooLarge


@dataclass(frozen=True)
class Found:
    index: object


@dataclass(frozen=True)
class Missing:
    index: object


class Left(NamedTuple):
    value: object


class Right(NamedTuple):
    value: object


class Colour(enum.Enum):
    RED = 1


class Suit(enum.Enum):
    CLUBS = 1


class Node:
    __slots__ = ("before", "next", "value")

    def __init__(self, value, next=None):
        self.value, self.next, self.before = value, next, None


@dataclass
class Doubled:
    n: int
    twice: int = field(init=False)

    def __post_init__(self):
        self.twice = 2 * self.n


def chain(length, last=0, both_ways=False):
    head = Node(last)
    for value in range(1, length):
        head = Node(value, head)
        head.next.before = head if both_ways else None
    return head


def nested(depth, core=0):
    for _ in range(depth):
        core = (1, [core])
    return core


KNOWN = KnownClasses(__name__, [], [])
DISTINCT = [
    *(0, 0.0, False, None, "", b"", Fraction(0), 10**5000, 10**5000 + 1, (0, 1), (False, 1), (0.0, 1)),
    *({0}, {False}, {0: 1}, {False: 1}, {0: True}, frozenset({(0,)}), frozenset({(False,)})),
    *(Found(0), Found(False), Missing(0), Left(2), Right(2), Colour.RED, Suit.CLUBS, Node(0), Node(False)),
    *({Found(1)}, {Missing(1)}, Doubled(2), datetime.date(2000, 1, 1), {"hex": "00"}, {"Found": 1}),
    *(chain(3000), chain(3000, last=False), chain(3000, both_ways=True), nested(2000), nested(2000, 0.0)),
]


def test_values_of_different_types_differ_everywhere():
    assert len(set(map(fingerprint, DISTINCT))) == len(DISTINCT)
    assert not any(same(one, other) for one, other in itertools.permutations(DISTINCT, 2))


@pytest.mark.parametrize("value", DISTINCT, ids=range(len(DISTINCT)))
def test_every_way_of_copying_keeps_the_value(value):
    form = JsonForm([0], __name__)
    written = json.loads(json.dumps(form.encode(value)))
    for copy in (fresh(value), pickle.loads(dumps(value)), form.decode(written)):
        assert fingerprint(copy) == fingerprint(value)
    assert same(value, pickle.loads(dumps(snapshot(value, known=KNOWN))))
    assert max(len(describe(value)), len(show(value))) < 500


ATOMS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.binary()
VALUES = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.lists(inner),
        st.lists(inner).map(tuple),
        st.lists(inner).map(collections.deque),
        st.frozensets(ATOMS),
        st.dictionaries(ATOMS | st.sampled_from(["$ref", "set", "Node"]), inner),
        *(st.builds(kind, inner) for kind in (Found, Left, Node)),
    ),
    max_leaves=8,
)


@given(VALUES, st.lists(VALUES, max_size=3))
def test_json_gives_back_any_value_whatever_the_examples(value, examples):
    form = JsonForm(examples, __name__)
    again = form.decode(json.loads(json.dumps(form.encode(value))))
    assert fingerprint(again) == fingerprint(value)


def test_what_is_shared_stays_shared():
    row, form = [0], JsonForm()
    first, second = form.decode(form.encode([row, row]))
    assert first is second
    assert fingerprint([row, row]) != fingerprint([[0], [0]])


def test_a_dataclass_can_be_given_by_its_arguments():
    assert JsonForm([Doubled(0)]).decode({"Doubled": {"n": 4}}).twice == 8


@pytest.mark.parametrize(
    "array", [numpy.arange(6).reshape(2, 3), numpy.zeros((0, 2)), numpy.array([numpy.inf])]
)
def test_an_array_has_a_size_and_comes_back_as_an_array(array):
    for form in (JsonForm([array]), JsonForm()):
        again = form.decode(json.loads(json.dumps(form.encode(array))))
        assert (again.dtype, again.shape, again.tolist()) == (array.dtype, array.shape, array.tolist())
    assert extent([array]).size == max(array.shape)


@pytest.mark.parametrize(
    ("expected", "got"),
    [
        ((1, (2, 3)), [1, [2, 3]]),
        (PSet([1]), {1}),
        (PVector([1]), [1]),
        ((1,), Left(1)),
        (Left(1), [1]),
        ((1,), Found(1)),
        (Colour.RED, 1),
        ({"a": (1,)}, collections.OrderedDict(a=[1])),
        (b"a", bytearray(b"a")),
        ((1, 2), numpy.array([1, 2])),
        ((float("nan"), 0.0), [float("nan"), -0.0]),
        ({(1,), (2,)}, {Found(2), Found(1)}),
    ],
)
def test_what_will_do(expected, got):
    assert same(freeze(expected), freeze(snapshot(got, known=KNOWN)))


def test_the_implementations_own_classes_count_by_name():
    assert same(Found(1), snapshot(Found(1)))
    assert same(Node(1), snapshot(Node(1)))
    assert snapshot(Found(1)).index == 1
    assert not same(Found(1), snapshot(Missing(1)))
    assert not same(Left(1), snapshot(Right(1)))


def test_a_result_is_a_copy():
    node = Node([1])
    copy = snapshot(node, known=KNOWN)
    node.value.append(2)
    assert (type(copy), copy.value) == (Node, [1])


def test_a_vast_result_is_not_copied():
    doubling = [0]
    for _ in range(100):
        doubling = [doubling, doubling]
    assert {type(snapshot(each)) for each in (doubling, range(10**12), [0] * 5_000_000)} == {TooLarge}


def test_where_a_float_is_returned_any_equal_number_will_do():
    conform = conformer(list[float], to_compare=True)
    assert same((0, 1.0), freeze(conform([0.0, 1])))
    assert not same((False,), freeze(conform([0.0])))
    assert not same(0, conformer(int | float, to_compare=True)(0.0))


def test_a_sequence_with_repeats_is_not_a_set():
    assert conformer(set[int])([2, 1]) == {1, 2}
    with pytest.raises(WrongType, match="it has 1 twice"):
        conformer(set[int])([1, 2, 1])


def test_tables_tell_equal_values_apart():
    for wrap in (lambda x: x, lambda x: (x,), lambda x: PSet([x]), PStack().push, Found):
        assert identical(wrap(0), wrap(0))
        assert not identical(wrap(0), wrap(False))
    assert not identical(Left(0), Right(0))


@pytest.mark.parametrize("tag", ["fraction", "decimal"])
def test_a_vast_exponent_is_refused(tag):
    with pytest.raises(RefineError, match="exponent is over 100,000"):
        JsonForm().decode({tag: "1e999999999"})


def test_a_fingerprint_is_the_same_in_every_process():
    code = "from refine.values.identity import fingerprint as f; print(f([{'a', 'b', 'c', None}]).hex())"
    environments = ({**os.environ, "PYTHONHASHSEED": seed} for seed in "123")
    assert (
        len({subprocess.check_output([sys.executable, "-c", code], env=each) for each in environments}) == 1
    )


class Route:
    def __init__(self, stops, cost):
        self.stops, self.cost = stops, cost

    def __iter__(self):
        return iter(self.stops)

    @functools.cached_property
    def length(self):
        return len(self.stops)


class Batch(list):
    label = ""


def test_what_an_instance_holds_beside_its_elements_counts():
    asked, labelled = Route([1], 5), Batch([1])
    labelled.label = "other"
    assert asked.length == 1
    assert same(Route([1], 5), asked) and same(Route([1], 5), [1]) and same(Batch([1]), Batch([1]))
    assert not (
        same(Route([1], 5), Route([1], -1)) or same(Batch([1]), labelled) or same(Batch([1]), Batch())
    )


def test_the_order_of_two_ordered_dicts_counts():
    forward, backward = (collections.OrderedDict.fromkeys(keys) for keys in ("ab", "ba"))
    assert not same(freeze(forward), freeze(snapshot(backward)))
    assert same(freeze(forward), freeze(snapshot(dict(backward))))


class Vertex:
    def __init__(self, name):
        self.near, self.name = set(), name

    def __hash__(self):
        return hash(self.name)


def test_a_cycle_through_a_set():
    first, second = Vertex("a"), Vertex("b")
    first.near, second.near = {second}, {first}
    for copy in (fresh(first), pickle.loads(dumps(snapshot(first, known=KNOWN)))):
        assert fingerprint(copy) == fingerprint(first) != fingerprint(second)


def test_a_cycle_through_the_implementations_own_dataclass():
    ring = Doubled(1)
    ring.twice = ring
    copy = snapshot(ring)
    assert (copy.n, copy.twice) == (1, copy)


@pytest.mark.parametrize(
    ("hint", "value"),
    [
        (collections.deque[int], collections.deque([1])),
        (collections.Counter, collections.Counter("aab")),
        (Iterator[int], [1]),
        (TypedDict("Row", {"a": int}), {"a": 1}),
        (list["Tree"], [[1]]),  # noqa: F821
    ],
)
def test_a_result_meets_the_hint_of_its_own_type(hint, value):
    assert conformer(hint)(snapshot(value)) == value
    with pytest.raises(WrongType):
        conformer(hint)(5)


def test_combined_flags_read_in_both_forms():
    flags = enum.Flag("Mode", "R W")
    form = JsonForm([flags.R])
    assert form.decode({"Mode": "R|W"}) == form.decode(form.encode(flags.R | flags.W)) == flags.R | flags.W


def test_two_lone_surrogates_are_not_read_back_as_one_character():
    halves, form = chr(0xD800) + chr(0xDC00), JsonForm()
    value = {halves: ["a" + halves * 2, "\U00010000"]}
    assert form.decode(json.loads(json.dumps(form.encode(value)))) == value
    assert form.decode({"$str": ["a", "b"]}) == {"$str": ["a", "b"]}
