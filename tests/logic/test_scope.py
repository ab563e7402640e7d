"""Triples, implications and equivalences, checked directly on a scope."""

import pytest

from refine import RefineError
from refine.logic import Scope
from refine.program import any_of, assume, bind, break_, choice, continue_, do, ret, step


def hailstone_body(x):
    step = choice(assume(x % 2 == 0) >> continue_(x // 2), assume(x % 2 == 1) >> continue_(3 * x + 1))
    return choice(assume(x <= 1) >> break_(x), assume(x > 1) >> step)


@do
def c1(f, g, p, q, h):
    x = yield f
    yield assume(p)
    y = yield g
    yield assume(q)
    return (yield h(x, y))


def c2(f, g, p, q, h):
    first = bind(f, lambda x: assume(p) >> bind(g, lambda y: assume(q) >> ret((x, y))))
    return bind(first, lambda pair: h(*pair))


NUMBERS = Scope("9", globals(), x=range(-2, 10), s=range(3))


def test_the_hailstone_body_has_two_paths():
    even, odd = NUMBERS.split("x >= 1", "hailstone_body(x)", "r >= 1", case="continue")
    assert (even.name, odd.name) == ("option 2 > option 1", "option 2 > option 2")
    assert str(even) == "option 2 > option 1: holds up to 9 (12 cases)"
    paths = NUMBERS.split("x >= 1", "hailstone_body(x)", "r < x", case="continue")
    assert [each.verdict for each in paths] == ["holds", "fails"]


def test_c1_and_c2_are_equivalent():
    blocks = [any_of([0, 1]), step(lambda s: [(s, s + 1)]), assume(False)]
    tests = [lambda s: True, lambda s: s % 2]
    joins = [lambda x, y: ret(x - y), lambda x, y: step(lambda s: [(s, x), (y, s)])]
    scope = Scope("a few blocks", globals(), f=blocks, g=blocks, p=tests, q=tests, h=joins, s=range(3))
    assert scope.equivalent("c1(f, g, p, q, h)", "c2(f, g, p, q, h)").cases == 216
    assert scope.equivalent("c1(f, g, p, q, h)", "c2(f, g, p, q, h)")
    assert scope.equivalent("c1(f, g, p, q, h)", "c2(g, f, p, q, h)").verdict == "fails"


@pytest.mark.parametrize("extra", ["emit(1, 'log')", "update(lambda s: 0)", "assert_(x < 9)"])
def test_equivalence_sees_events_states_and_errors(extra):
    assert NUMBERS.equivalent("ret(x)", f"{extra} >> ret(x)").verdict == "fails"


@pytest.mark.parametrize(
    ("pre", "program", "post", "verdict", "why"),
    [
        ("x > 0", "any_of([x, 1])", "r > 0", "holds", ""),
        ("s == x", "update(lambda s: s + 1)", "s == x + 1", "holds", ""),
        ("", "any_of([1, x])", "r > -9 and r > 0", "fails", "r > 0 is false\nwith x = -2"),
        ("x > 0", "assert_(x > 0)", "", "holds", ""),
        ("", "choice(ret(1), assert_(x > 0))", "", "fails", "path: option 2"),
        ("", "ret(1 // x)", "", "fails", "ZeroDivisionError"),
        ("x > 99", "ret(x)", "False", "undecided", "no case"),
        ("", "repeat_break(lambda n: continue_(n + 1), 0)", "False", "undecided", "out of steps"),
    ],
)
def test_verdicts(pre, program, post, verdict, why):
    found = NUMBERS.triple(pre, program, post)
    assert (found.verdict, bool(found)) == (verdict, verdict == "holds")
    assert why in found.why


@pytest.mark.parametrize(
    ("ranges", "pre", "message"),
    [
        ({"x": []}, "x", "from 1 to"),
        ({"x": range(10**12)}, "x", "from 1 to"),
        ({"x": range(2000), "y": range(2000)}, "x < y", "Narrow their ranges"),
        ({"x": range(2)}, "y", "y is not known"),
        ({"x": range(2)}, "x >", "not a Python expression"),
        ({"x": range(2)}, "1 / x", "rules the case out"),
    ],
)
def test_mistakes(ranges, pre, message):
    with pytest.raises(RefineError, match=message):
        Scope("", {}, **ranges).implication(pre, "")


def test_a_range_keeps_equal_values_of_other_types_apart():
    scope = Scope("zeros", {}, x=[0, 0.0, False], y=lambda x: [x])
    assert scope.implication("", "x == 0").cases == 3
    assert scope.implication("", "type(x) is int").verdict == "fails"
    assert scope.implication("", "type(y) is type(x)")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("ret(0)", "ret(False)"),
        ("update(lambda s: (0,))", "update(lambda s: (0.0,))"),
        ("emit(0)", "emit(False)"),
        ("emit(('log', 1))", "emit(1, 'log')"),
    ],
)
def test_equivalence_sees_types_and_channels(first, second):
    assert NUMBERS.equivalent(first, first)
    assert NUMBERS.equivalent(first, second).verdict == "fails"


@pytest.mark.parametrize(
    "post",
    ["r > 0, r < 0", "r == x and (y > 9 for y in [r])", "r > 9 or [r < 0]", "both(r)", "both", "'r > 9'"],
)
def test_a_postcondition_that_is_no_truth_value_is_refused(post):
    scope = Scope("3", {"both": lambda n: (n > 0, n < 0)}, x=range(3))
    with pytest.raises(RefineError, match="is not a truth value"):
        scope.triple("", "ret(x)", post)


def test_data_may_stand_for_not_being_empty():
    scope = Scope("3", {}, x=range(3))
    assert scope.triple("", "ret((x,))", "r and r[0] == x and not [y for y in r if y > 9]")
