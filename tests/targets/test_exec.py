"""Targets that are programs: exec:COMMAND."""

import shlex
import sys
from pathlib import Path

import pytest

from refine import RefineError, Spec, check

QUICK = {"seed": 1, "max_size": 3, "alphabet": "ab"}
ANSWER = "print(json.dumps(text.find(pattern)), flush=True)"


def program(*body, before="", lines="sys.stdin"):
    statements = "".join(f"    {each}\n" for each in ("text, pattern = json.loads(line).values()", *body))
    Path("my prog.py").write_text(f"import json, os, sys, time\n{before}\nfor line in {lines}:\n{statements}")
    return "exec:" + shlex.join([sys.executable, "-ES", "my prog.py"])


def test_the_program_lives_on_between_cases_and_its_start_is_no_hang():
    target = program(ANSWER, before="open('starts', 'a').write('.')\nwhile time.process_time() < 0.3: pass")
    report = check("search.first", target, timeout=0.2, **QUICK)
    assert report and report.language == "exec" and Path("starts").read_text() == "."


@pytest.mark.parametrize(
    ("fault", "kind", "why"),
    [
        ("text = ''", "result", ""),
        ("os.abort()", "crash", "signal 6"),
        ("raise KeyError", "crash", "exit(1)"),
        ("sys.exit()", "crash", "exit(0)"),
        ("time.sleep(60)", "timeout", "did not return"),
    ],
)
def test_its_failures_are_shrunk(fault, kind, why):
    target = program(f"if 'b' in text and pattern == 'b': {fault}", ANSWER)
    found = check("search.first", target, timeout=0.4, **QUICK | {"max_size": 2}).counterexample
    assert (found.kind, found.input) == (kind, {"text": "b", "pattern": "b"}) and why in found.why


def test_a_program_that_ends_after_each_answer_is_started_again():
    spec = Spec("three", predicate=flips)
    Path("p.sh").write_text('read line; case "$line" in *true*) echo false;; *) echo true;; esac\n')
    assert check(spec, "exec:sh p.sh", seed=1)


def flips(bit: bool, result: bool):
    return result is not bit


@pytest.mark.parametrize(
    ("body", "keywords", "message"),
    [
        (["print(0)"], {}, "flush standard output"),
        ([ANSWER], {"lines": "sys.stdin.readlines()"}, "Read one line at a time"),
        (["print('found it', flush=True)"], {}, "in JSON"),
        (["print('0\\n0', flush=True)"], {}, "more than one line"),
        ([ANSWER], {"before": "print('ready', flush=True)"}, "before it was given any input"),
        ([ANSWER], {"before": "import missing_module"}, "missing_module"),
    ],
)
def test_a_program_that_breaks_the_protocol_is_not_called_wrong(body, keywords, message):
    with pytest.raises(RefineError, match=message):
        check("search.first", program(*body, **keywords), **QUICK)
    assert not list(Path().glob(".refine/*"))


@pytest.mark.parametrize(
    ("spec", "target", "message"),
    [
        ("search.first", "exec:", "no command"),
        ("search.first", "exec:./absent", "cannot start ./absent"),
        ("queue.priority", "exec:cat", "is for functions"),
    ],
)
def test_a_command_that_cannot_serve_is_refused(spec, target, message):
    with pytest.raises(RefineError, match=message):
        check(spec, target)


@pytest.mark.slow
def test_a_command_is_never_taken_from_a_saved_file(cli):
    target = program("print(7, flush=True)", before="open('ran', 'w')")
    file = check("search.first", target, **QUICK).counterexample.file
    Path("ran").unlink()
    refused = cli("replay", file)
    assert refused.returncode == 2 and not Path("ran").exists()
    assert cli(*shlex.split(refused.stderr.partition("yourself: refine ")[2])).returncode == 1


@pytest.mark.slow
def test_a_program_that_cannot_run_twice_at_once_is_explained_and_checked_on():
    lock = "import fcntl\nheld = open('lock', 'w')\nfcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)"
    target = program("print(text.find(pattern) if pattern in text else -2, flush=True)", before=lock)
    report = check("search.first", target, keep_going=True, **QUICK)
    assert any("try --not-found -2" in note for note in report.notes)
    assert not any("ended early" in note for note in report.notes)
    assert {each.kind for each in report.counterexamples} == {"result"}


@pytest.mark.parametrize(
    ("end", "verdict"),
    [
        ("os.abort()", "violates"),
        ("raise KeyError", "violates"),
        ("input()", "refines"),
        ("sys.exit('end of input')", "refines"),
        ("json.loads(sys.stdin.readline())", "refines"),
        ("try: input()\nexcept EOFError: {}[0]", "violates"),
        ("print(1)", "refines"),
    ],
)
def test_a_crash_once_its_input_has_ended_is_a_failure(end, verdict):
    target = program(ANSWER)
    with open("my prog.py", "a") as file:
        file.write(end)
    assert check("search.first", target, input={"text": "a", "pattern": "a"}).verdict == verdict
