"""How often a failure shrinks to its known minimum, beside plain Hypothesis with the same strategy.

The problems follow the kinds in the public shrinking challenge. A minimum has the fewest elements, and then
the least sum of magnitudes; all inputs that tie on both count. Times include finding the failure.
"""

import argparse
import inspect
import random
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import hypothesis
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

import refine

MAX_EXAMPLES = 50_000


@dataclass(frozen=True)
class Problem:
    """A false claim, and its least counterexamples."""

    name: str
    arguments: dict[str, st.SearchStrategy[Any]]
    holds: Callable[..., bool]
    is_minimal: Callable[..., bool]
    """Takes the arguments of a counterexample, with lists in place of tuples."""


@dataclass(frozen=True)
class Attempt:
    """One search for a counterexample."""

    arguments: list[Any] | None
    """The shrunk counterexample, or None if none was found."""
    seconds: float


def numbers(value: Any) -> list[int]:
    """The integers in nested lists."""
    if isinstance(value, list):
        return [number for part in value for number in numbers(part)]
    return [value] if isinstance(value, int) else []


def magnitudes(value: Any) -> list[int]:
    return sorted(map(abs, numbers(value)))


def has_no_swapped_pair(xs: list[int]) -> bool:
    return not any(i != j and j < len(xs) and xs[j] == i for i, j in enumerate(xs))


def removal_leaves_no_copy(xs: list[int], index: int) -> bool:
    return index >= len(xs) or xs[index] not in xs[:index] + xs[index + 1 :]


def wrapped_sum(xs: list[int]) -> int:
    return (sum(xs) + 2**15) % 2**16 - 2**15


def total_is_bounded(parts: tuple[list[int], ...]) -> bool:
    return wrapped_sum([x for part in parts for x in part]) < 5 * 256


def divides_by_literal_zero(expression: Any) -> bool:
    if isinstance(expression, int):
        return False
    operator, left, right = expression
    return (operator == "/" and right == 0) or divides_by_literal_zero(left) or divides_by_literal_zero(right)


def evaluate(expression: Any) -> int:
    if isinstance(expression, int):
        return expression
    operator, left, right = expression
    return evaluate(left) + evaluate(right) if operator == "+" else evaluate(left) // evaluate(right)


def only_literal_zeros_divide_badly(expression: Any) -> bool:
    try:
        evaluate(expression)
    except ZeroDivisionError:
        return divides_by_literal_zero(expression)
    return True


def children_are_ordered(tree: Any) -> bool:
    if tree is None:
        return True
    left, key, right = tree
    if (left and left[1] >= key) or (right and right[1] <= key):
        return False
    return children_are_ordered(left) and children_are_ordered(right)


def keys_in_order(tree: Any) -> list[int]:
    if tree is None:
        return []
    left, key, right = tree
    return [*keys_in_order(left), key, *keys_in_order(right)]


def ordered_children_make_a_search_tree(tree: Any) -> bool:
    keys = keys_in_order(tree)
    return not children_are_ordered(tree) or keys == sorted(set(keys))


INTEGERS = st.lists(st.integers())
POSITIVE = st.integers(min_value=1)
COUNTED = st.integers(1, 100).flatmap(lambda n: st.lists(st.integers(0, 1000), min_size=n, max_size=n))
SMALL_SUM = st.lists(st.integers(-(2**15), 2**15 - 1)).filter(lambda xs: wrapped_sum(xs) < 256)
EXPRESSIONS = st.recursive(st.integers(), lambda inner: st.tuples(st.sampled_from("+/"), inner, inner))
TREES = st.recursive(st.none(), lambda inner: st.tuples(inner, st.integers(), inner))

PROBLEMS = (
    Problem(
        "reverse",
        {"xs": INTEGERS},
        holds=lambda xs: xs == xs[::-1],
        is_minimal=lambda xs: magnitudes(xs) == [0, 1],
    ),
    Problem(
        "distinct",
        {"xs": INTEGERS},
        holds=lambda xs: len(set(xs)) < 3,
        is_minimal=lambda xs: sorted(xs) == [-1, 0, 1],
    ),
    Problem(
        "length first",
        {"xs": COUNTED},
        holds=lambda xs: max(xs) < 900,
        is_minimal=lambda xs: xs == [900],
    ),
    Problem(
        "nested lengths",
        {"rows": st.lists(INTEGERS)},
        holds=lambda rows: sum(map(len, rows)) <= 10,
        is_minimal=lambda rows: rows == [[0] * 11],
    ),
    Problem(
        "nested union",
        {"rows": st.lists(INTEGERS)},
        holds=lambda rows: len(set(numbers(rows))) < 5,
        is_minimal=lambda rows: len(rows) == 1 and sorted(rows[0]) == [-2, -1, 0, 1, 2],
    ),
    Problem(
        "coupled indices",
        {"xs": st.lists(st.integers(0, 10))},
        holds=has_no_swapped_pair,
        is_minimal=lambda xs: xs == [1, 0],
    ),
    Problem(
        "removal by index",
        {"xs": INTEGERS, "index": st.integers(0, 10)},
        holds=removal_leaves_no_copy,
        is_minimal=lambda xs, index: (xs, index) == ([0, 0], 0),
    ),
    Problem(
        "small difference",
        {"a": POSITIVE, "b": POSITIVE},
        holds=lambda a, b: a < 10 or not 1 <= abs(a - b) <= 4,
        is_minimal=lambda a, b: (a, b) == (10, 6),
    ),
    Problem(
        "difference of one",
        {"a": POSITIVE, "b": POSITIVE},
        holds=lambda a, b: a < 10 or abs(a - b) != 1,
        is_minimal=lambda a, b: (a, b) == (10, 9),
    ),
    Problem(
        "bounded sums",
        {"parts": st.tuples(*[SMALL_SUM] * 5)},
        holds=total_is_bounded,
        is_minimal=lambda parts: len(numbers(parts)) == 2 and sum(numbers(parts)) == -(2**15) - 1,
    ),
    Problem(
        "calculator",
        {"expression": EXPRESSIONS},
        holds=only_literal_zeros_divide_badly,
        is_minimal=lambda expression: expression == ["/", 0, ["+", 0, 0]],
    ),
    Problem(
        "search tree",
        {"tree": TREES},
        holds=ordered_children_make_a_search_tree,
        is_minimal=lambda tree: magnitudes(tree) == [0, 0, 1],
    ),
)


