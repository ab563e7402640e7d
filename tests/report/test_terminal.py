import fcntl
import os
import pty
import struct
import termios
from dataclasses import replace
from pathlib import Path

import pytest

from refine import check
from refine.report.terminal import shown


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", "1")
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with open(theirs, "w") as stream:
        yield stream
    os.close(ours)


def chatty(text, pattern):
    print("\n".join(f"line {number}" for number in range(30_000)))
    os.abort()


@pytest.fixture
def crash():
    return check("search.first", chatty, input={"text": "ab", "pattern": "b"})


def test_both_ends_of_what_was_printed_are_kept(crash):
    assert "printed  line 0\n" in str(crash) and "printed  line 29999\n" in str(crash)


def test_a_long_report_wraps_at_words_and_ends_with_the_verdict_and_the_input(crash, terminal):
    lines = shown(replace(crash, notes=("unbroken " * 150,)), terminal).split("\n")
    assert [line.split()[0] for line in lines[-3:] if line[:3].strip()] == ["violates", "input"]
    wrapped = [line for line in lines if "unbro" in line]
    assert max(map(len, wrapped)) <= 80 and all(line.endswith("unbroken") for line in wrapped)
    assert shown(crash, terminal).count("violates") == 1


def test_colour_unless_it_is_unwanted(crash, terminal, monkeypatch):
    assert "\x1b" not in shown(crash, terminal)
    monkeypatch.delenv("NO_COLOR")
    assert shown(crash, terminal).startswith("\x1b[1;31mviolates\x1b[0m")


def test_a_rerun_that_does_not_fit_a_line_refers_to_the_saved_file(terminal):
    Path("f.py").write_text("def find(text, pattern):\n    return 7\n")
    report = check("search.first", "f.py:find")
    assert "rerun    refine check" in str(report)
    assert f"rerun    refine replay {report.counterexample.file}" in shown(report, terminal)


@pytest.mark.slow
def test_many_passes_get_a_line_each(cli):
    small = ("check", "search.contains", "operator:contains", "builtins:str.__contains__", "--seconds=0.1")
    assert [line.split()[:1] for line in cli(*small).stdout.splitlines()[:3]] == [
        ["refines"],
        ["refines"],
        [],
    ]
    assert "  called" in cli(*small, "-v").stdout


def test_version(cli):
    assert cli("--version").stdout.startswith("refine 0.")
