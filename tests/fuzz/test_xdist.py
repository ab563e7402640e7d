import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from refine.project.corpus import Corpus

WORKFLOW = Path(__file__).parents[2] / ".github/workflows/refine.yml"
SERVER = """
import execnet
from execnet.script import socketserver

listener = socketserver.bind_and_listen("127.0.0.1:0", execnet.gateway_base.get_execmodel("thread"))
print(listener.getsockname()[1], flush=True)
socketserver.execmodel = execnet.gateway_base.get_execmodel("main_thread_only")
socketserver.startserver(listener)
"""


@pytest.mark.slow
def test_a_remote_workers_failure_is_saved_here(cli, tmp_path):
    here, there = tmp_path / "here", tmp_path / "there"
    here.mkdir()
    there.mkdir()
    (there / "search.py").write_text("def last(text, pattern):\n    return text.rfind(pattern)\n")
    with subprocess.Popen([sys.executable, "-c", SERVER], stdout=subprocess.PIPE, text=True) as server:
        try:
            gateway = f"socket=127.0.0.1:{int(server.stdout.readline())}//chdir={there}"
            done = cli("fuzz", "search.first", "search.py:last", "--tx", gateway, cwd=here)
        finally:
            server.kill()
    assert done.returncode == 1, done.stderr
    [failure] = [each for each in Corpus(here / ".refine").cases if each.role != "input"]
    assert (failure.target, failure.input) == ("search.py:last", {"text": "a", "pattern": ""})
    assert not (there / ".refine").exists()


def test_a_worker_that_cannot_start_is_an_error(cli):
    done = cli("fuzz", "kmp.table", "--tx", "popen//python=no-such-python")
    assert done.returncode == 2
    assert "the workers did not start" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_the_workflows_commands(tmp_path):
    """All but the installs, which `.ci/run` covers, on a small project."""
    jobs = yaml.safe_load(WORKFLOW.read_text())["jobs"]
    environment = os.environ | {"CI": "true", "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def run(job, folder, **variables):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "search.py").write_text("def last(text, pattern):\n    return text.rfind(pattern)\n")
        [script] = [step["run"] for step in jobs[job]["steps"] if "run" in step and "id" not in step]
        return subprocess.run(["bash", "-ec", script], cwd=folder, env=environment | variables).returncode

    (tmp_path / "test_it.py").write_text("def test_it():\n    assert 'a'.find('a') == 0")
    assert run("test", tmp_path) == 0
    for shard in (1, 2):
        variables = {
            "SHARD": f"{shard}/2",
            "FUZZ_SECONDS": "9",
            "FUZZ_TARGETS": "search.first search.py:last -j1",
        }
        assert run("fuzz", tmp_path / f"shards/{shard}", **variables) == 1
    assert run("merge", tmp_path) == 0
    assert [case.role for case in Corpus(".refine").cases if case.role != "input"] == ["failure"]
