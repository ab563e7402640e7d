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

from refine.checking.cases import Cases
from refine.impl import dfs, kmp
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.worker.collecting import collecting_seldom

SECONDS = 5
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


def drawing() -> None:
    """The rows on lists cannot pass this, wherever the rest is done: the cases alone, with nothing run."""
    theirs, count, began = lists(), 0, time.monotonic()
    with collecting_seldom():
        for batch in Cases(sorting.predicate.domain, Limits(8), Constants(), seed=1).batches():
            count += len(batch.cases)
            if time.monotonic() > began + SECONDS:
                break
    print(f"drawing alone: {count / SECONDS:,.0f} cases a second; {count / SECONDS / theirs.rate:.1f} times")


def measure(name: str) -> None:
    arguments, baseline = ROWS[name]
    theirs, entry = baseline(), entry_of(arguments)
    notes = [each for each in entry["notes"] if each.startswith(("cases:", "sizes", "steps:"))]
    steps = [each.replace(",", "") for each in notes if each.startswith("steps:")]
    count = sum(map(int, re.findall(r"\d+", steps[0]))) if steps else entry["cases"]
    rate = count / entry["seconds"]
    print(
        f"{name}: {rate:,.0f} {'steps' if steps else 'cases'} a second; by hand {theirs.rate:,.0f} "
        f"(mean size {theirs.mean_size:.1f}); {rate / theirs.rate:.1f} times",
        *notes,
        sep="\n    ",
        flush=True,
    )


if __name__ == "__main__":
    for row in sys.argv[1:] or [*ROWS, "drawing"]:
        drawing() if row == "drawing" else measure(row)
