"""A result on which the spec gives up counts against a pass, unless the input's size explains that."""

import itertools
import types

import pytest

from refine import RefineError, Spec, check
from refine.checking import pacing
from refine.checking.evidence import Evidence
from refine.specs.by_predicate import ByPredicate


def is_length(data: bytes, n: int):
    return n == len(data)


@pytest.fixture
def costing(monkeypatch):
    """Make the judge seem to take `seconds(size, result)`, and give up if that is over two seconds."""

    def cost(seconds):
        clock, allows = types.SimpleNamespace(now=0.0), ByPredicate.allows

        def charged(self, input, result):
            spent = seconds(len(next(iter(input))), result)
            clock.now += min(spent, 2)
            return "undecided" if spent > 2 else allows(self, input, result)

        monkeypatch.setattr(ByPredicate, "allows", charged)
        times = types.SimpleNamespace(monotonic=lambda: clock.now, thread_time=lambda: clock.now)
        monkeypatch.setattr(pacing, "time", times)

    return cost


def test_giving_up_on_a_wrong_result_is_no_pass(costing):
    costing(lambda size, result: size * 1e-5 if result == size else 9)
    report = check(Spec("length", predicate=is_length), lambda data: len(data) + (len(data) > 300), seed=1)
    assert report.verdict == "undecided" and report.unjudged["undecided"]


def test_a_spec_that_only_grows_slow_passes_up_to_a_size(costing):
    costing(lambda size, result: 0.25 * (size / 1025) ** 3.5)
    report = check(Spec("length", predicate=is_length), len, seed=1)
    assert (report.verdict, set(report.unjudged)) == ("refines", {"costly"})
    assert "complete only up to size 1,0" in report.caveats[-1]


def test_endless_recursion_on_a_wrong_result_is_not_put_down_to_size():
    def counts_down(data: bytes, n: int):
        def reaches(left):
            return left == len(data) or reaches(left - 1)

        return reaches(n) and n == len(data)

    with pytest.raises(RefineError, match="RecursionError"):
        check(Spec("length", predicate=counts_down), lambda data: len(data) % 512, seed=1, max_size=520)


def test_notes_that_begin_alike_are_all_kept():
    evidence = Evidence("spec", "code", "C", 1, notes=["threads were used"])
    places, amounts = ["a.c:3", "a.c:9"], ["8 bytes in 1 block", "1,024 bytes in 2 blocks"]
    leaks = [f"leaked {amount} at {place}" for amount, place in itertools.product(amounts, places)]
    evidence.add_worker_notes([*leaks, "threads ran freely"])
    assert evidence.notes == ["threads were used", *leaks[:2], "threads ran freely"]


def test_one_pause_of_the_checker_leaves_no_input_out(costing):
    pauses = [1]
    costing(lambda size, result: pauses.pop() if size > 8 and pauses else 0)
    report = check(Spec("length", predicate=is_length), lambda data: min(len(data), 40), seed=1)
    assert not pauses and (report.verdict, report.unjudged) == ("violates", {})


def test_a_slow_spec_that_has_a_cache_is_kept_from_large_inputs(costing):
    seen = set()
    costing(lambda size, result: 0 if size in seen else seen.add(size) or 0.25 * (size / 1025) ** 2)
    report = check(Spec("length", predicate=is_length), len, seed=1)
    assert set(report.unjudged) == {"costly"} and max(seen) < 5000
