"""A binary heap fills the place of a removed value with its last one, and moves that only downwards. If it
is less than its new parent, values later come out of order.

It follows a report on ARMmbed/core-util. A model wrote this code.
"""

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import step


def push(value):
    return step(lambda values: [(len(values) + 1, tuple(sorted((*values, value))))])


def pop():
    return step(lambda values: [(values[0] if values else None, values[1:])])


def remove(value):
    def outcomes(values):
        if value not in values:
            return [(0, values)]
        at = values.index(value)
        return [(1, values[:at] + values[at + 1 :])]

    return step(outcomes)


VALUE = st.integers(0, 99)
ARGUMENTS = {"push": (VALUE,), "pop": (), "remove": (VALUE,)}
SPEC = Spec(
    "f13",
    state=(),
    operations=[
        Operation(push, *ARGUMENTS["push"], returns=int),
        Operation(pop, returns=int | None),
        Operation(remove, *ARGUMENTS["remove"], returns=int),
    ],
)
