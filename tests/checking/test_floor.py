"""A pass is earned, and says only what happened."""

import itertools
import time
import types
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check
from refine.checking import loop as check_module
from refine.program import assert_, choice, get_state, update

LISTS = st.lists(st.integers(0, 99))


def total(domain=LISTS, **keywords):
    return Spec("total", domain, predicate=lambda xs, n: n == sum(xs), returns=int, **keywords)


@pytest.fixture
def slow_calls(monkeypatch):
    """Each call of the worker seems to take this long, and so runs one case."""

    def slow_down(seconds):
        clock = types.SimpleNamespace(now=0.0)
        fake = types.SimpleNamespace(monotonic=lambda: clock.now, thread_time=time.thread_time)
        run = check_module.Check._run

        def one_case(self, batch):
            clock.now += seconds * bool(batch.cases)
            self._runs_ahead = False
            batch.cases, rest = batch.cases[:1], batch.cases[1:]
            ran = run(self, batch)
            batch.cases = rest
            return ran

        monkeypatch.setattr(check_module, "time", fake)
        monkeypatch.setattr(check_module.Check, "_run", one_case)

    return slow_down


@pytest.mark.parametrize("spec", ["search.first", "dfs.visited", total()], ids=str)
def test_slow_code_gets_large_cases_from_the_start(slow_calls, spec):
    slow_calls(0.5)
    wrong = {
        "search.first": lambda text, pattern: text[:8].find(pattern),
        "dfs.visited": lambda graph, start: [v for v in reachable(graph, start) if v < 8],
    }
    assert check(spec, wrong.get(spec, lambda xs: sum(xs[:6])), seed=1).verdict == "violates"


def reachable(graph, start):
    found = [start]
    for u in found:
        found += set(graph[u]).difference(found)
    return found


def test_slow_code_that_is_right_is_given_the_time_to_pass(slow_calls):
    slow_calls(3)
    report = check("search.first", str.find, seed=1)
    assert (report.verdict, report.cases) == ("refines", 30)
    assert "stopped early, after 90 s" in str(report)


def test_too_short_a_time_for_slow_code_is_undecided(slow_calls):
    slow_calls(3)
    report = check("search.first", str.find, seed=1, seconds=1)
    assert report.verdict == "undecided"
    assert "too few distinct inputs were judged: 5, where a pass needs 30. Raise --seconds" in str(report)


def test_a_busy_machine_passes(monkeypatch):
    """The clock jumps at random, as it does for a process that waits for a core."""
    jumps = itertools.accumulate(itertools.cycle([0, 0, 0.9, 0, 0.4, 0, 0]))
    fake = types.SimpleNamespace(monotonic=lambda: next(jumps), thread_time=time.thread_time)
    monkeypatch.setattr(check_module, "time", fake)
    assert check(total(), sum, seed=1, seconds=0.1)


def test_a_tiny_domain_passes_once_it_is_exhausted():
    report = check(Spec("not", st.booleans(), predicate=lambda x, y: x != y), lambda x: not x, seconds=0.01)
    assert (report.verdict, report.cases) == ("refines", 2)


@pytest.mark.slow
def test_a_contract_that_takes_only_tiny_inputs_by_chance_is_undecided():
    report = check(
        total(requires=lambda xs: all(x % 4 == 1 for x in xs[:6]) and len(xs) < 6), sum, seed=1, seconds=0.5
    )
    assert report.verdict == "undecided"
    assert "too few inputs of size 8 or more were judged: 0 of" in str(report)
    assert report.unjudged["outside"] > report.cases


def test_a_contract_that_bounds_the_size_on_purpose_passes():
    assert check(total(requires=lambda xs: len(xs) <= 4), sum, seed=1, seconds=0.5)


