"""The paper's examples, and the corners of the least fixed point."""

import itertools

import pytest

from refine.errors import SpecError
from refine.oracle import FinalState, allows, results
from refine.oracle.machine import Search
from refine.program import (
    PSet,
    PStack,
    PVector,
    any_of,
    assert_,
    assume,
    bind,
    break_,
    break_case,
    choice,
    continue_,
    continue_case,
    do,
    get_state,
    lfix,
    range_iter,
    repeat_break,
    ret,
    update,
    update_any,
)


def exactly(program, state=None, **options):
    found = results(program, state, **options)
    assert found.complete
    return list(found.values)


@pytest.mark.parametrize("z", [-3, 0, 5])
def test_absolute_value(z):
    assert exactly(choice(assume(z >= 0) >> ret(z), assume(z < 0) >> ret(-z))) == [abs(z)]


def test_any_prime():
    @do
    def any_prime():
        x = yield any_of(itertools.count(2))
        yield assume(all(x % m for m in range(2, x)))
        return x

    found = results(any_prime(), limit=5)
    assert (found.values, found.complete) == ((2, 3, 5, 7, 11), False)
    assert allows(any_prime(), 97) == "allowed"
    assert allows(any_prime(), 8, budget=5000) == "undecided"


def test_fibonacci():
    @do
    def larger(w, n):
        yield assume(n > 1)
        return (yield w(n - 1)) + (yield w(n - 2))

    fibonacci = lfix(lambda w, n: choice(assume(n <= 1) >> ret(n), larger(w, n)))
    assert exactly(fibonacci(80)) == [23416728348467685]


def test_hailstone():
    def body(x):
        step = choice(assume(x % 2 == 0) >> continue_(x // 2), assume(x % 2 == 1) >> continue_(3 * x + 1))
        return choice(assume(x <= 1) >> break_(x), assume(x > 1) >> step)

    assert exactly(repeat_break(body, 27)) == [1]
    assert exactly(bind(body(6), continue_case)) == [3]
    assert exactly(bind(body(6), break_case)) == []


def test_left_recursion():
    w = lfix(lambda w, _: choice(bind(w(0), lambda x: ret((x + 2) % 6)), ret(0)))
    assert exactly(w(0)) == [0, 2, 4]
    assert allows(w(0), 3) == "rejected"


def test_a_loop_that_revisits_a_state():
    assert exactly(repeat_break(lambda x: choice(continue_((x + 1) % 3), break_(x)), 0)) == [0, 1, 2]
    assert exactly(repeat_break(continue_, 0)) == []


def test_depth_needs_no_python_stack():
    assert exactly(range_iter(0, 20_000, lambda i, total: ret(total + 1), 0)) == [20_000]
    assert exactly(lfix(lambda w, n: bind(w(n - 1), lambda x: ret(x + 1)) if n else ret(0))(20_000)) == [
        20_000
    ]


def test_endless_branches_starve_nothing():
    pairs = bind(any_of(itertools.count()), lambda x: bind(any_of(itertools.count()), lambda y: ret((x, y))))
    assert allows(pairs, (7, 9)) == "allowed"
    for endless in (repeat_break(lambda x: continue_(x + 1), 0), lfix(lambda w, n: w(n + 1))(0)):
        assert allows(choice(endless, ret(1)), 1) == "allowed"
        assert allows(choice(endless, ret(1)), 2, budget=20_000) == "undecided"


def test_state():
    program = update_any(lambda s: [s + 1, s + 2]) >> update(lambda s: s * 10)
    assert exactly(program, 0, observe=FinalState()) == exactly(program >> get_state(), 0) == [10, 20]


def test_an_error_on_another_branch_puts_the_input_outside():
    program = choice(ret(1), assert_(False))
    assert results(program).error
    assert allows(program, 1, errors=True) == "outside"


def test_true_is_not_one():
    assert allows(ret([1]), [True]) == "rejected"


def test_persistent_values_keep_their_past():
    vector = PVector([1])
    assert (list(vector.append(2)), list(vector.append(3)), list(vector)) == ([1, 2], [1, 3], [1])
    assert len({PSet().add(1).add(2), PSet([2, 1]), PSet([1])}) == 2
    assert len({PStack().push(1).push(2), PStack().push(1).push(2), PStack().push(2).push(1)}) == 2
    many = tuple(range(40))
    most = PSet(many[:-1])
    assert [each.contains_all(many) for each in (most, most.add(39), most)] == [False, True, False]


@do
def forgets_yield():
    x = yield any_of([1, 2])
    assume(x > 1)
    return x


@do
def counts(counter):
    yield any_of([1, 2])
    return next(counter)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (forgets_yield(), "Write `yield assume"),
        (counts(itertools.count()), "behaved differently"),
        (update(lambda s: []), "must be hashable"),
        (repeat_break(lambda x: ret(x), 0), "must return Continue"),
        (assume(lambda s: 1 / 0), "ZeroDivisionError"),
    ],
)
def test_a_mistake_in_a_spec_is_placed(program, message):
    with pytest.raises(SpecError, match=rf"(?s)test_examples.py:\d+: .*{message}"):
        list(Search(1000, audit=True).runs(program, None))
