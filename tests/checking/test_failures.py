"""A failure is real, can be had again, and is kept."""

import atexit
import itertools
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import RefineError, Spec, check
from refine.explain import reruns
from refine.explain.reruns import fails_as_a_command
from refine.oracle import time_limit
from refine.program import any_of, do

LISTS = st.lists(st.integers(0, 99), min_size=1)
ARGMAX = Spec("argmax", LISTS, predicate=lambda xs, at: xs[at] == max(xs), returns=int)


@pytest.mark.parametrize("seed", range(3))
def test_a_failure_survives_a_spec_that_raises_on_a_smaller_input(seed):
    report = check(ARGMAX, lambda xs: xs.index(max(xs)) + (len(xs) > 8), seed=seed)
    assert len(report.counterexample.input["xs"]) == 9
    assert [each.name[:7] for each in Path(".refine").iterdir()] == ["failure"]


def loops(xs, at):
    while at:
        pass
    return True


def blocks(xs, at):
    return time.sleep(1000 * at) is None


@pytest.mark.parametrize("predicate", [loops, blocks])
def test_a_spec_that_hangs_is_stopped(monkeypatch, predicate):
    monkeypatch.setattr(time_limit, "SECONDS", 0.3)
    with pytest.raises(RefineError, match=r"(?s)test_failures.py:\d+: the spec did not end.*was \(\[7\]\)"):
        check(Spec("hangs", LISTS, predicate=predicate), len, input={"xs": [7]})
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def ring(*_):
    raise TimeoutError("the caller's")


@pytest.mark.parametrize("where", ["code", "spec", "in process"])
def test_the_callers_own_exception_comes_through(where):
    caller = os.getpid()

    def interrupt(*_):
        os.kill(caller, signal.SIGUSR1)
        time.sleep(1000)

    spec = Spec("any", LISTS, predicate=lambda xs, at: interrupt() if where == "spec" else True)
    before = signal.signal(signal.SIGUSR1, ring)
    try:
        with pytest.raises(TimeoutError, match="the caller's"):
            check(spec, len if where == "spec" else lambda xs: interrupt(), in_process=where == "in process")
        assert signal.getsignal(signal.SIGUSR1) is ring
    finally:
        signal.signal(signal.SIGUSR1, before)


@pytest.mark.slow
def test_a_crash_at_the_workers_exit_is_traced_to_its_input():
    def find(text, pattern):
        if "bb" in text:
            atexit.register(os.abort)
        return text.find(pattern)

    found = check("search.first", find, seed=1, max_size=3, alphabet="ab").counterexample
    assert (found.kind, found.input) == ("crash", {"text": "bb", "pattern": ""})
    assert check("search.first", find, input=found.input).verdict == "violates"


@pytest.mark.slow
def test_shrinking_is_not_misled_by_what_a_failure_left_behind():
    broken = []

    def length(xs):
        broken.extend(xs[3:])
        return -1 if broken else len(xs)

    found = check(Spec("len", LISTS, predicate=lambda xs, n: n == len(xs)), length, seed=1).counterexample
    assert (found.input, found.repeats) == ({"xs": [0, 0, 0, 0]}, True)


def test_a_failure_that_does_not_repeat_has_no_rerun():
    calls = itertools.count()
    report = check("search.first", lambda t, p: 99 if next(calls) == 50 else t.find(p), seed=1)
    assert (report.verdict, report.counterexample.file) == ("violates", None)
    assert "\n  rerun" not in str(report)
    assert report.counterexample.kept_in in str(report)


@pytest.mark.parametrize(("offset", "command"), [("1", "refine check"), ("OFFSET", "refine.check(")])
def test_a_command_is_printed_only_if_it_fails_again(monkeypatch, offset, command):
    monkeypatch.setattr(reruns, "fails_as_a_command", fails_as_a_command)
    monkeypatch.setattr("builtins.OFFSET", 1, raising=False)
    Path("s.py").write_text(
        f"import builtins\nOFFSET = getattr(builtins, 'OFFSET', 0)\n"
        f"def f(t, p):\n    return t.find(p) + {offset}"
    )
    assert check("search.first", "s.py:f", seed=1).counterexample.command.startswith(command)


