import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from refine.checking.cases import Cases
from refine.checking.plan import Partition
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.project.corpus import Corpus
from refine.spec.text import ALL_SEARCHES

CODE = """
import os, time

def right(text, pattern):
    return text.find(pattern)

def last(text, pattern):
    return text.rfind(pattern)

def logging(text, pattern):
    with open(f"inputs-{os.getpid()}", "a") as log:
        print(ascii((text, pattern)), file=log)
    return text.find(pattern)

def never_shrunk(text, pattern):
    if os.path.exists("failed"):
        open("shrinking", "w")
        time.sleep(3)
    if len(text) == 3:
        open("failed", "w")
        raise ValueError
    return text.find(pattern)
"""


@pytest.fixture(autouse=True)
def code(own_folder):
    """Named like a standard module that the workers need."""
    Path("queue.py").write_text(CODE)


def start(*arguments):
    command = [sys.executable, "-m", "refine", "fuzz", "search.first", *arguments, "--json"]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, process_group=0
    )


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def saved(role):
    return [case for case in Corpus(".refine").cases if case.role == role]


@pytest.mark.slow
def test_a_run_leaves_no_unshrunk_file():
    run = start("queue.py:last", "-j2", "--seconds=1")
    run.communicate()
    assert (run.returncode, len(saved("failure")), saved("unshrunk")) == (1, 1, [])


@pytest.mark.slow
def test_the_others_go_on_and_two_runs_share_a_folder():
    runs = [start("queue.py:last", "queue.py:right", "gone.py:f", f"-j{n}", "--seconds=1") for n in (1, 2)]
    for run in runs:
        output, errors = run.communicate()
        wrong, right = json.loads(output)["checks"]
        assert (run.returncode, wrong["verdict"], right["verdict"]) == (1, "violates", "refines")
        assert errors.count("found a failure") == errors.count("there is no file gone.py") == 1
        assert f"seed {right['seed']}" in errors
        assert [case.file for case in saved("failure")] == [wrong["counterexample"]["file"]]
    # An unshrunk file may stay: a run never removes one that was there when it began.
    assert Corpus(".refine").problems == []


@pytest.mark.slow
def test_shards_and_workers_differ_even_in_ci(checks, monkeypatch):
    monkeypatch.setenv("CI", "true")
    for shard in ("1/2", "2/2"):
        arguments = ["-j2", "--seconds=0.5", "--seed=1", "--shard", shard, "--corpus", shard[0]]
        assert checks("fuzz", "search.first", "queue.py:logging", *arguments)[0] == 0
    logs = [path.read_text().splitlines()[:100] for path in Path().glob("inputs-*")]
    assert len(logs) == 4
    assert len(set().union(*logs)) > 0.9 * sum(map(len, logs))  # Guided cases may meet by chance.


def test_shares_split_the_small_cases_and_draw_their_own(monkeypatch):
    monkeypatch.setenv("CI", "true")

    def cases(share):
        by_source = {}
        for batch in Cases(ALL_SEARCHES, Limits(max_size=20), Constants(), 1, share).batches():
            for case in batch.cases:
                by_source.setdefault(case.source, set()).add(case.input)
            by_source.setdefault("tiers", set()).update(
                key for tier in batch.small_groups for key in tier.keys
            )
            if batch.last:
                return by_source

    one, two, three = map(cases, [Partition(0, 2), Partition(1, 2, 0, 2), Partition(1, 2, 1, 2)])
    assert len(one["tiers"] | two["tiers"] | three["tiers"]) == 7905
    assert len(one["tiers"]) + len(two["tiers"]) + len(three["tiers"]) == 7905
    for source in ("shaped", "Hypothesis"):
        assert len(one[source] & two[source]) + len(two[source] & three[source]) < len(two[source]) / 5


@pytest.mark.slow
def test_kill_9_loses_no_failure_and_leaves_no_process():
    run = start("queue.py:never_shrunk", "-j2")
    wait_until(lambda: Path("shrinking").exists() and saved("unshrunk"))
    family = psutil.Process(run.pid).children(recursive=True)
    run.kill()
    run.communicate()
    assert Corpus(".refine").problems == []
    assert {len(case.input["text"]) for case in saved("unshrunk")} == {3}
    wait_until(lambda: not any(each.is_running() and each.status() != "zombie" for each in family))


@pytest.mark.parametrize(
    ("jobs", "send", "number"), [(2, os.killpg, signal.SIGINT), (1, os.kill, signal.SIGTERM)]
)
@pytest.mark.slow
def test_a_signal_ends_with_a_report(jobs, send, number):
    run = start("queue.py:logging", "queue.py:last", f"-j{jobs}", "--seconds=600")
    wait_until(
        lambda: saved("failure") and any(each.stat().st_size > 9000 for each in Path().glob("inputs-*"))
    )
    send(run.pid, number)
    output, errors = run.communicate()
    unfinished, wrong = json.loads(output)["checks"]
    assert (run.returncode, unfinished["verdict"], wrong["verdict"]) == (1, "undecided", "violates")
    assert unfinished["cases"] > 0
    assert "Traceback" not in errors


@pytest.mark.slow
def test_a_dead_worker_is_no_pass():
    run = start("queue.py:logging", "-j2", "--seconds=3")
    wait_until(lambda: any(Path().glob("inputs-*")))
    psutil.Process(run.pid).children()[0].kill()
    [entry] = json.loads(run.communicate()[0])["checks"]
    assert (run.returncode, entry["verdict"]) == (3, "undecided")
