"""Sets and tables in which equal values of different types are different keys."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import pytest

from refine.program import Continue, PSet, PStack, PVector
from refine.values import tables
from refine.values.tables import TypedSet, TypedTable, key_of


class Found(NamedTuple):
    at: Any


@dataclass(frozen=True)
class Link:
    rest: Any


class Box:
    def __init__(self, held):
        self.held = held


WRAPPERS = [
    lambda x: x,
    lambda x: (1, (x,)),
    lambda x: frozenset({x, 5}),
    lambda x: PSet([x]),
    lambda x: PVector([x]),
    lambda x: PStack().push(x),
    Found,
    Link,
    Continue,
]


@pytest.mark.parametrize("wrap", WRAPPERS)
def test_equal_values_of_other_types_are_other_keys(wrap):
    members, table = TypedSet(), TypedTable()
    assert [members.add(wrap(x)) for x in (0, False, 0, False)] == [True, True, False, False]
    assert [wrap(x) in members for x in (0, False, 0.0, 1)] == [True, True, False, False]
    assert repr(list(members)) == repr([wrap(0), wrap(False)])
    firsts = [table.setdefault(wrap(x), at) for at, x in enumerate((0, False, 0.0, False, 0))]
    assert firsts == [0, 1, 2, 1, 0]


def test_many_equal_keys_of_other_types_are_not_compared_in_pairs(monkeypatch):
    compared = []
    monkeypatch.setattr(tables, "identical", lambda *pair: compared.append(pair))
    assert len(TypedSet(itertools.product((0, False), repeat=8))) == 256
    assert len(compared) < 256


def chain(end):
    for _ in range(3000):
        end = Link(end)
    return end


@pytest.mark.parametrize("wrap", [Box, chain, lambda x: Link([x])])
def test_any_result_has_a_key(wrap):
    assert len(TypedSet(key_of(wrap(x)) for x in (0, False, 0, 1))) == 3
