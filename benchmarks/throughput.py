"""Distinct cases a second, beside a hand-written Hypothesis test. docs/benchmarks.md gives the method.

Name rows, such as `predicate` or `class`, to run only those.
"""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import by_hand
from hypothesis import strategies as st
from subjects import maps, sorting

from refine import Spec, get_spec
from refine.checking.cases import Cases
from refine.impl import dfs, kmp
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.worker.collecting import collecting_seldom

SECONDS, TURNS = 5, 3
SUBJECTS = Path(__file__).resolve().parent / "subjects"


class Baseline(NamedTuple):
    rate: float
    mean_size: float


def of_cases(strategy: Any, test: Callable[..., bool]) -> Baseline:
    seen = by_hand.cases(strategy, 1, SECONDS, test)
    return Baseline(len(seen) / SECONDS, statistics.mean(len(case[0]) for case in seen))


def lists() -> Baseline:
    strategy = st.tuples(st.lists(st.integers(), max_size=8).map(tuple))
    return of_cases(strategy, lambda xs: sorting.sort(list(xs)) == sorted(xs))


def texts() -> Baseline:
    strategy = st.tuples(st.text("ab", max_size=12), st.text("ab", min_size=1, max_size=12))
    return of_cases(strategy, lambda text, pattern: kmp.find(text, pattern) == text.find(pattern))


def graphs() -> Baseline:
    def reach_the_same(graph: Any, start: int) -> bool:
        return set(dfs.first_neighbour_first(graph, start)) == set(dfs.last_neighbour_first(graph, start))

    return of_cases(by_hand.graphs(8, degree=4), reach_the_same)


def machine() -> Baseline:
    lengths = by_hand.steps(maps.Model, maps.Buckets, 1, SECONDS)
    return Baseline(sum(lengths) / SECONDS, statistics.mean(lengths))


ROWS = {
    "predicate": ("check sorting.py:predicate sorting.py:sort --max-size=8", lists),
    "reference": ("check sorting.py:reference sorting.py:sort --max-size=8", lists),
    "one process": ("check sorting.py:reference sorting.py:sort --max-size=8 --in-process", lists),
    "C": ("check sorting.py:reference sorting.c:sort --max-size=8", lists),
    "fuzz": ("fuzz sorting.py:reference sorting.c:sort --max-size=8 -j1", lists),
    "kmp.match": ("check kmp.match refine.impl.kmp:find --max-size=12", texts),
    "dfs.preorder": ("check dfs.preorder refine.impl.dfs:first_neighbour_first --max-size=8", graphs),
    "class": ("check maps.py:Model maps.py:Buckets --max-size=50", machine),
}


def entry_of(arguments: str) -> dict[str, Any]:
    """The JSON entry of a command that passes."""
    with tempfile.TemporaryDirectory() as corpus:
        options = ["--seed=1", f"--seconds={SECONDS}", f"--corpus={corpus}", "--json"]
        command = [sys.executable, "-m", "refine", *arguments.split(), *options]
        done = subprocess.run(command, cwd=SUBJECTS, capture_output=True, check=True)
    return json.loads(done.stdout)["checks"][0]


def rate_of(entry: dict[str, Any]) -> float:
    """Cases a second or, for an object, steps."""
    steps = [each.replace(",", "") for each in entry["notes"] if each.startswith("steps:")]
    return (sum(map(int, re.findall(r"\d+", steps[0]))) if steps else entry["cases"]) / entry["seconds"]


def measure(name: str) -> None:
    """The two sides run by turns, and each counts with its best run."""
    arguments, baseline = ROWS[name]
    baselines, entries = zip(*[(baseline(), entry_of(arguments)) for _ in range(TURNS)], strict=True)
    theirs, entry = max(baselines), max(entries, key=rate_of)
    print(
        f"{name}: {rate_of(entry):,.0f} a second; by hand {theirs.rate:,.0f} "
        f"(mean size {theirs.mean_size:.1f}); {rate_of(entry) / theirs.rate:.1f} times",
        *(each for each in entry["notes"] if each.startswith(("cases:", "sizes", "steps:"))),
        sep="\n    ",
        flush=True,
    )


def floors() -> None:
    """Single stages. However a check is divided among processes, it cannot outrun one of those."""

    def drawn(spec: Spec, size: int) -> tuple[float, list[Any]]:
        inputs, began = [], time.monotonic()
        for batch in Cases(spec.domain, Limits(size), Constants(), seed=1).batches():
            inputs += [case.input for case in batch.cases]
            if time.monotonic() > began + SECONDS / 2:
                break
        return len(inputs) / (time.monotonic() - began), inputs

    def judged(spec: Spec, pairs: list[tuple[Any, Any]]) -> float:
        began = time.monotonic()
        assert all(spec.allows(*each) == "allowed" for each in pairs)
        return len(pairs) / (time.monotonic() - began)

    match = get_spec("kmp.match")
    pairs = [
        (each, None if kmp.find(*each) < 0 else kmp.find(*each)) for each in drawn(match, 12)[1][:40_000]
    ]
    for name, stage, baseline in (
        ("drawing lists", lambda: drawn(sorting.predicate, 8)[0], lists),
        ("judging kmp.match", lambda: judged(match, pairs), texts),
    ):
        theirs, ours = map(
            max, zip(*[(baseline().rate, collecting_seldom()(stage)()) for _ in range(TURNS)], strict=True)
        )
        print(f"{name} alone: {ours:,.0f} a second; by hand {theirs:,.0f}; {ours / theirs:.1f} times")


if __name__ == "__main__":
    for row in sys.argv[1:] or [*ROWS, "floors"]:
        floors() if row == "floors" else measure(row)
