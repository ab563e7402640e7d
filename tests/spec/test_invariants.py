"""The built-in invariants hold, and planted mistakes break them.

pytest makes a test of each claim in the imported arguments: VISITED, MATCH and TABLE.
"""

import importlib
import shutil
from pathlib import Path

import pytest

from refine.logic.refinement import refinement
from refine.project.registry import find_spec
from refine.spec import kmp, kmp_invariants
from refine.spec.dfs_invariants import VISITED
from refine.spec.kmp_invariants import IN_TEXT, INNER_BODY, MATCH, READY, SEARCHES, TABLE  # noqa: F401

LOOP = f"{READY} and {IN_TEXT} and jrange(j) and partial_match(i, j)"
INNER = f"{LOOP} and presuffix_inv(i, j)"
OUTER = f"{LOOP} and partial_bound(i, j) and no_occur(i)"


def test_misprint_the_inner_body_continues_at_i_not_after_it():
    example = f"{INNER} and pattern == 'ab' and text == 'aab' and i == 1 and j == 1"
    printed = "partial_match(i + 1, r) and presuffix_inv(i + 1, r)"
    assert SEARCHES.triple(INNER, INNER_BODY, printed, case="continue").verdict == "fails"
    found = SEARCHES.triple(example, INNER_BODY, printed, case="continue")
    assert found.why.splitlines() == [
        "presuffix_inv(i + 1, r) is false",
        "with pattern = 'ab', next = (0, 0), text = 'aab', i = 1, j = 1",
        "ending in r = 0",
        "path: option 2 > option 2 (fall_back)",
    ]
    assert SEARCHES.triple(INNER, INNER_BODY, printed.replace(" + 1", ""), case="continue")


def test_misprint_the_pattern_may_just_have_occurred():
    loop = "inner_loop(pattern, next, text[i], j)"
    found = SEARCHES.triple(OUTER, loop, "no_occur(i + 1)")
    assert found.verdict == "fails"
    assert "pattern = 'a', next = (0,), text = 'a'" in found.why
    assert SEARCHES.triple(OUTER, loop, "r == len(pattern) or no_occur(i + 1)")


def test_misprint_subtraction_stops_at_zero():
    def block(index):
        pre = f"len(pattern) > 0 and {IN_TEXT} and partial_match(i + 1, k)"
        return SEARCHES.triple(pre, f"assume(k == len(pattern)) >> ret({index})", "occurs_at(r)")

    assert "with pattern = 'a', text = 'a'" in block("max(i - len(pattern), 0) + 1").why
    assert block("max(i + 1 - len(pattern), 0)")


@pytest.mark.parametrize(
    ("concrete", "abstract", "why"),
    [("search.any", "search.first", "allows 1 and"), ("search.first", "kmp.match", "does not take")],
)
def test_refinement_runs_one_way(concrete, abstract, why):
    found = refinement(find_spec(concrete), find_spec(abstract))
    assert found.verdict == "fails"
    assert why in found.why


def test_the_arguments_are_about_the_oracles_themselves():
    assert kmp_invariants.PATTERNS.triple("", "ret(table)", "r is kmp.TABLE._judge.program")
    assert find_spec("kmp.table") is kmp.TABLE


@pytest.mark.parametrize(
    ("file", "old", "new", "argument", "verdict", "why"),
    [
        ("kmp", "next[j - 1]", "next[j]", "TABLE", "fails", "is false"),
        ("kmp", "next[j - 1]", "0", "TABLE", "fails", "borders_extend(i, r) is false"),
        ("kmp", "range_iter(1,", "range_iter(2,", "TABLE", "undecided", "on entering range_iter"),
        ("dfs", "    yield push_stack(u)\n", "", "VISITED", "fails", "stack_is_path(r, s) is false"),
        ("dfs", "assume(lambda s: not s.stack) >> ", "", "VISITED", "fails", "all_finished(s) is false"),
    ],
)
def test_a_planted_mistake_is_caught(tmp_path, monkeypatch, file, old, new, argument, verdict, why):
    copy = shutil.copytree(Path(kmp.__file__).parent, tmp_path / tmp_path.name) / f"{file}.py"
    copy.write_text(copy.read_text().replace(old, new))
    monkeypatch.syspath_prepend(tmp_path)
    claims = getattr(importlib.import_module(f"{tmp_path.name}.{file}_invariants"), argument)
    first = next(claim.outcome() for claim in claims if not claim.outcome())
    assert first.verdict == verdict
    assert why in first.why


def test_a_theorem_names_the_fact_that_it_lacks(monkeypatch):
    monkeypatch.setattr(VISITED, "_facts", [each for each in VISITED._facts if each.name != "descending"])
    found = list(VISITED)[-1].outcome.__wrapped__()
    assert found.verdict == "undecided"
    assert found.why.startswith("missing a fact that gives finished_off_path(r, s) and ")
    assert "after descend(graph, u); continue_case" in found.why
