"""Guidance is tested by cases, not by seconds: with one seed, it proposes the same inputs on any machine."""

import contextlib
import subprocess
import sys
from pathlib import Path

import pytest

from refine.checking.plan import Plan
from refine.fuzz.guidance import CoverageGuidance
from refine.inputs.limits import Limits
from refine.options import Options
from refine.project.job import Job
from refine.project.registry import find_spec, find_target

FAULTS = Path(__file__).parent.parent / "faults"
MEMMEM = "void *memmem(const void *, size_t, const void *, size_t)"


def fuzz(target, cases, guided=True, saved=(), **options):
    target = find_target(target).with_options(Options(**options))
    plan = Plan(Limits(max_size=40), seed=1, seconds=1, guided=guided)
    job = Job(find_spec("search.first"), target, plan, saved, lambda: None, make_guidance=CoverageGuidance)
    with contextlib.closing(job) as check:
        while check.step() and check.evidence.cases < cases:
            pass
    return check


@pytest.mark.parametrize("target", ["gates.py:anywhere", "gates.c:in_a_loop"])
@pytest.mark.slow
def test_five_comparisons_are_passed_only_with_guidance(target):
    found = fuzz(f"{FAULTS}/{target}", 150_000)
    assert found.counterexample.kind == "result"
    assert fuzz(f"{FAULTS}/{target}", found.evidence.cases, guided=False).counterexample is None


@pytest.mark.slow
def test_kept_inputs_are_not_kept_again():
    first = fuzz(f"{FAULTS}/searches.c:careful", 13_000)
    second = fuzz(f"{FAULTS}/searches.c:careful", 13_000, saved=first.kept)
    assert second.evidence.sources["saved"] == len(first.kept) > 2 * len(second.kept)


@pytest.mark.slow
def test_prebuilt_code_is_fuzzed_without_guidance_and_says_so():
    check = fuzz("libc.so.6:memmem", 13_000, prototype=MEMMEM)
    assert check.evidence.report([]).verdict == "refines"
    assert any(note.startswith("not guided") for note in check.evidence.notes)


def test_a_collection_may_run_traced_code_while_features_are_taken():
    script = """
import gc
from refine.impl.kmp import find
from refine.targets.branches import BranchTracer

gc.callbacks.append(lambda phase, info: phase == "start" and None)
kept = []
with BranchTracer(python=True) as probe:
    for i in range(3000):
        find("abab", "ba")
        kept += [(i, j) for j in range(23)]
        assert probe.take().branches
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
