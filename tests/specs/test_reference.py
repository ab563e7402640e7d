"""A plain function as a spec."""

import asyncio
import contextlib
import functools
import itertools
import math
import os
import random
from dataclasses import dataclass

import pytest
from hypothesis import strategies as st

from refine import RefineError, Spec, check, choose, implements
from refine.inputs.arguments.input import Arguments
from refine.oracle import time_limit
from refine.project.registry import find_spec
from refine.spec.text import SEARCHES
from refine.specs import by_reference
from refine.specs.asserting import may_assert_after_choosing
from refine.values.raised import Raised

pytestmark = pytest.mark.usefixtures("enough_cases")


def checked(reference, code, **keywords):
    return check(reference, code, **{"seed": 1, "max_size": 12, "seconds": 0.1, "corpus": None} | keywords)


def answer(reference, arguments, result):
    spec, input = find_spec(reference), Arguments(arguments)
    return spec.contract(input) or spec.allows(input, result)


def unique(xs: list[int]) -> list[int]:
    return [x for at, x in enumerate(xs) if x not in xs[:at]]


def test_the_result_must_equal_the_references():
    assert checked(unique, lambda xs: list(dict.fromkeys(xs)))
    found = checked(unique, lambda xs: sorted(set(xs))).counterexample
    assert found.input["xs"] in ([1, 0], [0, -1])
    assert (found.result, found.allowed) == (sorted(found.input["xs"]), (tuple(found.input["xs"]),))