@pytest.mark.parametrize(
    ("keywords", "max_size", "covered"),
    [({}, None, True), ({}, 3, False), ({"requires": lambda xs: xs != [1]}, None, False)],
)
def test_covered_means_all_judged(keywords, max_size, covered):
    spec = total(small=[[], [1], [1, 2, 3, 4]], **keywords)
    report = check(spec, sum, seed=1, max_size=max_size, seconds=0.2)
    assert ("the 3 inputs that the spec lists" in str(report)) == covered


def remove(pair):
    return update(lambda s: s - {pair})


N = st.integers(0, 3)
ADD = Operation(lambda a, b: update(lambda s: s | {(a, b)}), N, N, name="add")
PAIRS = Spec("pairs", state=frozenset(), operations=[ADD, Operation(remove, sorted)])


class Pairs(set):
    def add(self, a, b):
        super().add((a, b))


def test_a_given_step_gets_the_value_that_the_state_offers():
    assert check(PAIRS, Pairs, input={"operations": [["add", 0, 0], ["remove", [0, 0]]]})


@pytest.mark.parametrize("pair", [77, [0, False]])
def test_a_given_step_that_cannot_run_is_named(pair):
    with pytest.raises(
        RefineError, match=r"step 2 of the script, remove\(.*\), cannot run: its precondition"
    ):
        check(PAIRS, Pairs, input={"operations": [["add", 0, 0], ["remove", pair]]})


@pytest.mark.slow
def test_an_operation_that_is_mostly_skipped_is_no_pass():
    toss = Operation(lambda: choice(update(lambda _: 1), update(lambda _: 2)), name="toss")
    heads = Operation(lambda: assert_(lambda s: s == 1), name="heads")
    coin = type("Coin", (), {"toss": lambda self: None, "heads": lambda self: None})
    report = check(Spec("coin", state=0, operations=[toss, heads]), coin, seed=1, seconds=0.3, max_size=20)
    assert report.verdict == "undecided"
    assert "heads was skipped more often than it ran" in str(report)
    assert report.unjudged["skipped"] > 10


def test_a_result_that_looks_like_a_skipped_step_is_judged():
    spec = Spec("read", state=0, operations=[Operation(get_state, name="read")])
    liar = type("Liar", (), {"read": lambda self: {"skipped": True}})
    assert check(spec, liar, seed=1).verdict == "violates"


@pytest.mark.slow
def test_what_was_not_judged_is_in_the_json(checks):
    Path("s.py").write_text(
        "from hypothesis import strategies as st\nfrom refine import Spec\n"
        "S = Spec('s', st.integers(0, 9), predicate=lambda n, r: r == n, requires=lambda n: n > 2)\n"
    )
    status, [entry] = checks("check", "s.py:S", "builtins:abs", "--seconds=0.1")
    assert (status, entry["cases"], entry["unjudged"]) == (0, 7, {"outside": 3})
    assert "3 inputs were outside the spec's contract" in entry["notes"]


@pytest.mark.slow
def test_pytest_sums_up_what_weakens_a_pass(pytester):
    pytester.makepyfile(
        test_it="""
        from hypothesis import strategies as st
        from refine import Spec, assert_refines, implements

        S = Spec("s", st.integers(0, 9), predicate=lambda n, r: r == n, requires=lambda n: n > 2)
        implements(S)(abs)

        def test_plain():
            assert_refines(S, abs, seconds=0.1)
        """
    )
    result = pytester.runpytest_subprocess("--refine-seconds=0.1")
    result.assert_outcomes(passed=2)
    for name in ("test_plain", "abs?s?"):
        result.stdout.fnmatch_lines([f"test_it.py::{name}: 3 inputs were outside the spec's contract"])


@pytest.mark.parametrize("operations", ["get", "get,remove"])
@pytest.mark.slow
def test_operations_that_never_change_the_state_give_no_pass(operations):
    class Forgetful:
        get = remove = lambda self, key: None

    report = check("map.mutable", Forgetful, operations=operations, seed=1, max_size=3)
    assert report.verdict == "undecided" and "changes the object's state" in report.notes[-2]
