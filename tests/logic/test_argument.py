"""Theorems derived from an argument's facts, and what is said when a fact is missing."""

import json
from collections import Counter
from pathlib import Path

import pytest

from refine.logic import Argument, Scope, scope
from refine.logic.derivation import Derivation
from refine.oracle.machine import Search
from refine.program import do, range_iter, ret


@do
def add(i, total):
    if i:
        total = yield ret(total + i)
    return total


@do
def triangle(n):
    return (yield range_iter(0, n, add, 0))


FACTS = {
    "start": lambda g: g.implication("start", "", "2 * 0 == 0 * (0 - 1)"),
    "turn": lambda g: g.triple(
        "turn", "2 * total == i * (i - 1)", "add(i, total)", "2 * r == (i + 1) * (i + 1 - 1)"
    ),
    "invariant": lambda g: g.invariant(add, "2 * total == i * (i - 1)"),
}


def theorem(leave_out=None, totals=16):
    argument = Argument("sum", Scope("5", globals(), n=range(6), i=range(6), total=range(totals)))
    for name, state in FACTS.items():
        if name != leave_out:
            state(argument.group(name))
    argument.theorem("closed form", "", "triangle(n)", "2 * r == n * (n - 1)")
    return list(argument)[-1].outcome()


def test_the_second_stage_runs_the_whole_program_only_on_a_sample(monkeypatch):
    ran, runs = Counter(), Search.runs
    monkeypatch.setattr(
        Search, "runs", lambda *given: ran.update([given[1].function.__name__]) or runs(*given)
    )
    monkeypatch.setattr(scope, "_SAMPLE", 2)
    assert str(theorem()) == "sum/theorems/closed form: holds up to 5 (6 cases)"
    assert ran["triangle"] == 2


def test_the_sample_refutes_a_theorem_that_a_wrong_rule_gave(monkeypatch):
    monkeypatch.setattr(Derivation, "triple", lambda *given: None)
    argument = Argument("sum", Scope("5", globals(), n=range(6), other=lambda n: range(n + 1)))
    argument.theorem("too small", "n > 2", "triangle(n)", "r > other")
    [found] = (claim.outcome() for claim in argument)
    assert found.verdict == "fails"
    assert "r > other is false\nwith n = 3, other = 3" in found.why


@pytest.mark.parametrize(
    ("leave_out", "message"),
    [
        ("start", "missing an implication that gives 2 * 0 == 0 * (0 - 1) on entering range_iter"),
        ("turn", "missing a fact that gives 2 * r == (i + 1) * (i + 1 - 1) after add(i, total)"),
        ("invariant", "missing an invariant for the loop over add"),
    ],
)
def test_a_missing_fact_is_named(leave_out, message):
    found = theorem(leave_out)
    assert found.verdict == "undecided"
    assert message in found.why


def test_a_range_that_the_loop_leaves_gives_no_theorem():
    found = theorem(totals=5)
    assert found.verdict == "undecided"
    assert "the range of total is left" in found.why


@pytest.mark.slow
def test_verify(cli):
    done = cli("verify", "kmp.table")
    assert done.returncode == 0
    assert "`- theorems: holds up to patterns of 8" in done.stdout
    Path("mine.py").write_text(
        "from refine.logic import Argument, Scope\n"
        "MINE = Argument('mine', Scope('3', {}, x=range(4)))\n"
        "MINE.group('sign').triple('positive', '', 'ret(x)', 'r > 0')\n"
    )
    done = cli("verify", "mine.py:MINE", "--json")
    [entry] = json.loads(done.stdout)["obligations"]
    assert (done.returncode, entry["name"], entry["verdict"]) == (1, "mine/sign/positive", "fails")
    assert cli("verify", "kpm").returncode == 2
