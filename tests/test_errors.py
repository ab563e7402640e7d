"""A fault of refine's own is never a verdict, and is never blamed on the spec."""

import operator
import os
import subprocess
import sys

import pytest
from hypothesis import settings
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check
from refine.checking import recording
from refine.errors import InternalError
from refine.inputs.choices import sampling
from refine.inputs.hypothesis import examples
from refine.objects import tracking
from refine.program import get_state, update

COMMAND = """
import sys
{preparation}
from refine.cli import main
sys.exit(main())
"""
MOVED = """
from hypothesis.internal.conjecture import providers
del providers.AVAILABLE_PROVIDERS
"""
TOTALS = """
from hypothesis import strategies as st
from refine import Spec

TOTAL = Spec("total", st.lists(st.floats(0, 9).map(int)), predicate=lambda xs, n: n == sum(xs), returns=int)

def wrong(xs):
    return sum(xs[:3])
"""


def is_total(xs: list[int], n: int):
    return n == sum(xs)


def command(preparation, *arguments):
    script = COMMAND.format(preparation=preparation)
    environment = os.environ | {"PYTHONHASHSEED": "0"}
    line = [sys.executable, "-c", script, *arguments]
    return subprocess.run(line, capture_output=True, text=True, env=environment)


def test_a_slip_in_the_checker_is_a_bug_in_refine(monkeypatch):
    monkeypatch.setattr(recording, "_AUDITS", None)
    with pytest.raises(InternalError, match=r"bug in refine.*TypeError.*checking/recording.py"):
        check(Spec("total", predicate=is_total), sum)


def test_a_slip_while_drawing_is_not_blamed_on_the_spec(monkeypatch):
    monkeypatch.delattr(sampling.Sampler, "length")
    with pytest.raises(InternalError, match=r"bug in refine.*AttributeError"):
        check(Spec("total", predicate=is_total), sum)


def test_a_slip_in_the_worker_is_not_blamed_on_the_code(monkeypatch):
    class Counter:
        def add(self):
            pass

    add = Operation(lambda: update(lambda n: n + 1) >> get_state(), name="add")
    monkeypatch.delattr(tracking.StateTracker, "must_skip")
    with pytest.raises(RefineError, match=r"bug in refine.*AttributeError.*objects/running.py"):
        check(Spec("counter", state=0, operations=[add]), Counter)


def test_a_built_in_that_raises_is_still_to_blame():
    assert check(Spec("total", predicate=is_total), list.pop, seed=1).counterexample.kind == "exception"


def test_a_spec_that_exits_gives_no_verdict():
    with pytest.raises(RefineError, match="the spec raised SystemExit"):
        check(Spec("total", st.integers(), predicate=lambda n, result: sys.exit(1)), abs)


@pytest.mark.parametrize("arguments", [["check", "kmp.match"], ["fuzz", "kmp.match", "-j1"], ["verify"]])
@pytest.mark.slow
def test_the_commands_exit_with_2(arguments):
    slips = "import refine.checking.cases as c, refine.logic.scope as s; del c._WORK_A_PASS, s.Trace"
    done = command(slips, *arguments)
    assert (done.returncode, "bug in refine" in done.stderr, "Traceback" in done.stderr) == (2, True, False)


@pytest.mark.slow
def test_without_hypothesiss_internals_its_public_api_serves(tmp_path):
    (tmp_path / "totals.py").write_text(TOTALS)
    done = command(MOVED, "check", "totals.py:TOTAL", "builtins:sum", "--seconds=1")
    assert done.returncode == 0 and "only its public API" in done.stdout and "covered" not in done.stdout
    done = command(MOVED, "check", "totals.py:TOTAL", "totals.py:wrong", "--seed=1")
    assert done.returncode == 1 and '{"xs": [0, 0, 0, 1]}' in done.stdout


@pytest.mark.skipif(not hasattr(settings, "observability"), reason="this Hypothesis lacks the setting")
def test_the_users_observability_sees_none_of_our_draws(tmp_path):
    settings.register_profile("observed", settings(), observability=True)
    settings.load_profile("observed")
    try:
        test = examples.new_test(st.integers(), bool)
    finally:
        settings.load_profile("seeded")
    assert test._hypothesis_internal_use_settings.observability is None


def test_a_built_in_that_the_spec_gave_is_the_specs():
    spec = Spec("first", st.none(), program=lambda _: update(operator.itemgetter(0)), state=())
    with pytest.raises(RefineError, match="the spec raised IndexError"):
        check(spec, lambda _: None)
