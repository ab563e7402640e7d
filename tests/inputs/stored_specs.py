"""The specs and faulty code for which the cases in the folders beside this file were saved."""

from dataclasses import dataclass

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import get_state, update


@dataclass(frozen=True)
class Point:
    x: int
    label: str


def is_the_length(xs, result):
    return result == len(xs)


def is_the_count(points: list[Point], result: int):
    return result == len(points)


def capped(xs):
    return min(len(xs), 2)


def add(amount):
    return update(lambda total: total + amount)


class Counter:
    total = 0

    def add(self, amount):
        total = self.total
        self.total = total + amount

    def read(self):
        return self.total


class SmallCounter(Counter):
    def read(self):
        return min(self.total, 10)


PLAIN = Spec("plain", st.lists(st.integers()), predicate=is_the_length)
BUILT = Spec("built", st.lists(st.builds(Point, st.integers(), st.text())), predicate=is_the_length)
NESTED = Spec("nested", st.dictionaries(st.binary(), st.tuples(st.floats())), predicate=is_the_length)
HINTED = Spec("hinted", predicate=is_the_count)
COUNTER = Spec(
    "counter",
    operations=[Operation(add, st.integers(1, 9), observed=False), Operation(get_state, name="read")],
    state=0,
)
