import json
import shutil
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import Spec, check
from refine.inputs.limits import Limits
from refine.project import corpus as saved
from refine.project.corpus import Corpus, SavedCase
from refine.project.registry import find_spec

RARE = "def find(text, pattern):\n    return 9 if text[::-1] == 'x7' + 'q' * 19 else text.find(pattern)\n"
INPUT = {"text": "q" * 19 + "7x", "pattern": ""}


def store(name="mine.json", **changes):
    case = {"format": 1, "role": "failure", "spec": "search.first", "target": "rare.py:find", "input": INPUT}
    Path(".refine").mkdir(exist_ok=True)
    Path(".refine", name).write_text(json.dumps(case | changes))
    Path("rare.py").write_text(RARE)
    return f".refine/{name}"


def test_a_failure_is_saved_as_one_readable_file():
    found = check("search.first", str.rfind, seed=1).counterexample
    assert [str(each) for each in Path(".refine").iterdir()] == [found.file]
    stored = json.loads(Path(found.file).read_text())
    assert (stored["format"], stored["role"], stored["input"]) == (1, "failure", found.input)


def test_saved_cases_come_first_whichever_target_they_broke():
    store(target="renamed.py:old")
    report = check("search.first", "rare.py:find", seed=1)
    assert (report.verdict, report.cases) == ("violates", 1)


@pytest.mark.slow
def test_pytest_tries_saved_cases(pytester):
    store()
    pytester.makepyfile("import refine\nrefine.implements('search.first')('rare.py:find')")
    pytester.runpytest_subprocess().stdout.fnmatch_lines(["*the saved case .refine/mine.json fails"])


def test_a_saved_case_outside_the_limits_is_named_and_not_tried():
    store()
    report = check("search.first", "rare.py:find", max_size=2)
    assert report.verdict == "refines"
    assert "did not try .refine/mine.json" in str(report)


def test_damaged_files_are_named_left_alone_and_hide_nothing(cli):
    whole = Path(store()).read_text()
    bad = {"cut.json": whole[:40], "empty.json": "", "list.json": "[1]"}
    bad |= {"newer.json": whole.replace('"format": 1', '"format": 3'), "role.json": whole.replace("fail", "")}
    for name, text in bad.items():
        Path(".refine", name).write_text(text)
    done = cli("check", "search.first", "rare.py:find")
    assert done.returncode == 1
    assert sorted(line.split()[1] for line in done.stderr.splitlines()) == [
        f".refine/{n}" for n in sorted(bad)
    ]
    assert {name: Path(".refine", name).read_text() for name in bad} == bad
    assert "Upgrade" in cli("replay", ".refine/newer.json").stderr


@pytest.mark.parametrize("command", [["check"], ["fuzz", "-j1"]])
def test_a_folder_that_cannot_be_written_hides_no_verdict(cli, command):
    Path("taken").touch()  # Permissions would not stop root.
    Path("last.py").write_text("def find(text, pattern):\n    return text.rfind(pattern)")
    done = cli(*command, "search.first", "last.py:find", "--corpus", "taken/corpus")
    assert done.returncode == 1
    assert done.stderr.count("cannot write to taken/corpus") == 1
    assert '--input \'{"text": "a", "pattern": ""}\'' in done.stdout


def test_kept_inputs_are_bounded_and_failures_are_not(monkeypatch):
    monkeypatch.setattr(saved, "MOST_KEPT", 20)
    corpus = Corpus("corpus")
    corpus.save(SavedCase("input", "spec", "modest", 0))
    for number in range(60):
        corpus.save(SavedCase("failure", "spec", "greedy", number))
        corpus.save(SavedCase("input", "spec", "greedy", number))
    left = Corpus("corpus").cases
    assert sum(each.role == "failure" for each in left) == 60
    assert sum(each.role == "input" for each in left) <= 20
    assert any(each.target == "modest" for each in left)


@pytest.mark.slow
def test_replay_runs_the_code_of_the_clone_that_it_is_in(cli, checks, tmp_path):
    (tmp_path / "one/inc").mkdir(parents=True)
    (tmp_path / "one/inc/k.h").write_text("#define FOUND 1\n")
    (tmp_path / "one/s.c").write_text('#include "k.h"\nint f(char *text, char *pattern) { return FOUND; }')
    _, [entry] = checks("check", "search.first", f"{tmp_path}/one/s.c:f", "-I", "inc", cwd=tmp_path / "one")
    shutil.move(tmp_path / "one", tmp_path / "two")
    file = entry["counterexample"]["file"]
    done = cli("replay", f"two/{file}")
    assert (done.returncode, done.stderr) == (
        1,
        f"replaying two/{file}: search.first on two/s.c:f -Itwo/inc\n",
    )
    (tmp_path / "two/inc/k.h").write_text("#define FOUND 0\n")
    status, [entry] = checks("replay", file, cwd=tmp_path / "two")
    assert (status, entry["cases"]) == (0, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": "os:rename"}, "not the project's own code"),
        ({"target": "libc.so.6:rename"}, "name it yourself"),
        ({"options": {"cflags": "-wrapper touch"}}, "could run other programs"),
        ({"options": {"include": 3}}, "is damaged"),
        ({"input": {"graph": []}}, "does not hold an input"),
    ],
)
def test_replay_refuses(cli, changes, message):
    done = cli("replay", store(**changes))
    assert done.returncode == 2
    assert message in done.stderr


def test_a_corpus_loads_no_code(cli):
    Path("other.py").write_text("open('loaded', 'w')")
    store(target="other.py:find", spec_source="other.py:SPEC")
    assert cli("check", "search.first", "rare.py:find").returncode == 1
    assert not Path("loaded").exists()


def test_format_1_still_opens():
    corpus = Corpus(Path(__file__).parent.parent / "inputs/format-1")
    assert corpus.problems == []
    assert {each.role for each in corpus.cases} == {"failure", "unshrunk", "input"}
    own = Spec("argmax", st.lists(st.tuples(st.integers(), st.binary())), predicate=lambda xs, at: True)
    for case in corpus.cases:
        domain = (own if case.spec == own.name else find_spec(case.spec)).domain
        limits = Limits(as_bytes="hex" in str(case.input))
        assert (
            domain.codec.to_json(domain.codec.restore(case.input, case.recipe, limits), limits) == case.input
        )