@pytest.mark.slow
def test_a_seed_gives_the_same_cases_in_any_process():
    Path("noise.py").write_text(f"NUMBERS = {list(range(1000, 9000, 7))}")
    Path("draw.py").write_text(
        "import sys\nfrom hypothesis import settings, strategies as st\nfrom refine import Spec, check\n"
        "if sys.argv[1] == '2':\n    import noise\n"
        "    settings.register_profile('mine', backend='hypothesis-urandom', max_examples=3)\n"
        "    settings.load_profile('mine')\n"
        "seen = []\n"
        "words = st.sets(st.text('abc', max_size=2), max_size=3)\n"
        "spec = Spec('s', st.tuples(words, st.integers()), predicate=lambda w, n, r: True)\n"
        "check(spec, lambda w, n: seen.append((sorted(w), n)), seed=1, seconds=1, in_process=True)\n"
        "print(*seen, sep='\\n')"
    )
    runs = ([sys.executable, "draw.py", seed] for seed in "12")
    one, other = (
        subprocess.check_output(run, env={**os.environ, "PYTHONHASHSEED": run[-1]}).splitlines()
        for run in runs
    )
    shared = min(len(one), len(other))  # Time decides only how many are taken.
    assert (one[:shared], shared >= 30) == (other[:shared], True)


class Node:
    __slots__ = ("next", "value")

    def __init__(self, value, next):
        self.value, self.next = value, next


def linked(values):
    head = None
    for value in values:
        head = Node(value, head)
    return head


def values_of(head):
    while head:
        yield head.value
        head = head.next


def test_instances_that_look_alike_are_different_inputs():
    spec = Spec("length", LISTS.map(linked), predicate=lambda head, n: n == len(list(values_of(head))))
    found = check(spec, lambda head: 1, seed=1).counterexample
    assert found.input == {"head": {"Node": {"next": {"Node": {"next": None, "value": 0}}, "value": 0}}}


@pytest.mark.slow
def test_a_list_linked_thousands_deep_is_checked_shrunk_and_replayed():
    lists = st.sampled_from([0, 3000]).map(lambda n: linked(range(n)))
    spec = Spec("copy", lists, predicate=lambda head, copy: list(values_of(head)) == list(values_of(copy)))

    def wrong(head):
        return head.next if head and head.value >= 2999 else head

    found = check(spec, wrong, seed=1).counterexample
    assert sum(1 for _ in values_of(found.result)) == 2999
    assert check(spec, wrong, input=found.input).verdict == "violates"
    assert check(spec, lambda head: head, input=found.input)


def test_a_local_class_stays_itself():
    class Point:
        def __init__(self, x):
            self.x = x

    spec = Spec("same", st.builds(Point, st.integers()), predicate=lambda p, q: p.x == q.x, returns=Point)
    assert check(spec, lambda p: Point(p.x) if isinstance(p, Point) else None, seed=1, seconds=0.1)


def test_a_huge_integer_is_reported_and_saved():
    spec = Spec("factorial", st.integers(0, 3000), predicate=lambda n, r: r == math.factorial(n))
    report = check(spec, lambda n: math.factorial(n) + (n > 2000), seed=1)
    assert "<an integer of 5,739 digits, ending in 00000000000000000001>" in str(report)
    assert '"result": {"$int": "0x' in Path(report.counterexample.file).read_text()


def test_a_vast_result_gets_a_verdict():
    def vast(graph, start):
        return [0] * 5_000_000

    assert check("dfs.preorder", vast, input={"graph": [[]], "start": 0}).verdict == "violates"
    unknown = check(
        Spec("any", LISTS, predicate=lambda xs, r: True), lambda xs: vast(0, 0), input={"xs": [0]}
    )
    assert (unknown.verdict, unknown.unjudged) == ("undecided", {"undecided": 1})


@do
def flip(record):
    record((yield any_of([0, 1])))


@do
def two_flips(xs):
    seen = []
    yield flip(seen.append)
    yield flip(seen.append)
    return tuple(seen)


def test_a_block_whose_variables_are_written_by_what_it_yields_is_refused():
    with pytest.raises(RefineError, match="`seen` differs"):
        check(Spec("flips", LISTS, program=two_flips), lambda xs: (), input={"xs": [0]})


def test_c_that_reads_its_output_before_writing_it_fails():
    Path("m.c").write_text(
        "void greatest(const int *xs, int n, int *out) { while (n--) if (xs[n] > *out) *out = xs[n]; }"
    )
    spec = Spec("greatest", LISTS, predicate=lambda xs, n: n == max(xs), returns=int)
    found = check(spec, "m.c:greatest", seed=1).counterexample
    assert (found.input, found.repeats) == ({"xs": [0]}, True)
