import itertools
import os
import random
import select
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from refine import RefineError, check
from refine.c.building.gathering import build
from refine.options import Options

LONE_B = {"text": "b", "pattern": ""}


def spin():
    while True:
        pass


def hoard():
    kept = []
    while True:
        kept.append(b"x" * 10**6)


class EqualsAll:
    def __eq__(self, other):
        return True


@pytest.mark.parametrize(
    ("misbehave", "kind"),
    [
        (lambda: 1 / 0, "exception"),
        (lambda: os.kill(os.getpid(), signal.SIGSEGV), "crash"),
        (lambda: os._exit(0), "crash"),
        (lambda: sys.exit(0), "crash"),
        (itertools.count, "timeout"),
        (spin, "timeout"),
        (lambda: bytearray(1 << 60), "memory"),
        (hoard, "memory"),
        (os.abort, "crash"),
        (lambda: time.sleep(1000), "timeout"),
        (EqualsAll, "result"),
    ],
)
@pytest.mark.slow
def test_misbehaviour_is_a_shrunk_counterexample(misbehave, kind):
    found = check(
        "search.first", lambda t, p: misbehave() if "b" in t else t.find(p), seed=1, timeout=1
    ).counterexample
    assert (found.kind, found.input) == (kind, LONE_B)


def test_slow_code_is_no_hang():
    assert check("search.first", lambda t, p: time.sleep(0.3) or t.find(p), input=LONE_B).verdict == "refines"


def test_a_failure_that_needs_earlier_calls_is_still_reported():
    calls = itertools.count()
    report = check("search.first", lambda t, p: 99 if next(calls) == 50 else t.find(p), seed=1)
    assert report.counterexample.result == 99
    assert "did not repeat" in str(report)


@pytest.mark.slow
def test_parallel_builds_agree_and_a_header_edit_rebuilds(tmp_path):
    source, header = tmp_path / "my file.c", tmp_path / "answer.h"
    source.write_text('#include "answer.h"\nstatic int f(const char *a, const char *b) { return ANSWER; }\n')
    header.write_text("#define ANSWER 0\n")
    with ThreadPoolExecutor(4) as pool:
        assert (
            len(set(pool.map(lambda _: build(source, ["f"], Options(), True, False).library, range(4)))) == 1
        )
    assert check("search.first", f"{source}:f", input=LONE_B).verdict == "refines"
    header.write_text("#define ANSWER 1\n")
    assert check("search.first", f"{source}:f", input=LONE_B).verdict == "violates"


def test_libc_never_stands_in_for_a_missing_definition(tmp_path):
    (tmp_path / "a.c").write_text("#include <string.h>\n")
    with pytest.raises(RefineError, match="does not define it"):
        check("search.first", f"{tmp_path}/a.c:strstr")


def test_random_code_is_reported_with_the_result_that_was_seen():
    draw = random.Random(1)
    report = check("search.first", lambda t, p: 99 if draw.random() < 0.01 else t.find(p), seed=1)
    assert (report.counterexample.result, report.counterexample.repeats) == (99, False)


def test_output_is_shown_with_a_failure_and_stays_text(capfd):
    report = check("search.first", lambda t, p: os.write(1, b"\x1b[2Jlook\n") and -1)
    assert "printed  \\x1b[2Jlook" in str(report)
    assert capfd.readouterr() == ("", "")


def test_in_process_runs_here():
    seen = []
    assert check("search.first", lambda t, p: seen.append(t) or 0, input=LONE_B, in_process=True)
    assert seen == ["b"]


@pytest.mark.parametrize("source", ["import os; os._exit(0)", "import absent", "def f(:"])
def test_an_import_that_fails_is_an_error(tmp_path, source):
    (tmp_path / "a.py").write_text(source)
    with pytest.raises(RefineError, match=r"called exit\(0\)|No module named 'absent'|SyntaxError"):
        check("search.first", f"{tmp_path}/a.py:f")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("file", ["a.py", "a.c"])
def test_no_worker_outlives_the_checker(tmp_path, file, ending):
    os.mkfifo(tmp_path / "running")
    (tmp_path / "a.py").write_text("def f(a, b):\n    open('running', 'w').close()\n    while True: pass")
    (tmp_path / "a.c").write_text(
        '#include <stdio.h>\nint f(char *a, char *b) { fclose(fopen("running", "w")); for (;;); }'
    )
    command = [sys.executable, "-m", "refine", "check", "search.first", f"{file}:f", "--timeout", "60"]
    checker = subprocess.Popen(
        command, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    (tmp_path / "running").read_text()
    handles = [os.pidfd_open(each.pid) for each in psutil.Process(checker.pid).children(recursive=True)]
    checker.send_signal(ending)
    assert checker.wait() == (3 if ending == signal.SIGINT else -ending)
    assert handles
    assert all(select.select([handle], [], [], 30)[0] for handle in handles)


@pytest.mark.slow
def test_a_file_imports_its_neighbours_before_installed_packages(cli, tmp_path):
    (tmp_path / "networkx.py").write_text("find = str.find")
    (tmp_path / "a.py").write_text("from networkx import find")
    assert cli("check", "search.first", f"{tmp_path}/a.py:find", "--max-size=2", cwd="/").returncode == 0
