"""What a failure says of a predicate's false comparison, and of a large result."""

import re
import runpy
import textwrap
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import Spec, check, choose
from refine.program import any_of, ret

HELPERS = """
import math
from functools import partial
calls = []
def close(a, b):
    return abs(a - b) < 1
def require(a, b):
    assert a == b
def rises(xs):
    return len(xs) < 2 or (xs[0] < xs[1] and rises(xs[1:]))
def raising():
    return 1 / 0 == 1
"""


def why(source, xs=(3, 1, 2), result=5):
    """The reason for the predicate `p` in the source, which pytest has not rewritten, without places."""
    Path("p.py").write_text(HELPERS + source)
    spec = Spec("p", st.lists(st.integers()), predicate=runpy.run_path("p.py")["p"])
    with pytest.raises(AssertionError) as failure:
        spec.assert_allows([list(xs)], result)
    return re.sub(r" \(p.py:\d+\)", "", str(failure.value).partition("  why      ")[2]).replace(" " * 11, "")


def body(text):
    return "def p(xs, result):\n" + textwrap.indent(text, "    ")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("return result == sum(xs)", "`result == sum(xs)` is false: 5 == 6"),
        ("return result > 0 and result in xs", "`result in xs` is false: 5 in [3, 1, 2]"),
        ("return result < 0 or not xs", "`result < 0` is false: 5 < 0\n`xs` is true: it is [3, 1, 2]"),
        ("return not result > 1", "`result > 1` is true: 5 > 1"),
        ("return 0 <= result < len(xs) < 9", "`0 <= result < len(xs) < 9` is false: 5 < 3"),
        ("return all(x * 2 > result for x in xs)", "`x * 2 > result` is false: 2 > 5, where x = 1"),
        ("return all([x > 1 for x in xs])", "`x > 1` is false: 1 > 1"),
        ("return not any(x == 1 for x in xs)", "`x == 1` is true: 1 == 1"),
        ("return result == 1 if xs else True", "`result == 1` is false: 5 == 1"),
        ("assert result == len(xs)", "`result == len(xs)` is false: 5 == 3"),
        ("assert result == len(xs), 'no'", "no\n`result == len(xs)` is false: 5 == 3"),
        ("if result != len(xs):\n    return False", "`result != len(xs)` is true: 5 != 3"),
        ("return math.isclose(result, xs[0])", "`math.isclose(result, xs[0])` is false: math.isclose(5, 3)"),
        ("return close(result, 1)", "`abs(a - b) < 1` is false: 4 < 1, where a = 5, b = 1"),
        ("require(result, 2)", "`a == b` is false: 5 == 2"),
        ("return rises([1, 2, 0])", "`xs[0] < xs[1]` is false: 2 < 0, where xs = [2, 0]"),
        ("def f(n):\n    return n == len(xs)\nreturn f(result)", "`n == len(xs)` is false: 5 == 3"),
        (
            "try:\n    return raising()\nexcept Exception:\n    return result == 0",
            "`result == 0` is false: 5 == 0",
        ),
        ("it = iter(xs)\nreturn next(it) == next(it)", "`next(it) == next(it)` is false: 3 == 1"),
        ("return xs.pop() == result", "`xs.pop() == result` is false: 2 == 5"),
        ("ok = result == len(xs)\nreturn ok", "`result == len(xs)` is false: 5 == 3"),
        ("ok = xs == []\nxs.clear()\nreturn ok", "`ok` is false"),
        ("return False", "the predicate at p.py:13 is false"),
        ("calls.append(1)\nreturn len(calls) > 2", "the predicate at p.py:13 is false"),
        ("calls.append(1)\nreturn 1 / (3 - len(calls)) == 0", "the predicate at p.py:13 is false"),
    ],
)
def test_the_sides_of_what_was_false(text, words):
    assert why(body(text)).endswith(words)


def test_a_lambda_and_a_partial():
    assert why("p = partial(lambda n, xs, result: result == n, 4)") == "`result == n` is false: 5 == 4"


def test_large_sides_say_where_they_differ():
    said = why(body("return result == sorted(xs)"), range(500), [*range(412), 7, *range(413, 500)])
    assert said.endswith("\nfirst difference at [412]: left 7, right 412")


@pytest.mark.slow
def test_a_large_result_says_where_it_differs_from_the_nearest():
    def rows(n, odd=None):
        return [{"name": "b" if at == odd else "a"} for at in range(n)]

    one = Spec("one", st.integers(), program=lambda n: ret(rows(n)))
    report = check(one, lambda n: rows(n, 412), input={"n": 500})
    assert report.counterexample.why == 'first difference at result[412]["name"]: got "b", allowed "a"'
    assert check(one, lambda n: [], input={"n": 1}).counterexample.why == ""
    two = Spec("two", st.integers(), program=lambda n: any_of([(k, *range(1, n), 9) for k in range(-9, 1)]))
    report = check(two, lambda n: [*range(n), 8], input={"n": 500})
    assert "result[500]: got 8, an allowed result has 9" in report.counterexample.why


def test_the_values_do_not_make_one_fault_many():
    spec = Spec("sum", st.integers(), predicate=lambda n, result: result == 2 * n)
    report = check(spec, lambda n: 2 * n + 1, keep_going=True, seconds=0.3, seed=1, corpus=None)
    assert [each.why.partition(" (")[0] for each in report.counterexamples] == [
        "`result == 2 * n` is false: 1 == 0"
    ]


@pytest.mark.slow
def test_the_difference_is_not_at_a_part_that_a_reference_allows():
    def reference(n: int) -> list[float]:
        return [*(choose(range(9)) for _ in range(3)), *range(n)]

    report = check(reference, lambda n: [8, 8, 8, *map(float, range(n - 1)), 0.5], input={"n": 20})
    assert report.counterexample.why.startswith("first difference at result[22]: got 0.5,")
