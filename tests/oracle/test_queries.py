"""The types of results, where the oracle lists them or follows them as events."""

import enum
from dataclasses import dataclass
from typing import Any, NamedTuple

import pytest

from refine.errors import SpecError
from refine.oracle import Events, allows, results
from refine.oracle.machine import Search
from refine.oracle.queries import diverge
from refine.program import any_of, bind, choice, do, emit, repeat_break, ret
from refine.values.stand_ins import Number, Record

PICKED = Events(picks=lambda event: event)


class Colour(enum.Enum):
    RED = 1


class Found(NamedTuple):
    at: int


class Missing(NamedTuple):
    at: int


@dataclass
class Node:
    rest: Any


class Row(list):
    pass


@pytest.mark.parametrize("padding", [0, 40])
@pytest.mark.parametrize(
    ("values", "right", "wrong"),
    [
        ([0, False], False, 0.0),
        ([False, 0], Number(0), 0.0),
        ([(0,), (False,)], [False], [0.0]),
        ([Missing(1), Found(1)], Record("Found", {"at": 1}), Record("Other", {"at": 1})),
        ([2, Colour.RED], 1, True),
        ([Node(0), Node(False)], Node(False), Node(0.0)),
        ([1.0, float("nan")], float("nan"), 1),
    ],
)
def test_picks_tries_every_value_that_the_event_will_do_for(values, right, wrong, padding):
    program = bind(any_of([*values, *range(100, 100 + padding)]), emit)
    assert allows(program, [right], observe=PICKED) == "allowed"
    assert allows(program, [wrong], observe=PICKED) == "rejected"


@pytest.mark.parametrize(
    ("event", "verdict"),
    [(Number(10**12), "allowed"), (0.5, "rejected"), ("a", "rejected"), (True, "rejected")],
)
def test_picks_does_not_scan_a_range(event, verdict):
    assert allows(bind(any_of(range(10**15)), emit), [event], observe=PICKED) == verdict


def test_picks_tries_a_repeated_value_once():
    @do
    def repeats():
        for _ in range(30):
            yield emit((yield any_of([1, 1, 2])))

    assert allows(repeats(), [1] * 29 + [3], observe=PICKED, budget=1000) == "rejected"


def chain(end):
    for _ in range(3000):
        end = Node(end)
    return end


@pytest.mark.parametrize("wrap", [lambda x: x, Node, chain])
def test_distinct_results_and_events_are_listed(wrap):
    values = any_of([wrap(0), wrap(False), wrap(0)])
    assert len(results(values).values) == 2
    assert len(results(bind(values, emit), observe=Events()).values) == 2
    assert len(diverge(bind(values, emit), (7,), None, Events(), 1000).next_events) == 2


def test_any_kind_of_sequence_will_do_for_the_events():
    program = emit(1) >> emit(2)
    for sequence in ([1, 2], Row([1, 2]), Record("Pair", {"a": 1, "b": 2})):
        assert allows(program, sequence, observe=Events()) == "allowed"
    for other in ({1, 2}, {1: 0, 2: 0}, b"\1\2"):
        assert allows(program, other, observe=Events()) != "allowed"


def test_silence():
    assert allows(ret(None), Number(-1), observe=Events(silence=-1)) == "allowed"
    assert allows(ret(None), [], observe=Events(silence=None)) == "rejected"
    for program, verdict in ((ret(None), "allowed"), (emit(-1), "allowed"), (emit(1), "rejected")):
        assert allows(program, [-1], observe=Events(silence=[-1])) == verdict


def test_a_replay_that_changes_a_type_is_a_mistake():
    kinds = iter([Found, Missing, Found])

    @do
    def unsteady():
        yield ret(next(kinds)(1))

    with pytest.raises(SpecError, match="behaved differently"):
        list(Search(100, audit=True).runs(unsteady(), None))


@pytest.mark.parametrize("program", [choice(10**5000), repeat_break(ret, 10**5000)])
def test_a_message_can_show_a_huge_integer(program):
    with pytest.raises(SpecError, match="an integer of 5,001 digits"):
        results(program)
