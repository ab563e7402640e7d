"""A spec as the oracle of a plain `@given` test."""

from typing import Literal

import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check, get_spec
from refine.impl.heap import Heap
from refine.program import ret
from refine.project.registry import built_in_specs

PREORDER = get_spec("dfs.preorder")


@pytest.mark.parametrize("name", built_in_specs())
def test_every_spec_has_a_strategy_whose_arguments_it_takes_back(name):
    spec = get_spec(name)

    @settings(max_examples=8)
    @given(spec.strategy(max_size=6))
    def run(case):
        assert spec.domain.size(case.input) <= 6
        assert spec.domain.key(spec.domain.input_of(list(case))) == spec.domain.key(case.input)

    run()


def test_a_rejection_is_explained_as_in_a_report():
    PREORDER.assert_allows(({0: [1, 2], 1: [3], 2: [], 3: []}, 0), iter([0, 2, 1, 3]))
    with pytest.raises(AssertionError, match="after 0, 1 the spec allows 3; got 2"):
        PREORDER.assert_allows(([[1, 2], [3], [], []], 0), [0, 1, 2, 3])


@pytest.mark.slow
def test_the_text_strategy_plants_the_pattern_and_minus_one_is_not_found():
    first = get_spec("search.first")
    text, pattern = find(first.strategy(), lambda case: len(set(case[1])) > 2 and case[0].count(case[1]) > 1)
    first.assert_allows((text, pattern), text.find(pattern))
    first.assert_allows((b"a", b"b"), -1)
    with pytest.raises(AssertionError, match="allowed  0"):
        first.assert_allows(("a", "a"), -1)


def is_sorted(xs: list[int], result: list[int]):
    return result == sorted(xs)


def test_code_that_changes_its_arguments_cannot_excuse_its_result():
    spec = Spec("sorting", predicate=is_sorted)

    @given(spec.strategy())
    def run(case):
        case[0].clear()
        spec.assert_allows(case, [])

    with pytest.raises(AssertionError, match="sorting does not allow"):
        run()


def test_an_object_s_results_are_a_list_and_an_exception_is_one_of_them():
    spec = Spec(
        "one",
        operations=[Operation(lambda key: ret({1: 2}[key]), st.integers(0, 1), name="get")],
        raises=KeyError,
    )
    spec.assert_allows(([("get", 1), ("get", 0)],), [2, KeyError(0)])
    with pytest.raises(AssertionError, match="step 2"):
        spec.assert_allows(([("get", 1), ("get", 0)],), [2, 2])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("search.first", ("a",), "takes .text, pattern."),
        ("search.first", "ab", "as a tuple"),
        ("dfs.preorder", ({"a": []}, "a"), "from 0 on"),
        ("queue.priority", ([("pop",)],), "outside the spec's contract"),
    ],
)
def test_arguments_that_do_not_fit_are_no_pass(name, arguments, message):
    with pytest.raises(RefineError, match=message):
        get_spec(name).assert_allows(arguments, [0])


@pytest.mark.slow
def test_a_profile_with_more_examples_gives_hypothesis_more_cases():
    def share():
        report = check("kmp.table", "refine.impl.kmp:prefix_function", seed=1, max_size=12, alphabet="abcd")
        counts = next(note for note in report.notes if note.startswith("cases:"))
        return int(counts.split()[-2])

    usual = share()
    settings.register_profile("more", parent=settings.get_profile("seeded"), max_examples=300)
    settings.load_profile("more")
    try:
        assert share() > 1.5 * usual
    finally:
        settings.load_profile("seeded")


def test_a_spec_with_a_strategy_may_first_be_used_inside_a_test():
    spec = Spec("doubling", st.lists(st.integers()), predicate=lambda xs, result: result == xs * 2)

    @given(st.lists(st.integers()))
    def run(xs):
        spec.assert_allows((xs,), xs[:1] * 2)

    with pytest.raises(AssertionError, match=r'input    {"xs": \[0, 0\]}'):
        run()


@settings(max_examples=60)
@given(get_spec("queue.priority").strategy())
def test_a_drawn_script_suits_whichever_choices_the_object_makes(case):
    heap = Heap()
    get_spec("queue.priority").assert_allows(case, [getattr(heap, name)(*given) for name, *given in case[0]])


def test_an_unlisted_exception_is_no_result_and_an_input_beyond_the_hints_gets_no_verdict():
    def is_anything(n: Literal[1], result):
        return True

    spec = Spec("anything", predicate=is_anything)
    with pytest.raises(AssertionError, match="not among the `raises`"):
        spec.assert_allows((1,), KeyError())
    with pytest.raises(RefineError, match="outside"):
        spec.assert_allows((2,), 0)
