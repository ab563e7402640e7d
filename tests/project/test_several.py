"""Several checks in one command, and a worker that runs ahead of the judge."""

import signal
import subprocess
import sys
import time

import pytest

from refine import check, get_spec
from refine.checking.plan import Plan
from refine.inputs.limits import Limits
from refine.project.registry import find_target
from refine.project.several import Checks
from refine.specs.spec import Spec

SEARCHES = """
import os, time

def slow(text, pattern):
    time.sleep(0.0002)
    return text.find(pattern)

def right(text, pattern):
    return text.find(pattern)

def wrong(text, pattern):
    return text.rfind(pattern)

def fatal(text, pattern):
    os.kill(os.getppid(), 9)

def waiting(text, pattern):
    open(f"began-{os.getpid()}", "w").close()
    return slow(text, pattern)

twin = waiting
"""


@pytest.fixture(autouse=True)
def searches(tmp_path):
    (tmp_path / "searches.py").write_text(SEARCHES)


def results(jobs, *names):
    pairs = [(get_spec("search.first"), find_target(f"searches.py:{name}")) for name in names]
    checks = Checks(pairs, Plan(Limits(max_size=3), 1), None, lambda r: (r.target[12:], r.verdict, r.cases))
    return list(checks.results(jobs, lambda *_: None))


@pytest.mark.slow
def test_the_reports_are_the_same_and_in_order_on_any_number_of_cores():
    found = results(2, "slow", "wrong", "missing", "right")
    assert [each[:2] for each in found] == [
        ("slow", "refines"),
        ("wrong", "violates"),
        found[2][:2],
        ("right", "refines"),
    ]
    assert "missing" in found[2]
    assert results(1, "wrong", "missing", "right") == found[1:]
    assert results(1, "right") == found[3:]


@pytest.mark.slow
def test_a_process_that_dies_costs_only_its_own_check():
    first, *others = results(2, "fatal", "right", "wrong")
    assert "searches.py:fatal against search.first ended with status -9" in first
    assert [each[1] for each in others] == ["refines", "violates"]


def test_the_spec_is_asked_once_about_a_result_that_two_implementations_give(monkeypatch):
    asked, allows = [], Spec.allows
    monkeypatch.setattr(Spec, "allows", lambda self, *question: asked.append(1) or allows(self, *question))
    [(_, _, cases), _] = results(1, "right", "right")
    assert cases < len(asked) < 1.5 * cases


def test_an_interruption_leaves_a_report_of_each_check_that_began(tmp_path):
    targets = [f"searches.py:{name}" for name in ("waiting", "twin", "right")]
    command = [sys.executable, "-m", "refine", "check", "search.first", *targets, "-j2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        while len(list(tmp_path.glob("began-*"))) < 2 and run.poll() is None:
            time.sleep(0.02)
        run.send_signal(signal.SIGINT)
        out, errors = run.communicate()
    assert (run.returncode, out.count("the run was interrupted")) == (3, 2)
    assert errors == "refine: interrupted, so 1 of the 3 checks were not made\n"


@pytest.mark.parametrize(
    ("kind", "fault"),
    [("crash", "__import__('os').abort()"), ("timeout", "__import__('time').sleep(60)"), ("result", "99")],
)
def test_a_failure_in_a_batch_that_was_run_ahead_is_found(kind, fault):
    def search(text, pattern):
        return eval(fault) if (text, pattern) == ("bbab", "abb") else text.find(pattern)

    report = check("search.first", search, seed=1, max_size=5, timeout=0.1)
    assert report.cases > 200
    assert (report.counterexample.kind, report.counterexample.input) == (
        kind,
        {"text": "bbab", "pattern": "abb"},
    )
