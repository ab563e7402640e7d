"""What makes a check quick must not change what it sees."""

import contextlib
import gc
import itertools
import subprocess
import sys
import types
import weakref
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import settings

from refine import Spec, check, choose
from refine.checking import cases
from refine.checking.cases import Cases, Source
from refine.checking.plan import Plan
from refine.fuzz.guidance import CoverageGuidance
from refine.inputs.arguments.input import Arguments
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.project.job import Job
from refine.project.registry import find_target


def is_length(xs: list[int], result: int):
    return result == len(xs)


def test_values_that_only_look_alike_have_other_keys():
    row = [1]
    values = [b"a", bytearray(b"a"), "a", [1], (1,), [True], [1.0], {1}, frozenset({1}), [0.0], [-0.0]]
    values += [[row, row], [[1], [1]], {1: 2, 3: 4}, {3: 4, 1: 2}]
    assert len({Arguments((each,)).key for each in values}) == len(values)
    assert Arguments(({"b", "a", 8, 0},)) == Arguments(({0, 8, "a", "b"},))


def test_each_copy_of_an_input_is_new_and_shares_what_the_input_shares():
    row = [1]
    for input in (Arguments(([row, [1]], bytearray(1))), Arguments(([row, [1]], b""))):
        (rows, data), (others, _) = input, input
        assert rows[0] is not row and rows[0] is not others[0] and rows[0] is not rows[1]
        assert type(data) is type(input.values[1])
    (rows,) = Arguments(([row, row],))
    assert rows[0] is rows[1] is not row


def test_equal_sets_keep_their_own_orders():
    def are_equal(a: set[int], b: set[int]) -> bool:
        return a == b

    assert (
        check(are_equal, lambda a, b: list(a) == list(b), input={"a": [0, 8], "b": [8, 0]}).verdict
        == "violates"
    )


def test_batches_stay_short_while_their_cases_are_slow(monkeypatch):
    clock = types.SimpleNamespace(now=0.0)
    monkeypatch.setattr(cases, "time", types.SimpleNamespace(monotonic=lambda: clock.now))
    batches, lengths = (
        Cases(Spec("length", predicate=is_length).domain, Limits(8), Constants(), 1).batches(),
        [],
    )
    for batch in itertools.islice(batches, 40):
        lengths.append(len(batch.cases))
        clock.now += 0.02 * len(batch.cases)
    assert 10 < max(lengths) <= 16


def draws_by_hypothesis(spec, passes):
    counted, drawn = Counter(), spec.domain.generator.drawn
    spec.domain.generator.drawn = lambda *given: (counted.update(theirs=len(found := drawn(*given))), found)[
        1
    ]
    for batch in Cases(spec.domain, Limits(8), Constants(), 1).batches():
        counted.update(all=batch.draws, passes=batch.last)
        if counted["passes"] == passes:
            return counted["theirs"], counted["all"]


def test_hypothesis_gets_a_plain_tests_examples_and_then_a_small_share():
    theirs, everything = draws_by_hypothesis(Spec("length", predicate=is_length), passes=6)
    assert 100 < theirs < everything / 50


def test_a_profile_gets_the_examples_that_it_asks_for():
    settings.register_profile("many", settings(), max_examples=300)
    settings.load_profile("many")
    try:
        assert draws_by_hypothesis(Spec("length", predicate=is_length), passes=1)[0] >= 300
    finally:
        settings.load_profile("seeded")


def test_a_reference_that_hides_its_first_choice_still_allows_each():
    def either(n: int) -> int:
        with contextlib.suppress(BaseException):
            return choose([n, n + 1]) if n > 3 else n
        return -1

    assert check(either, lambda n: n + (n > 3), seed=1, seconds=0.1)


def test_the_code_collects_garbage_as_the_user_has_set_it():
    before = gc.get_threshold()

    def has_threshold(n: int, result: int):
        return result == before[2]

    assert check(Spec("gc", predicate=has_threshold), lambda n: gc.get_threshold()[2], seed=1, seconds=0.1)
    assert gc.get_threshold() == before


def test_what_a_reference_leaves_in_cycles_does_not_pile_up():
    class Cycle:
        pass

    alive, most = weakref.WeakSet(), [0]

    def length(xs: list[int]) -> int:
        alive.add(garbage := Cycle())
        garbage.itself, most[0] = garbage, max(most[0], len(alive))
        return len(xs)

    assert check(length, len, seed=1, max_size=4).cases > 3000 > 5 * most[0]


def test_a_python_function_is_checked_without_importing_c_or_objects():
    Path("walk.py").write_text("def walk(graph, start):\n    return []\n")
    code = (
        "import sys; from refine.cli import main; sys.argv[1:] = 'check dfs.visited walk.py:walk'.split(); "
        "main(); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "violates" in done.stdout
    assert not {"cffi", "hypothesis", "refine.objects", "refine.threads"} & set(done.stdout.split())


@pytest.mark.slow
def test_guided_cases_are_distinct_and_do_not_depend_on_running_ahead(monkeypatch):
    Path("counts.py").write_text("def count(xs):\n    return sum(1 for x in xs if x > 5 or x <= 5)\n")
    plan, spec = Plan(Limits(6), seed=1, seconds=1, guided=True), Spec("length", predicate=is_length)

    def guided_keys():
        keys = []

        class Noting(CoverageGuidance):
            def learn(self, case, trace):
                keys.extend([case.key] if case.source is Source.GUIDED else [])
                super().learn(case, trace)

        job = Job(spec, find_target("counts.py:count"), plan, (), lambda: None, make_guidance=Noting)
        with contextlib.closing(job):
            while job.step() and len(keys) < 1500:
                pass
        return keys[:1500]

    ahead = guided_keys()
    monkeypatch.setattr("refine.checking.loop._CASES_BEFORE_RUNNING_AHEAD", 10**9)
    monkeypatch.setattr(cases, "_SECONDS_A_BATCH", 0.001)
    assert ahead == guided_keys()
    assert len(set(ahead)) > 1490  # The table of what was drawn forgets a few.