def as_lists(value: Any) -> Any:
    """A drawn value or its JSON form, with a list for each sequence."""
    if isinstance(value, dict) and value.keys() in ({"tuple"}, {"list"}):
        (value,) = value.values()
    if isinstance(value, list | tuple):
        return [as_lists(part) for part in value]
    return value


def spec_of(problem: Problem) -> refine.Spec:
    """The spec that the claim, which serves as the implementation, returns True."""

    def is_true(*values: Any) -> Any:
        return values[-1]

    # A spec reads the names of the arguments from its predicate.
    names = [*problem.arguments, "result"]
    parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
    is_true.__signature__ = inspect.Signature(parameters)
    return refine.Spec(problem.name, problem.arguments, predicate=is_true, returns=bool)


def with_refine(problem: Problem, seed: int) -> Attempt:
    spec = spec_of(problem)
    started = time.monotonic()
    found = refine.check(spec, problem.holds, seed=seed, corpus=None).counterexample
    seconds = time.monotonic() - started
    if found is None or found.kind != "result":
        return Attempt(None, seconds)
    return Attempt([as_lists(found.input[name]) for name in problem.arguments], seconds)


def with_hypothesis(problem: Problem, seed: int) -> Attempt:
    phases = [hypothesis.Phase.generate, hypothesis.Phase.shrink]
    started = time.monotonic()
    try:
        found = hypothesis.find(
            st.tuples(*problem.arguments.values()),
            lambda arguments: not problem.holds(*arguments),
            settings=hypothesis.settings(
                max_examples=MAX_EXAMPLES, database=None, deadline=None, phases=phases
            ),
            random=random.Random(seed),
        )
    except NoSuchExample:
        return Attempt(None, time.monotonic() - started)
    return Attempt(as_lists(found), time.monotonic() - started)


def count_minimal(problem: Problem, attempts: list[Attempt]) -> int:
    return sum(each.arguments is not None and problem.is_minimal(*each.arguments) for each in attempts)


def cell(problem: Problem, attempts: list[Attempt]) -> str:
    found = sum(each.arguments is not None for each in attempts)
    seconds = statistics.median(each.seconds for each in attempts)
    return f"{count_minimal(problem, attempts)}/{len(attempts)} minimal, {found} found, {seconds:5.1f} s"


def print_larger(method: str, problem: Problem, attempts: list[Attempt]) -> None:
    for seed, each in enumerate(attempts):
        if each.arguments is not None and not problem.is_minimal(*each.arguments):
            print(
                f"  {method}, seed {seed}, stopped at {', '.join(map(str, each.arguments)):.200}", flush=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="use the seeds 0 to N - 1")
    parser.add_argument("--only", default="", metavar="WORD", help="only problems with this in their name")
    options = parser.parse_args()
    problems = [problem for problem in PROBLEMS if options.only in problem.name]
    if not problems:
        parser.error(f"no problem has {options.only!r} in its name")
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")

    refine_total = hypothesis_total = 0
    print(f"{'problem':20}{'refine':36}Hypothesis")
    for problem in problems:
        by_refine = [with_refine(problem, seed) for seed in range(options.seeds)]
        by_hypothesis = [with_hypothesis(problem, seed) for seed in range(options.seeds)]
        print(f"{problem.name:20}{cell(problem, by_refine):36}{cell(problem, by_hypothesis)}", flush=True)
        print_larger("refine", problem, by_refine)
        print_larger("Hypothesis", problem, by_hypothesis)
        refine_total += count_minimal(problem, by_refine)
        hypothesis_total += count_minimal(problem, by_hypothesis)
    runs = len(problems) * options.seeds
    print(f"the minimum in {runs} runs: refine {refine_total}, Hypothesis {hypothesis_total}")


if __name__ == "__main__":
    main()
