"""A reference and a program are two ways to write one relation."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refine import RefineError, choose
from refine.oracle import results
from refine.program import any_of, assert_, do
from refine.program.choosing import runs_of

# Each step works on a number. "either" takes one of two lists of steps.
STEPS = st.recursive(
    st.lists(
        st.tuples(st.just("add"), st.lists(st.integers(0, 3), max_size=3))
        | st.tuples(st.sampled_from(["below", "assert"]), st.integers(0, 9)),
        max_size=3,
    ),
    lambda inner: st.lists(st.tuples(st.just("either"), st.tuples(inner, inner)), max_size=2),
    max_leaves=4,
)


def as_reference(steps, n):
    for kind, argument in steps:
        if kind == "add":
            n = 2 * n + choose(argument)
        elif kind == "below":
            n = choose(range(min(n, argument)))
        elif kind == "assert":
            assert n != argument
        else:
            n = as_reference(choose(argument), n)
    return n


@do
def as_program(steps, n):
    for kind, argument in steps:
        if kind == "add":
            n = 2 * n + (yield any_of(argument))
        elif kind == "below":
            n = yield any_of(range(min(n, argument)))
        elif kind == "assert":
            yield assert_(n != argument)
        else:
            n = yield as_program((yield any_of(argument)), n)
    return n


@given(STEPS, st.integers(0, 4), st.booleans())
def test_both_forms_have_the_same_results(steps, n, last_first):
    guide = (lambda: lambda values: len(values) - 1) if last_first else None
    ours, theirs = results(runs_of(lambda: as_reference(steps, n), guide)), results(as_program(steps, n))
    assert ours.error == theirs.error
    assert ours.error or ours == theirs


def test_a_long_run_is_taken_up_again():
    def call():
        return sum(choose([1] if at else [1, 2]) for at in range(100))

    assert results(runs_of(call, long_run=3)).values == (100, 101)


def test_code_that_does_not_repeat_its_choices_is_refused():
    growing = [0]

    def call():
        growing.append(len(growing))
        return choose(growing)

    with pytest.raises(RefineError, match="another `choose`"):
        results(runs_of(call))