@pytest.mark.slow
def test_a_reference_may_be_given_a_domain():
    spec = Spec("halves", st.integers(0, 99).map(lambda n: 2 * n), reference=lambda n: n // 2)
    assert checked(spec, lambda n: (n + 1) // 2)
    assert checked(spec, lambda n: n // 2 % 50).counterexample.input == {"n": 100}


@pytest.mark.slow
def test_a_failure_can_be_rerun_and_replayed(cli, tmp_path):
    (tmp_path / "old.py").write_text("def f(n: int):\n    print(n)\n    return abs(n)\n")
    (tmp_path / "new.py").write_text("def f(n):\n    return n\n")
    done = cli("check", "old.py:f", "new.py:f", "--json")
    assert done.returncode == 1 and done.stdout.startswith("{")
    assert "refine check old.py:f new.py:f --input" in cli("check", "old.py:f", "new.py:f").stdout
    assert cli("replay", str(*tmp_path.glob(".refine/failure-*"))).returncode == 1


def test_implements_without_its_spec_is_still_refused():
    with pytest.raises(RefineError, match="name the spec first"):

        @implements
        def forgotten(xs: list[int]):
            return xs


def ordered(xs: list[int], *, reverse: bool = False, key=None):
    return sorted(xs, key=key, reverse=reverse)


def test_optional_parameters_with_hints_are_inputs_and_others_are_named():
    assert checked(ordered, lambda xs, reverse=False: sorted(xs)).counterexample.input["reverse"]
    report = checked(ordered, lambda xs, reverse=False: sorted(xs, reverse=reverse))
    assert report and "nothing was passed for the reference's key" in report.caveats
    assert checked(functools.partial(ordered, reverse=True), lambda xs: sorted(xs)[::-1])


def test_generators_and_coroutines_are_read_on_both_sides():
    def evens(xs: list[int]):
        yield from (x for x in xs if x % 2 == 0)

    async def later(xs: list[int]):
        await asyncio.sleep(0)
        return xs[:1]

    assert answer(evens, ([1, 2],), [2]) == answer(later, ([2, 1],), [2]) == "allowed"
    assert answer(evens, ([1, 2],), []) == answer(later, ([2, 1],), [1]) == "rejected"


def test_a_wrong_return_hint_raises_no_alarm():
    def first(xs: list[int]) -> int:
        return xs[0] if xs else None

    assert answer(first, ([],), None) == "allowed"
    assert answer(first, ([],), 0) == "rejected"


class Malformed(ValueError):
    pass


def digit(text: str) -> int:
    if len(text) != 1 or text not in "0123456789":
        raise Malformed(text)
    return int(text)


def raising(kind):
    def code(text):
        raise kind("another message")

    return code


@pytest.mark.parametrize(
    ("kind", "verdict"),
    [
        (Malformed, "refines"),
        (type("Narrower", (Malformed,), {}), "refines"),
        (type("Malformed", (ValueError,), {"__module__": "newer"}), "refines"),
        (type("Malformed", (Exception,), {"__module__": "newer"}), "violates"),
        (ValueError, "violates"),
        (AssertionError, "violates"),
    ],
)
def test_exceptions_are_compared_by_class(kind, verdict):
    assert checked(digit, raising(kind), input={"text": "x"}).verdict == verdict


def test_a_report_says_who_raised_what_and_where():
    why = checked(digit, raising(KeyError), input={"text": "1"}).counterexample.why
    assert "the code raised KeyError: 'another message' (test_reference.py:" in why
    why = checked(digit, len, input={"text": "x"}).counterexample.why
    assert "the reference raised Malformed: x (test_reference.py:" in why


@pytest.mark.slow
def test_a_pass_counts_the_exceptions_and_needs_a_value():
    report = checked(digit, lambda text: digit(text))
    assert report and any(each.startswith("both raised in ") for each in report.caveats)
    report = checked(Spec("letters", st.text("abc"), reference=digit), lambda text: digit(text))
    assert report.verdict == "undecided" and "Malformed" in str(report)


def test_running_out_of_stack_is_no_result():
    def factorial(n: int) -> int:
        return n * factorial(n - 1) if n else 1

    with pytest.raises(RefineError, match=r"(?s)RecursionError.*The input was .*assert"):
        checked(factorial, lambda n: factorial(n))


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (lambda n: sum(range(n)), "did not end within"),
        (lambda n: len(bytes(n)), "MemoryError"),
        (lambda n: n and os.abort(), "died of SIGABRT"),
    ],
)
def test_a_reference_cannot_take_the_checker_down(monkeypatch, body, complaint):
    monkeypatch.setattr(time_limit, "SECONDS", 0.2)
    spec = Spec("costly", st.sampled_from([0, 2**40]), reference=body)
    with pytest.raises(RefineError, match=rf"(?s){complaint}.*The input was \(1099511627776\)"):
        checked(spec, abs)


def drop_negatives(limit: int, xs: list[int]):
    xs[:] = [x for x in xs if x >= 0]


@pytest.mark.slow
def test_a_changed_argument_is_the_result():
    def in_place(limit, xs):
        drop_negatives(limit, xs)

    def spoils_what_was_right(limit, xs):
        in_place(limit, xs) if min(xs, default=0) < 0 else xs.clear()

    assert checked(drop_negatives, in_place)
    assert checked(drop_negatives, spoils_what_was_right).counterexample.result == []
    assert not checked(drop_negatives, lambda limit, xs: [x for x in xs if x >= 0])


def test_none_among_other_results_is_only_a_result():
    def least(xs: list[int]):
        return min(xs, default=None)

    assert checked(least, lambda xs: xs.append(None) or min(xs[:-1], default=None))


@pytest.mark.slow
def test_a_change_beside_a_returned_value_is_named_or_compared_through_an_abstraction():
    def pop(xs: list[int]) -> int:
        return xs.pop()

    assert "also changes xs" in str(checked(pop, lambda xs: xs[-1]))
    assert not checked(Spec("pop", reference=pop, abstraction=lambda xs, item: (xs, item)), lambda xs: xs[-1])


def test_a_reference_that_does_not_repeat_itself_is_blamed():
    source = random.Random(0)

    def by_chance(xs: list[int]) -> int:
        assert xs
        return source.choice(xs)

    with pytest.raises(RefineError, match="Use `choose`"):
        checked(by_chance, lambda xs: xs[0])


def test_a_result_that_is_no_data_is_the_references_mistake():
    def adder(n: int):
        return lambda m: n + m

    with pytest.raises(RefineError, match="cannot be compared"):
        checked(adder, lambda n: n.__add__)


def any_order(xs: list[int]) -> list[int]:
    assert len(xs) != 1
    left = dict(enumerate(xs))
    return [left.pop(choose(left)) for _ in xs]


def smallest_first(xs: list[int]) -> list[int]:
    left, order = set(xs), []
    while left:
        order.append(choose(x for x in left if x // 10 == min(left) // 10))
        left.remove(order[-1])
    return order


def test_a_result_is_followed_and_not_searched_for():
    xs = list(range(-50, 100))
    shuffled = sorted(xs, key=lambda x: (x // 10, x * 7 % 10))
    assert answer(smallest_first, (xs,), shuffled) == "allowed"
    assert answer(smallest_first, ([1, 2, 13],), [2, 13, 1]) == "rejected"


def test_a_search_that_is_too_large_is_undecided(monkeypatch):
    monkeypatch.setattr(by_reference, "_STEPS", 2000)
    assert answer(any_order, (list(range(30)),), [0] * 30) == "undecided"
    report = checked(any_order, lambda xs: [0] * 30, input={"xs": list(range(30))})
    assert report.verdict == "undecided" and "predicate" in str(report) and "program" in str(report)


def test_wide_and_endless_choices():
    def above(n: int) -> int:
        return choose(range(n + 1, 2**70))

    def square_above(n: int) -> int:
        return choose(itertools.count(n + 1)) ** 2

    def tosses(n: int) -> int:
        while choose([True, False]):
            n += 1
        return n

    assert (
        answer(above, (0,), 2**69) == answer(square_above, (3,), 81) == answer(tosses, (0,), 4) == "allowed"
    )


def test_no_value_ends_a_run_even_if_the_reference_catches_everything():
    def even(xs: list[int]):
        x = choose(xs)
        with contextlib.suppress(BaseException):
            choose([()] * (x % 2 == 0))
        return x

    assert [answer(even, ([1, 2],), x) for x in (1, 2)] == ["rejected", "allowed"]
    with pytest.raises(RefineError, match="gives no result"):
        answer(even, ([1],), 1)


def test_outside_a_check_the_first_value_is_chosen():
    assert any_order([3, 1, 2]) == [3, 1, 2]
    with pytest.raises(ValueError, match="no value"):
        choose([])


def positive(x):
    assert x > 0
    return x


def test_an_assertion_on_any_run_puts_the_input_outside():
    def late(xs: list[int]):
        return positive(choose(xs))

    assert not may_assert_after_choosing(any_order) and may_assert_after_choosing(late)
    assert [answer(late, (xs,), 1) for xs in ([1, 2], [1, 0])] == ["allowed", "outside"]
    assert answer(any_order, ([1],), [1]) == "outside"


@dataclass
class Summary:
    mean: float
    by_name: dict[str, float]
    spread: frozenset[float]


def summary(x: float):
    return Summary(x, {"a": x}, frozenset({x, 3 * x}))


@pytest.mark.parametrize(("error", "verdict"), [(1e-10, "refines"), (1e-8, "violates")])
def test_the_tolerance_is_relative_and_reaches_every_float(error, verdict):
    report = checked(summary, lambda x: summary(x * (1 + error)), input={"x": 1e20}, tolerance=1e-9)
    assert report.verdict == verdict and "floats could differ by a relative 1e-09" in report.caveats


def test_nan_is_itself_and_integers_have_no_tolerance():
    def double(n: int) -> int:
        return 2 * n

    assert answer(summary, (math.nan,), summary(math.nan)) == "allowed"
    assert not checked(double, lambda n: 2 * n + 1, input={"n": 10**15}, tolerance=1e-3)


def third(n: int) -> float:
    assert abs(n) < 1000
    return n / 3


@pytest.mark.slow
def test_only_a_failure_of_rounding_is_called_one():
    assert "small cases pass with --tolerance 1e-12" in str(checked(third, lambda n: n * (1 / 3)))
    assert "tolerance" not in str(checked(third, lambda n: n * 0.3))
    report = checked(third, lambda n: n * (1 / 3) if abs(n) < 9 else 0.0, input={"n": 5})
    assert "other small cases differ by more" in str(report)


def test_a_tolerance_is_refused_where_nothing_is_compared():
    with pytest.raises(RefineError, match="--tolerance does not apply"):
        checked("sort.by_key", sorted, tolerance=1e-9)
    with pytest.raises(RefineError, match="relative"):
        checked(third, abs, tolerance=-1)


def test_an_argument_that_changes_only_on_large_inputs_is_not_passed_over():
    def sort(xs: list[int], log: list[int]) -> None:
        xs.sort()
        log += xs[20:]

    with pytest.raises(RefineError, match="changes log, which it left alone"):
        answer(sort, ([0] * 21, []), [0] * 21)
    both = Spec("both", reference=sort, abstraction=lambda xs, log, _: (xs, log))
    assert answer(both, ([0] * 21, []), ([0] * 21, [])) == "rejected"


def test_a_cached_helper_chooses_anew_in_each_run():
    @functools.cache
    def up_to(n):
        return choose(range(n + 1))

    def twice(n: int) -> int:
        return up_to(n) + up_to(n)

    assert [answer(twice, (3,), each) for each in (6, 0, 5)] == ["allowed", "allowed", "rejected"]


def test_a_reference_that_chooses_must_repeat_itself_too():
    rows = [[0], [2]]

    def grown(n: int) -> list[int]:
        row = choose(rows)
        row.append(n)
        return row

    with pytest.raises(RefineError, match="different results from one call to the next"):
        answer(grown, (1,), [5])


def test_results_that_were_found_in_time_are_listed(monkeypatch):
    def any_from(n: int) -> int:
        return choose(itertools.count(n))

    monkeypatch.setattr(by_reference, "_SECONDS", 0.05)
    found = find_spec(any_from).results(Arguments((7,)), 10**6)
    assert 7 in found.values and not found.complete


def test_a_strategy_may_fill_an_optional_parameter():
    def ordered(xs, key=None, reverse=False):
        return sorted(xs, key=key, reverse=reverse)

    spec = Spec("ordered", {"xs": st.lists(st.integers()), "reverse": st.booleans()}, reference=ordered)
    assert answer(spec, ([1, 2], True), [2, 1]) == "allowed"


def test_a_reference_must_take_the_inputs_of_a_built_in_domain():
    with pytest.raises(RefineError, match=r"inputs of its domain: \(text, pattern\)"):
        Spec("length", SEARCHES, reference=lambda text: len(text))


def test_a_reference_that_does_nothing_gives_no_pass():
    def forgets_to_sort(xs: list[int]) -> None:
        sorted(xs)

    def forgets_to_return(n: int):
        abs(n)

    for reference in (forgets_to_sort, forgets_to_return):
        report = checked(reference, lambda value: None)
        assert report.verdict == "undecided" and "nothing to compare" in str(report)


def test_endless_recursion_will_not_do_for_a_runtime_error():
    def refuses(n: int) -> int:
        raise RuntimeError

    assert answer(refuses, (0,), Raised.of(NotImplementedError)) == "allowed"
    assert answer(refuses, (0,), Raised.of(RecursionError)) == "rejected"


def test_a_set_will_not_do_for_a_list_even_in_the_same_order():
    def grouped(xs: list[int]) -> list[list[int]]:
        return [xs]

    assert answer(unique, ([0, 1],), {0, 1}) == answer(grouped, ([0, 1],), [{0, 1}]) == "rejected"
    assert answer(grouped, ([0, 1],), ((0, 1),)) == "allowed"


@pytest.mark.slow
def test_a_short_range_that_was_tried_in_full_is_a_pass():
    def doubled(n: int) -> int:
        assert 0 <= n <= 20
        return 2 * n

    def of_one(n: int) -> int:
        assert n == 7
        return 14

    assert checked(doubled, lambda n: n + n, seconds=None)
    assert checked(of_one, lambda n: n + n, seconds=None).verdict == "undecided"


@pytest.mark.slow
def test_a_fixture_does_not_receive_an_optional_input(pytester):
    pytester.makepyfile("""
        from refine import implements

        def flipped(a: bool, flip: bool = False): return a != flip

        @implements(flipped)
        def with_a_fixture(a, tmp_path): return a and tmp_path.is_dir()

        @implements(flipped)
        def renamed(a, other): return a != other
    """)
    pytester.runpytest_subprocess().assert_outcomes(passed=2)
