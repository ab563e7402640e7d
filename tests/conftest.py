import json
import subprocess
import sys

import pytest
from hypothesis import settings

from refine.checking import cases, loop
from refine.explain import reruns
from refine.inputs.hypothesis import generator

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def build_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test has a corpus of its own."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def as_on_a_desk(monkeypatch):
    """pytest and Hypothesis behave differently in CI. A test that is about that sets the variable itself."""
    for name in ("CI", "BUILD_NUMBER", "GITHUB_ACTIONS"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def one_round(monkeypatch):
    """A check in this process takes a seventh of the random cases. Commands take them all."""
    monkeypatch.setattr(cases, "_WORK_A_PASS", 50_000)
    monkeypatch.setattr(generator, "_A_ROUND", 60)


@pytest.fixture(autouse=True)
def trusted_reruns(monkeypatch):
    """A check in this process does not start the command that it prints, which takes a second."""
    monkeypatch.setattr(reruns, "fails_as_a_command", lambda arguments, data: True)


@pytest.fixture
def enough_cases(monkeypatch):
    """A check with a short time limit still takes 200 cases, so that a slow machine finds the same faults."""
    usual = loop.Check.needs_overtime.fget

    def needs_overtime(check):
        is_early = check._evidence.cases < 200 and check._recorder.draws < 2000 and not check._failures.count
        return usual(check) or (is_early and check._plan.given is None and check._evidence.seconds < 10)

    monkeypatch.setattr(loop.Check, "needs_overtime", property(needs_overtime))


@pytest.fixture
def checks(cli):
    """Run a command, and give its exit status and its JSON entries."""

    def run(*arguments, **keywords):
        done = cli(*arguments, "--json", **keywords)
        assert "Traceback" not in done.stderr
        return done.returncode, json.loads(done.stdout)["checks"]

    return run


@pytest.fixture
def cli(tmp_path):
    def run(*arguments, cwd=tmp_path):
        command = [sys.executable, "-m", "refine", *arguments]
        return subprocess.run(command, cwd=cwd, capture_output=True, text=True)

    return run
