"""Faults found, beside two hand-written Hypothesis tests. docs/benchmarks.md gives the method."""

import contextlib
import functools
import math
import statistics
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import by_hand
import corpus
from hypothesis import strategies as st

from refine.checking.cases import Cases
from refine.checking.runner import Runner, SpareWorker
from refine.errors import RefineError
from refine.inputs.constants import read_constants
from refine.inputs.limits import Limits
from refine.project.registry import find_spec
from refine.targets.target import Target
from refine.targets.workers import make_worker, request_for
from refine.worker.supervising import CallBudget

SECONDS = 2
METHODS = ("refine", "plain", "careful")


def strategy(method: str, kind: str) -> st.SearchStrategy[Any]:
    if kind == "dfs":
        return by_hand.graphs(8 if method == "careful" else 30)
    if method == "plain":
        words = st.binary().map(lambda data: data.decode("latin-1")) if kind == "bytes" else st.text()
        return st.tuples(words, words)
    planted = st.tuples(st.text("ab"), st.text("ab"), st.text("ab"), st.booleans())
    return planted.map(lambda parts: (parts[0] + parts[1] * parts[3] + parts[2], parts[1]))


@functools.cache
def drawn(method: str, kind: str, seed: int) -> list[Any]:
    """What Hypothesis generates in the time allowed. That does not depend on the code, so it is done once."""
    return by_hand.cases(strategy(method, kind), seed, SECONDS)


def default_cases(cases: Cases) -> Iterator[list[Any]]:
    for batch in cases.batches():
        yield [case.input for case in batch.cases]
        if batch.last:
            return


def seconds_to_fail(runner: Runner, batches: Iterable[list[Any]]) -> float:
    started = time.monotonic()
    for batch in batches:
        while batch:
            outcomes = runner.worker.run(batch, runner.budget)
            if any(trial.fails for trial in map(runner.judge, batch, outcomes)):
                return time.monotonic() - started
            batch = batch[len(outcomes) :]
    return math.inf


def hunt(fault: corpus.Fault, seed: int, methods: tuple[str, ...]) -> dict[str, float] | None:
    """Each method's time to the first failure, or None if the code does not load."""
    times = dict.fromkeys(methods, math.inf)
    for name, code, options in fault.checks:
        spec, left = find_spec(name), [method for method in methods if times[method] == math.inf]
        if not left:
            break
        try:
            target = Target(code, code, options=options)
            with contextlib.closing(make_worker(spec, target, request_for(spec, target, Limits()))) as worker:
                reading = worker.start()
                limits = reading.limits
                runner = Runner(spec, worker, reading, CallBudget(1.0), SpareWorker(lambda: worker))
                for method in left:
                    batches: Iterable[list[Any]]
                    if method == "refine":
                        cases = Cases(spec.domain, limits, read_constants(reading.source), seed)
                        batches = default_cases(cases)
                    else:
                        kind = (
                            "dfs"
                            if name.startswith("dfs")
                            else "bytes"
                            if limits.as_bytes and method == "plain"
                            else "str"
                        )
                        inputs = [
                            each[1:] if name == "kmp.table" else each for each in drawn(method, kind, seed)
                        ]
                        inputs = [each for each in inputs if spec.domain.admits(each, limits)]
                        batches = (inputs[at : at + 100] for at in range(0, len(inputs), 100))
                    times[method] = seconds_to_fail(runner, batches)
        except RefineError:
            return None
    return times


def hunt_all(faults: list[corpus.Fault], methods: tuple[str, ...], seed: int) -> list[Any]:
    return [hunt(fault, seed, methods) for fault in faults]


def by_baseline(faults: Iterable[corpus.Fault]) -> list[tuple[list[corpus.Fault], tuple[str, ...]]]:
    """The faults in two groups, each with the methods that compete on its specs."""
    faults = list(faults)
    compared = [each for each in faults if each.checks[0][0].startswith(("search", "kmp", "dfs"))]
    return [(compared, METHODS), ([each for each in faults if each not in compared], METHODS[:1])]


def written(pool: ProcessPoolExecutor) -> None:
    for faults, methods in by_baseline(corpus.written(1)):
        by_fault = list(zip(*pool.map(functools.partial(hunt_all, faults, methods), range(10)), strict=True))
        for method in methods:
            times = [run[method] for runs in by_fault for run in runs]
            missed = [
                fault.name
                for fault, runs in zip(faults, by_fault, strict=True)
                if any(run[method] == math.inf for run in runs)
            ]
            print(
                f"{method}: {len(faults) - len(missed)} of {len(faults)} faults on all ten seeds", flush=True
            )
            if method == "refine":
                print(
                    f"  median {statistics.median(times):.2f} s, slowest {max(times):.1f} s; missed: {missed}"
                )
    twins = list(pool.map(functools.partial(hunt, seed=0, methods=METHODS[:1]), corpus.written(0)))
    print(f"alarms on {len(twins)} twins: {sum(run != {'refine': math.inf} for run in twins)}", flush=True)


def mutants(pool: ProcessPoolExecutor) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for faults, methods in by_baseline(corpus.mutants(Path(folder))):
            hunted = zip(
                faults, pool.map(functools.partial(hunt, seed=0, methods=methods), faults), strict=True
            )
            runs = {fault.name: times for fault, times in hunted if times}
            for method in methods:
                found = sum(math.isfinite(times[method]) for times in runs.values())
                print(f"{method}: {found} of {len(runs)} mutants")
            for name in (name for name, times in runs.items() if times["refine"] == math.inf):
                print(f"  survived: {name}", flush=True)


if __name__ == "__main__":
    with ProcessPoolExecutor() as processes:
        for part in sys.argv[1:] or ["written", "mutants"]:
            {"written": written, "mutants": mutants}[part](processes)
