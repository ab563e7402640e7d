"""Machines that are set up differently from ours."""

import os
import re
from pathlib import Path

import pytest

from refine.c.building.compiling import cache_folder
from refine.inputs.constants import read_constants
from refine.project.several import usable_cores


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "6400000 100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
    ],
)
def test_cores_are_counted_by_the_quota(files, cores, tmp_path, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores


def test_only_an_absolute_cache_home_is_used(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder() == tmp_path / "refine"
    monkeypatch.setenv("XDG_CACHE_HOME", "cache")
    assert cache_folder() == Path.home() / ".cache" / "refine"


def test_small_and_folded_numbers_are_read_from_source(tmp_path):
    source = tmp_path / "code.py"
    source.write_text("def f(x):\n    return x % (10**9 + 7) if x > 17 else x in (300, 400)\n")
    assert set(read_constants(str(source)).numbers) >= {17, 300, 400, 10**9 + 7}


NOT_LINUX = """
import ctypes, os, platform, signal

del os.memfd_create, os.sched_getaffinity, os.waitid, os.RTLD_DEEPBIND, signal.SIGRTMAX
platform.system = lambda: "Darwin"
look_up = ctypes.CDLL.__getitem__

def portable_symbol(library, name):
    if name in ("prctl", "on_exit", "malloc_trim", "stdout"):
        raise AttributeError(name)
    return look_up(library, name)

ctypes.CDLL.__getitem__ = portable_symbol
"""
SEARCHES = """
import os

def right(text, pattern):
    return text.find(pattern)

def crashes(text, pattern):
    os.abort()

def hangs(text, pattern):
    while True:
        pass
"""


@pytest.fixture
def not_linux(tmp_path, monkeypatch):
    """Each Python that the test starts lacks what only Linux has."""
    (tmp_path / "sitecustomize.py").write_text(NOT_LINUX)
    (tmp_path / "searches.py").write_text(SEARCHES)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def test_a_pass_a_crash_and_a_hang_need_no_linux(not_linux, cli):
    targets = [f"searches.py:{name}" for name in ("right", "crashes", "hangs")]
    case = '{"text": "ab", "pattern": "b"}'
    done = cli("check", "search.first", *targets, "--input", case, "--timeout", "0.1")
    assert done.returncode == 1
    assert re.findall(r"^(refines|violates) ", done.stdout, re.M) == ["refines", "violates", "violates"]
    assert "signal 6" in done.stdout


@pytest.mark.slow
def test_fuzzing_needs_no_linux(not_linux, checks):
    status, entries = checks("fuzz", "search.first", "searches.py:right", "--seconds=0.5", "--seed=1", "-j1")
    assert (status, len(entries)) == (0, 1)


def test_c_is_refused_off_linux(not_linux, cli, tmp_path):
    (tmp_path / "find.c").write_text("int find(const char *text, const char *pattern) { return 0; }")
    done = cli("check", "search.first", "find.c:find")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "only on Linux" in done.stderr


def test_a_system_without_fork_is_refused(not_linux, cli, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os\ndel os.fork")
    done = cli("check")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "cannot fork" in done.stderr
    assert cli("--help").returncode == 0
