"""A domain from a strategy has inputs that find rare faults, and only ones that the strategy could give."""

import itertools
import math
import random
import time
from random import Random

import numpy
import pytest
from hypothesis import assume
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from refine import RefineError, Spec, check
from refine.inputs.choices.choosers import Chooser
from refine.inputs.choices.sampling import Aim, Sampler
from refine.inputs.constants import Constants
from refine.inputs.domain import Deferred
from refine.inputs.hypothesis.drawing import draws, element_label
from refine.inputs.hypothesis.long_lists import LongLists
from refine.inputs.hypothesis.plain import kind_of, quickest
from refine.inputs.hypothesis.source import StrategySource
from refine.inputs.limits import Limits

LISTS = st.lists(st.integers())


def generator(strategy):
    return Spec("any", strategy, predicate=lambda value, result: True).domain.generator


def aimed(strategy, most=None, constants=(), up_to=math.inf):
    for input in generator(strategy).aimed(Random(1), Limits(most), Constants(constants)):
        if type(input) is Deferred:
            input = input.make() if input.make and input.size <= up_to else None
        if input:
            yield input.values[0]


def shaped(strategy, count):
    inputs = itertools.islice(generator(strategy).shaped(Random(1), Limits(), Constants()), count)
    return [input.values[0] for input in inputs if input]


def test_hypothesis_follows_our_choices_and_shows_its_collections():
    assert element_label() is not None
    guide = (7, [(1, "a"), (2, "b")])
    [drawn] = draws(
        [st.tuples(st.integers(), st.lists(st.tuples(st.integers(), st.text())))], [Chooser((guide,))]
    )
    assert (drawn.values, drawn.trees) == (((7, [(1, "a"), (2, "b")]),), (guide,))


def test_the_extremes_of_two_numbers_meet():
    word = st.integers(-(2**63), 2**63 - 1)
    assert {(-(2**63), -1), (-1, 2**63 - 1)} <= {*aimed(st.tuples(word, word.filter(bool)))}


def test_a_long_stretch_comes_again_far_off():
    assert any(each[:256] == each[256:512] and len({*each}) > 99 for each in aimed(st.binary(), up_to=513))


@st.composite
def index_into(draw):
    xs = draw(st.lists(st.integers(), min_size=1))
    assume(len(xs) != 3)
    return xs, draw(st.integers(0, len(xs) - 1))


SHARED = st.shared(st.integers())
MEMBERS = [
    (st.integers(-3, 10**20), lambda n: -3 <= n <= 10**20),
    (st.integers().filter(lambda n: n % 3), lambda n: n % 3),
    (st.floats(0, 1, exclude_min=True, allow_subnormal=False), lambda x: 2e-308 < x <= 1),
    (st.floats(min_value=0.0, width=32), lambda x: math.copysign(1, x) > 0 and numpy.float32(x) == x),
    (st.text("xy", min_size=2, max_size=9), lambda t: 2 <= len(t) <= 9 and set(t) <= {"x", "y"}),
    (st.text(), lambda t: t.encode().decode() == t),
    (st.binary(min_size=3, max_size=4), lambda data: len(data) in (3, 4)),
    (st.lists(st.booleans(), min_size=2, max_size=150), lambda xs: 2 <= len(xs) <= 150),
    (st.lists(st.integers(), unique=True), lambda xs: len(set(xs)) == len(xs)),
    (LISTS.map(sorted), lambda xs: xs == sorted(xs)),
    (LISTS.filter(lambda xs: sum(xs) % 2 == 0), lambda xs: sum(xs) % 2 == 0),
    (st.lists(SHARED), lambda xs: len(set(xs)) <= 1),
    (index_into(), lambda pair: pair[1] < len(pair[0]) != 3),
    (
        st.recursive(st.none(), lambda inner: st.tuples(inner, inner), max_leaves=9),
        lambda t: str(t).count("N") <= 9,
    ),
]


@pytest.mark.parametrize(("strategy", "holds"), MEMBERS, ids=range(len(MEMBERS)))
def test_inputs_never_leave_the_strategy(strategy, holds):
    values = [*shaped(strategy, 100), *itertools.islice(aimed(strategy, 200), 200)]
    assert len(values) > 100
    assert len(set(map(repr, values))) > 15
    assert [each for each in values if not holds(each)] == []


