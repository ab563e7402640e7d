import itertools
import time

import pytest
from hypothesis import strategies as st

from refine import RefineError, assert_refines, check
from refine.checking.cases import Cases
from refine.checking.plan import Plan
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.program import assert_, ret
from refine.project.single import run_check
from refine.spec.text import ALL_SEARCHES
from refine.specs.spec import Spec
from refine.targets.target import as_target


def guarded(condition):
    def program(text, pattern):
        return assert_(condition(text)) >> ret(len(text))

    return Spec("length", ALL_SEARCHES, program=program, returns=int, errors=True)


def test_inputs_outside_the_contract_are_counted_and_not_judged():
    report = run_check(
        guarded(bool), as_target(lambda a, b: len(a) or 1 // 0), Plan(Limits(max_size=1, alphabet="ab"), 1)
    )
    assert (report.verdict, report.cases) == ("refines", 6)
    assert "3 inputs were outside the spec's contract" in report.notes


def test_a_run_with_no_input_in_the_contract_is_undecided():
    report = run_check(guarded(lambda text: False), as_target(lambda a, b: 0), Plan(Limits(max_size=1), 1))
    assert (report.verdict, bool(report)) == ("undecided", False)


def test_assert_refines_raises_with_the_report():
    with pytest.raises(AssertionError, match="at the start the spec allows 0; got the end"):
        assert_refines("dfs.preorder", lambda graph, start: [])


def test_code_may_change_its_own_copy():
    def consuming(graph, start):
        yield start
        for v in graph.pop(start):
            if v in graph:
                yield from consuming(graph, v)

    assert check("dfs.preorder", consuming, seed=1, max_size=6).verdict == "refines"


def test_names_and_hints_choose_the_call():
    def find(needle: bytes, haystack: bytes):
        return bytes.find(haystack, needle)

    def walk(start: int, graph: list[set[int]]):
        assert type(graph) is list and type(graph[0]) is set
        return [start]

    assert check("search.first", find, seed=1, max_size=8).verdict == "refines"
    assert check("dfs.preorder", walk, max_size=1).verdict == "refines"


def test_a_function_that_cannot_be_called_is_no_violation():
    with pytest.raises(RefineError, match=r"cannot be called with \(text, pattern\)"):
        check("search.first", lambda text: 0)


def test_the_seed_decides_the_cases():
    def cases(seed):
        batches = Cases(ALL_SEARCHES, Limits(), Constants(), seed).batches()
        return list(itertools.islice((case for batch in batches for case in batch.cases), 1000))

    assert cases(1) == cases(1) != cases(2)


def test_a_timed_check_ends_though_it_has_run_out_of_inputs():
    assert check("search.first", str.find, max_size=1, alphabet="a", seconds=0.2).cases == 4


@pytest.mark.slow
def test_a_result_that_was_slow_to_come_is_still_judged():
    def slow_and_wrong(xs):
        time.sleep(0.35 * (len(xs) > 8))
        return len(xs) > 8

    lists = st.sampled_from([[], [0] * 20])
    spec = Spec("short", lists, predicate=lambda xs, result: not result, small=[[]])
    assert check(spec, slow_and_wrong, seed=1).verdict == "violates"
