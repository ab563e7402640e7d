"""`--keep-going` tells wrong results apart by the path that the code took."""

import pytest

from refine import Spec, check


def is_the_sum(xs: list[int], result: int):
    return result == sum(xs)


def two_faults(xs):
    total = 0
    for at, x in enumerate(xs):
        if x == -1:
            continue
        if at and x > 0 and x == xs[at - 1]:
            total += 1
        total += x
    return total


@pytest.mark.slow
def test_each_fault_is_listed_once():
    report = check(Spec("sum", predicate=is_the_sum), two_faults, keep_going=True, seed=1, seconds=3)
    assert sorted(each.input["xs"] for each in report.counterexamples) == [[-1], [1, 1]]


def is_the_count(verb: str, n: int, result: int):
    return result == (n if verb in ("GET", "PUT", "HEAD") else 0)


def one_fault_behind_three_words(verb, n):
    for each in ("GET", "PUT"):
        if verb == each:
            return abs(n)
    return abs(n) if verb == "HEAD" else 0


@pytest.mark.slow
def test_a_branch_that_also_passes_tells_no_fault_apart():
    spec = Spec("count", predicate=is_the_count)
    assert (
        len(check(spec, one_fault_behind_three_words, keep_going=True, seed=1, seconds=2).counterexamples)
        == 1
    )
