import itertools
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from refine import RefineError, check
from refine.targets.c.build import build

LONE_B = {"text": "b", "pattern": ""}


def spin():
    while True:
        pass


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
        (EqualsAll, "result"),
    ],
)
def test_misbehaviour_is_a_shrunk_counterexample(misbehave, kind):
    found = check("search.first", lambda t, p: misbehave() if "b" in t else t.find(p), seed=1).counterexample
    assert (found.kind, found.input) == (kind, LONE_B)


def test_slow_code_is_no_hang():
    assert check("search.first", lambda t, p: time.sleep(0.3) or t.find(p), input=LONE_B).verdict == "refines"


def test_a_failure_that_needs_earlier_calls_is_still_reported():
    calls = itertools.count()
    report = check("search.first", lambda t, p: 99 if next(calls) == 50 else t.find(p), seed=1)
    assert report.counterexample.result == 99
    assert "did not repeat" in str(report)


def test_parallel_builds_agree_and_a_header_edit_rebuilds(tmp_path):
    source, header = tmp_path / "my file.c", tmp_path / "answer.h"
    source.write_text('#include "answer.h"\nstatic int f(const char *a, const char *b) { return ANSWER; }\n')
    header.write_text("#define ANSWER 0\n")
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(build, [source] * 4, "ffff"))) == 1
    assert check("search.first", f"{source}:f", input=LONE_B).verdict == "refines"
    header.write_text("#define ANSWER 1\n")
    assert check("search.first", f"{source}:f", input=LONE_B).verdict == "violates"


def test_libc_never_stands_in_for_a_missing_definition(tmp_path):
    (tmp_path / "a.c").write_text("#include <string.h>\n")
    with pytest.raises(RefineError, match="does not define it"):
        check("search.first", f"{tmp_path}/a.c:strstr")