@pytest.mark.parametrize(
    ("strategy", "is_plain"),
    [
        (LISTS, True),
        (LISTS.map(sorted), False),
        (LISTS.filter(any), False),
        (st.lists(st.integers(), unique=True), False),
    ],
)
def test_only_a_plain_list_is_put_together_from_its_elements(strategy, is_plain):
    assert (LongLists.of(strategy) is not None) == is_plain


@pytest.mark.parametrize("strategy", [LISTS, st.binary(), st.text()], ids=str)
@pytest.mark.slow
def test_sizes_at_and_beside_powers_and_constants(strategy):
    up_to = 4200 if strategy is LISTS else math.inf
    sizes = set(map(len, aimed(strategy, constants=(3000,), up_to=up_to)))
    wanted = {size + step for size in (3000, *(2**k for k in range(3, 17))) for step in (-1, 0, 1)}
    assert {size for size in wanted if size <= up_to} <= sizes


@pytest.mark.slow
def test_patterns_with_one_element_out_of_place():
    lists = [xs for xs in aimed(LISTS, 70) if len(xs) == 65]
    for shape in (
        lambda xs: xs == sorted(set(xs)),
        lambda xs: xs == sorted(set(xs))[::-1],
        lambda xs: len({*xs}) == 1,
    ):
        assert any(map(shape, lists))
        assert any(shape(xs[1:]) and not shape(xs) for xs in lists)
        assert any(shape(xs[:-1]) and not shape(xs) for xs in lists)


def test_notable_numbers():
    assert {2**31 - 1, 2**53 + 1, -(2**63), 10**9, 10**18 - 1, 778} <= set(
        aimed(st.integers(), constants=(777,))
    )
    assert {"nan", "-0.0", "inf", "5e-324", "9007199254740992.0"} <= set(map(repr, aimed(st.floats())))


def test_a_bounded_collection_gets_every_density():
    sets = itertools.islice(aimed(st.sets(st.integers(0, 19))), 1200)
    assert set(map(len, sets)) >= set(range(1, 21))


def test_two_arguments_are_often_alike():
    pairs = [pair for pair in shaped(st.tuples(LISTS, LISTS), 2000) if len(set(pair[0])) > 3]
    assert any(a == b for a, b in pairs)
    assert any(a[1:] == b or a[:-1] == b for a, b in pairs)
    assert any(len(a) == len(b) and sum(map(int.__ne__, a, b)) == 1 for a, b in pairs)


def test_a_finite_strategy_is_covered():
    spec = Spec("xor", {"a": st.booleans(), "n": st.integers(0, 9)}, predicate=lambda a, n, r: r == a ^ n)
    assert "covered all 20 inputs of the domain" in str(check(spec, lambda a, n: a ^ n, seed=1, seconds=0.2))


def test_small_values_are_not_left_to_luck():
    spec = Spec("pair", {"a": st.integers(1), "b": st.integers(1)}, predicate=lambda a, b, r: r)
    assert check(spec, lambda a, b: a - b != 3 or a * b != 208, seed=1).counterexample.input == {
        "a": 16,
        "b": 13,
    }


@pytest.mark.slow
def test_a_large_failure_is_shrunk_saved_and_made_again():
    spec = Spec("sort", LISTS, predicate=lambda xs, ys: ys == sorted(xs))
    for _ in range(2):
        report = check(spec, lambda xs: sorted(xs[:500]) + xs[500:], seed=1)
    assert (report.cases, sorted(map(abs, report.counterexample.input["xs"]))) == (1, [0] * 500 + [1])
    assert "[0] * 4" in str(report) or "[0] * 500" in str(report)


@pytest.mark.slow
def test_a_report_says_when_shrinking_was_cut_short(monkeypatch):
    monkeypatch.setattr("refine.inputs.shrinking.SECONDS", 0)
    report = check(Spec("len", LISTS, predicate=lambda xs, n: n < 40), len, seed=1)
    assert "shrinking was cut short" in str(report)


def length(xs):
    return 1 + length(xs[1:]) if xs else 0


@pytest.mark.slow
def test_deep_recursion_is_the_codes_fault_but_not_the_specs():
    found = check(
        Spec("len", st.binary(), predicate=lambda xs, n: n == len(xs)), length, seed=1
    ).counterexample
    assert "RecursionError" in found.why
    report = check(Spec("len", st.binary(), predicate=lambda xs, n: n == length(xs)), len, seed=1)
    assert (report.verdict, set(report.unjudged)) == ("refines", {"costly"})


