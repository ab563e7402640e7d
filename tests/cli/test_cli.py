import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

FORK = '{"graph": [[1, 2], [3], [], []], "start": 0}'


def test_json_stays_clean_whatever_the_code_prints(cli, tmp_path):
    (tmp_path / "my-find.py").write_text("print('demo')\ndef find(t, p):\n    print('hi')\n    return -1\n")
    done = cli("check", "search.first", "my-find.py:find", "missing.py:f", "--json", "--seed", "4")
    (found,) = json.loads(done.stdout)["checks"]
    assert done.returncode == 1
    assert set(found) == {
        "spec",
        "target",
        "language",
        "verdict",
        "cases",
        "seconds",
        "seed",
        "notes",
        "unjudged",
        "counterexample",
        "counterexamples",
        "called",
        "caveats",
    }
    assert found["counterexample"] == {
        "kind": "result",
        "input": {"text": "", "pattern": ""},
        "result": None,
        "file": str(next(Path(".refine").iterdir())),
        "allowed": [0],
        "why": "",
    }


def test_list(cli):
    assert "c       refine.csrc.kmp:kmp_table" in cli("list").stdout
    assert len(json.loads(cli("list", "--json").stdout)["specs"]) == 23


def test_allows(cli, tmp_path):
    (tmp_path / "in.json").write_text(FORK, encoding="utf-16")
    done = cli("allows", "dfs.preorder", "--input", "@in.json", "--result", "[0, 2, 1, 3]", "--json")
    assert (done.returncode, json.loads(done.stdout)) == (0, {"format": 1, "verdict": "allowed"})
    done = cli("allows", "dfs.preorder", "--input", FORK, "--result", "[0, 1, 2, 3]")
    assert (done.returncode, done.stdout) == (1, "rejected: after 0, 1 the spec allows 3; got 2\n")


@pytest.mark.parametrize(("limit", "complete"), [(1, False), (2, True)])
def test_results(cli, limit, complete):
    found = json.loads(
        cli("results", "dfs.preorder", "--input", FORK, "--limit", str(limit), "--json").stdout
    )
    assert found == {"format": 1, "results": [[0, 1, 3, 2], [0, 2, 1, 3]][:limit], "complete": complete}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["results", "dfs.preorder", "--input", "{"], "not valid JSON"),
        (
            ["check", "dfs.preorder", "--input", '{"graph": [[4]], "start": 0}'],
            "edge to 4, which is not a vertex",
        ),
        (["results", "kmp.match", "--input", '{"text": "a", "pattern": ""}'], "pattern is empty"),
        (["fuzz", "--shard", "0/2"], "I from 1 to N"),
        (["fuzz", "-j", "0"], "number of workers from 1"),
        (["replay", "gone.json"], "there is no file gone.json"),
        (["check", "dfs.preordr"], "Did you mean dfs.preorder?"),
        (["check", "kmp.table", "--max-size", "0"], "Choose one from 1"),
        (["check", "dfs.preorder", "--max-size", "1"], "no C compiler"),
    ],
)
def test_bad_usage_gets_one_message(cli, monkeypatch, arguments, message):
    monkeypatch.setenv("CC", "no-such-compiler")
    done = cli(*arguments)
    (line,) = (each for each in done.stderr.splitlines() if "own samples" not in each)
    assert done.returncode == 2
    assert message in line


def test_sigterm_ends_a_check_with_its_report():
    Path("s.py").write_text("def f(t, p):\n    open('called', 'w')\n    return t.find(p)\n")
    command = [sys.executable, "-m", "refine", "check", "search.first", "s.py:f", "--seconds=600", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
        while not Path("called").exists() and run.poll() is None:
            time.sleep(0.02)
        run.terminate()
        [entry] = json.loads(run.communicate()[0])["checks"]
    assert (run.returncode, entry["verdict"]) == (3, "undecided")


@pytest.mark.slow
def test_a_project_checks_its_own_code_and_samples_are_called_so(cli, tmp_path):
    assert "only refine's own samples" in cli("check", "kmp.match", "--max-size=2", "--alphabet=a").stderr
    (tmp_path / "pyproject.toml").write_text('[tool.refine]\nimplementations = ["mine.py"]')
    (tmp_path / "mine.py").write_text(
        "from refine import implements\n@implements('search.first')\nasync def find(text, pattern):\n"
        "    if len(text) > 9:\n        return 0\n    return text.find(pattern)\n"
    )
    done = cli("check", "--max-size=3", "--alphabet=ab", "--coverage")
    assert (done.returncode, done.stderr, done.stdout.count("refines")) == (0, "", 1)
    assert "lines of mine.py that never ran: 5" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("command", [["check"], ["fuzz", "-j1", "--seconds=2"]])
def test_two_registrations_with_one_name_are_both_checked(checks, tmp_path, command):
    (tmp_path / "pyproject.toml").write_text('[tool.refine]\nimplementations = ["mine.py"]')
    (tmp_path / "mine.py").write_text(
        "from refine import implements\nfor find in (str.rfind, str.find):\n"
        "    implements('search.first')(lambda text, pattern, *, find=find: find(text, pattern))\n"
    )
    status, entries = checks(*command, "--max-size=3", "--alphabet=ab")
    assert (status, [each["verdict"] for each in entries]) == (1, ["violates", "refines"])
