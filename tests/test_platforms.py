"""Machines that are set up differently from ours."""

import os
from pathlib import Path

import pytest

from refine.domains.constants import read_constants
from refine.run.fuzzing.cores import usable_cores
from refine.targets.c.build import cache_folder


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