@pytest.mark.slow
def test_code_that_is_right_but_slow_on_large_inputs_passes():
    def slow(data):
        time.sleep(max(0, len(data) - 3000) / 1000)
        return len(data)

    report = check(
        Spec("len", st.binary(), predicate=lambda data, n: n == len(data)), slow, seed=1, timeout=0.5
    )
    assert (report.verdict, set(report.unjudged)) == ("refines", {"costly"})


@pytest.mark.slow
def test_a_hang_on_large_inputs_is_not_taken_for_slowness():
    def hangs(data):
        if len(data) > 20:
            time.sleep(99)
        return len(data)

    spec = Spec("len", st.binary(), predicate=lambda data, n: n == len(data))
    found = check(spec, hangs, seed=1, timeout=0.5).counterexample
    assert (found.kind, found.input) == ("timeout", {"data": {"hex": "00" * 21}})


@pytest.mark.slow
def test_an_array_comes_back_as_an_array():
    spec = Spec(
        "argmax", {"a": arrays(numpy.int64, st.integers(1, 50))}, predicate=lambda a, at: a[at] == a.max()
    )
    assert check(spec, lambda a: 0, input={"a": [0, 1]}).verdict == "violates"
    assert "sizes 1 to 50" in str(check(spec, lambda a: a.argmax(), seed=1, seconds=1))


def test_a_strategys_own_mistake_is_the_specs():
    with pytest.raises(RefineError, match=r"(?s)ZeroDivisionError.*while its strategy drew"):
        check(Spec("bad", st.integers().map(lambda n: 1 // (n - 2)), predicate=lambda n, r: True), abs)


def test_a_set_of_consecutive_integers():
    assert set(range(65)) in aimed(st.sets(st.integers(0, 9999)), 70)


@pytest.mark.slow
def test_two_trees_that_differ_in_one_leaf():
    documents = st.recursive(st.booleans() | st.integers(), lambda inner: st.lists(inner, max_size=3))
    spec = Spec(
        "equal", {"a": documents, "b": documents}, predicate=lambda a, b, r: r == (repr(a) == repr(b))
    )
    report = check(spec, lambda a, b: a == b if len(repr(a)) > 20 else repr(a) == repr(b), seed=1)
    assert report.verdict == "violates"


@pytest.mark.parametrize(
    "strategy",
    [
        st.integers(max_value=-3),
        st.lists(st.integers()),
        st.lists(
            st.tuples(st.integers(0, 5), st.lists(st.integers(-9, 9), max_size=2)), min_size=2, max_size=9
        ),
        st.tuples(st.booleans(), st.floats(), st.floats(0, 1, exclude_min=True, allow_subnormal=False)),
        st.lists(st.tuples(st.none() | st.integers(0, 3) | st.text(), st.just(7), st.integers(1, 1))),
        st.lists(st.none()),
        st.lists(st.text("ab", min_size=1, max_size=4)),
        st.tuples(st.text(), st.binary(min_size=2), st.sampled_from([1, True, "a", None])),
    ],
    ids=repr,
)
def test_a_plain_strategy_gives_without_hypothesis_what_it_gives_with_it(strategy):
    stated = StrategySource([strategy], ["value"])
    plain = quickest(stated)
    assert plain is not stated
    aims = [Aim(most=12)] * 30 + [Aim(size=30)] + [Aim(notable=at) for at in range(30)]
    for maker, other in ((plain, stated), (stated, plain)):
        made = list(maker.sampled(Sampler(random.Random(1), Constants((77,), ("x",))), aims))
        assert list(other.chosen([Chooser(maker.trees_of(each)) for each in made])) == made


def test_a_strategy_that_only_looks_plain_is_left_to_hypothesis():
    integers = st.composite(lambda draw: 2 * draw(st.integers()))
    others = [
        integers(),
        st.integers().map(abs),
        st.lists(st.integers(), unique=True),
        st.integers().filter(hash),
        st.sampled_from([1, 2]).map(str),
        st.floats(width=32),
        st.text(st.sampled_from("ab").map(str.upper)).filter(str.isupper),
    ]
    assert [kind_of(st.lists(each)) for each in others] == [None] * 7
