"""One fault must not hide the rest: --keep-going, --where and --operations."""

import heapq
import json
import shlex
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check, implements
from refine.program import ret
from refine.project.registry import registered
from refine.spec.text import SEARCHES

QUICK = {"seed": 1, "max_size": 5, "alphabet": "ab"}


def three_faults(text, pattern):
    if not pattern:
        return -1
    if len(text) == 4 and pattern == "bb":
        raise KeyError(text)
    return -1 if pattern == "aba" else text.find(pattern)


def dislikes_the_empty_pattern(text, pattern):
    return text.find(pattern) if pattern else -1


@pytest.mark.slow
def test_keeping_going_finds_each_fault_once_even_behind_the_same_symptom():
    report = check("search.first", three_faults, keep_going=True, **QUICK)
    found = sorted((each.input["pattern"], each.kind) for each in report.counterexamples)
    assert found == [("", "result"), ("aba", "result"), ("bb", "exception")]
    assert report.counterexample is report.counterexamples[0]
    assert sorted(map(str, Path(".refine").iterdir())) == sorted(each.file for each in report.counterexamples)
    assert "3 of 3" in str(report)


@pytest.mark.slow
def test_code_that_is_wrong_everywhere_is_not_listed_again_and_again():
    report = check("search.first", lambda text, pattern: 1 / 0, keep_going=True, **QUICK)
    assert len(report.counterexamples) == 1


def test_keeping_going_changes_no_pass():
    report = check("search.first", str.find, keep_going=True, **QUICK)
    assert report and report.counterexamples == ()


@pytest.mark.slow
def test_each_assertion_of_a_predicate_is_a_failure_of_its_own():
    def is_sorted(xs: list[int], result: list[int]) -> None:
        assert len(result) == len(xs)
        assert result == sorted(result)

    spec = Spec("two.faults", predicate=is_sorted)
    report = check(spec, lambda xs: sorted(set(xs), key=abs), keep_going=True, seed=1, max_size=3)
    assert sorted("len(" in each.why for each in report.counterexamples) == [False, True]


def test_the_advice_on_getting_past_a_failure_works_and_the_pass_says_what_was_excluded():
    advice = check("search.first", dislikes_the_empty_pattern, **QUICK).notes[-1]
    where = shlex.split(advice.partition("--where ")[2])[0].rstrip(",")
    report = check("search.first", dislikes_the_empty_pattern, where=where, **QUICK)
    assert report and where == "len(pattern) > 0"
    assert f"only inputs where {where}" in report.caveats and report.unjudged["excluded"]
    assert not any(note.startswith("covered") for note in report.notes)


@pytest.mark.parametrize("where", ["len(pattern) > 2", lambda pattern: len(pattern) > 2])
def test_shrinking_stays_where_it_was_told(where):
    report = check("search.first", three_faults, where=where, **QUICK)
    assert report.counterexample.input == {"text": "aba", "pattern": "aba"}
    assert "where" not in json.loads(Path(report.counterexample.file).read_text()).get("options", {})


def test_to_exclude_nearly_everything_is_no_pass():
    report = check("search.first", str.find, where="text == pattern == 'a'", seconds=0.2, **QUICK)
    assert report.verdict == "undecided" and "--where" in str(report)


@pytest.mark.parametrize(
    ("where", "message"),
    [("len(", "one Python expression"), ("len(needle)", "text and pattern"), ("pattern[0]", "IndexError")],
)
def test_a_mistake_in_where_is_no_verdict(where, message):
    with pytest.raises(RefineError, match=message):
        check("search.first", str.find, where=where, **QUICK)


def test_where_is_never_taken_from_a_saved_file(cli):
    Path("f.py").write_text("def find(text, pattern):\n    return 7\n")
    file = Path(check("search.first", "f.py:find", **QUICK).counterexample.file)
    file.write_text(json.dumps(json.loads(file.read_text()) | {"options": {"where": "open('ran', 'w')"}}))
    assert cli("replay", str(file)).returncode == 1 and not Path("ran").exists()


@pytest.mark.slow
def test_fuzzing_keeps_going_and_merges_what_the_workers_find(checks):
    Path("f.py").write_text(
        "def find(text, pattern):\n"
        "    assert len(pattern) != 1\n"
        "    return -1 if pattern in ('', 'ab') else text.find(pattern)\n"
    )
    options = ["--keep-going", "--where", "pattern != ''", "--max-size=3", "--alphabet=ab", "--seconds=2"]
    status, [found] = checks("fuzz", "search.first", "f.py:find", "-j2", *options)
    assert status == 1 and sorted(each["kind"] for each in found["counterexamples"]) == [
        "exception",
        "result",
    ]


class NoRemove:
    def __init__(self):
        self.heap = []

    def push(self, key, item):
        heapq.heappush(self.heap, (key, item))

    def pop(self):
        return heapq.heappop(self.heap)[1]


@pytest.mark.slow
def test_some_operations_can_be_checked_alone_and_the_pass_says_so():
    report = check("queue.priority", NoRemove, operations=["push", "pop"], seed=1, max_size=6)
    assert report and "only the operations push, pop were checked, and not remove" in report.caveats


def test_operations_must_be_the_spec_s_own_and_suffice_for_each_other():
    take = Operation(lambda: ret(0), name="take")
    spec = Spec("handles", operations=[take, Operation(lambda handle: ret(None), take, name="give")])
    for name, operations, message in [
        (spec, "give", "Add take to --operations"),
        (spec, "tkae", "Choose from take, give"),
        (Spec("one", st.none(), predicate=lambda x, result: True), "take", "is for objects"),
    ]:
        with pytest.raises(RefineError, match=message):
            check(name, NoRemove, operations=operations)


@pytest.mark.parametrize(
    ("target", "option", "message"),
    [
        (str.find, {"leaks": True}, "--leaks is for C"),
        (str.find, {"include": ["."]}, "-I is for C"),
        ("f.c:find", {"form": "bytes"}, "--form is for Python"),
        ("exec:cat", {"in_process": True}, "--in-process is for Python and C"),
    ],
)
def test_an_option_for_another_language_is_an_error(target, option, message):
    with pytest.raises(RefineError, match=message):
        check("search.first", target, **option)


def test_an_option_may_suit_only_some_of_the_specs_that_it_is_given_for():
    def find(text, pattern):
        return len(text) if pattern not in text else text.find(pattern)

    first, contains = (
        Spec(name, SEARCHES, predicate=lambda t, p, r: True, returns=hint)
        for name, hint in [("a", int | None), ("b", int)]
    )
    implements(first, contains, not_found="length")(find)
    assert [registered(each)[0].options.not_found for each in (first, contains)] == ["length", None]


def test_a_saved_case_with_an_option_that_had_no_effect_still_replays(cli):
    Path("f.py").write_text("def walk(graph, start):\n    return []\n")
    file = Path(check("dfs.visited", "f.py:walk", seed=1).counterexample.file)
    file.write_text(json.dumps(json.loads(file.read_text()) | {"options": {"not_found": 0, "cflags": "-O2"}}))
    assert cli("replay", str(file)).returncode == 1
