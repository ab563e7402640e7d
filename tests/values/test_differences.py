import copy
import math
import operator
from collections import Counter, OrderedDict
from dataclasses import dataclass, field
from random import Random

import pytest

from refine.values.comparing import freeze, same
from refine.values.differences import first_difference, from_the_nearest
from refine.values.showing import show


@dataclass
class Row:
    name: str
    note: str = field(default="", compare=False)
    rest: object = None


def said(expected, got, *same):
    sentence = first_difference(expected, got, *same).sentence("result", "got", "allowed")
    return sentence.removeprefix("first difference")


@pytest.mark.parametrize(
    ("expected", "got", "words"),
    [
        (
            [{"name": "a"}] * 3,
            [{"name": "a"}, {"name": "b"}, {}],
            ' at result[1]["name"]: got "b", allowed "a"',
        ),
        ({"a": 1, 2: 2}, {"a": 1}, " at result[2]: got nothing, allowed 2 (the key is missing)"),
        ({}, {"a": 1}, ' at result["a"]: got 1, allowed nothing (the key is extra)'),
        ((1, 2), [1, 2, 3], " at result[2]: got 3, allowed nothing (3 items against 2)"),
        ([{1, 2}], [{1, 2, 3}], " at result[0]: got 3, allowed nothing (the set has an extra member)"),
        ({1, 2}, {1}, ": got nothing, allowed 2 (the set lacks a member)"),
        ("a" * 500 + "bc", "a" * 500 + "xc", ' at result[500:516]: got "xc", allowed "bc"'),
        (Row("a", "x", 1), Row("a", "y", 2), " at result.rest: got 2, allowed 1"),
        ([1, math.nan, 0], [1, math.nan, False], " at result[2]: got false, allowed 0"),
        (Counter(a=0, b=1), Counter(b=2), ' at result["b"]: got 2, allowed 1'),
        ({1: 0}, {1.0: 0}, ": got 1.0, allowed 1 (these are keys)"),
    ],
)
def test_the_place_and_the_two_values(expected, got, words):
    assert said(expected, got) == said(freeze(expected), got) == words


def test_values_that_begin_alike_are_shown_where_they_part():
    assert said(10**300, 10**300 + 7).count("07,") == 1
    assert "order differs" in said(OrderedDict(a=1, b=2), OrderedDict(b=2, a=1))
    assert said([[1]], [(1,)], operator.eq) == " at result[0]: got (1,), allowed [1]"


def test_an_array_has_indices():
    numpy = pytest.importorskip("numpy")
    assert said(numpy.eye(2), numpy.ones((2, 2))) == " at result[0][1]: got 1.0, allowed 0.0"


def test_a_cycle_ends():
    one, other = Row("a"), Row("a")
    one.rest, other.rest = [one, 1], [other, 2]
    assert said(one, other) == " at result.rest[1]: got 2, allowed 1"


def test_the_nearest_agrees_for_longest():
    assert from_the_nearest([[9, 1, 2], [0, 1, 9], [0, 9, 2]], [0, 1, 2]).path == ("[2]",)


def test_the_path_leads_to_the_one_part_that_was_changed():
    random = Random(1)

    def nested(depth):
        parts = [nested(depth - 1) if depth else random.randrange(9) for _ in range(random.randint(1, 3))]
        return parts if random.random() < 0.5 else {str(at): each for at, each in enumerate(parts)}

    for _ in range(200):
        expected = nested(3)
        part = got = copy.deepcopy(expected)
        assert first_difference(expected, got) is None
        while not isinstance(part, int):
            holder, key = part, random.choice(list(part) if isinstance(part, dict) else range(len(part)))
            part = holder[key]
        holder[key] = -1
        found = first_difference(expected, got)
        assert not same(expected, got) and (found.expected, found.got) == (part, -1)
        assert eval("got" + "".join(found.path)) == -1


def test_what_json_lacks_is_not_shown_as_a_string():
    assert show(Row("a")) == "Row(name='a', note='', rest=None)"
    assert show({1: [math.inf], "1": "inf"}) == '{1: [inf], "1": "inf"}'
