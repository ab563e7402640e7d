"""Speed and memory, each beside its baseline. docs/benchmarks.md gives the method."""

import inspect
import itertools
import multiprocessing
import random
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import by_hand
from hypothesis import strategies as st

from refine import Spec, check
from refine.domains.constants import Constants
from refine.domains.limits import Limits
from refine.impl import dfs, kmp
from refine.run.registry import find_spec

SECONDS = 3


def best(action: Callable[[], object], times: int = 2) -> float:
    def once() -> float:
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return min(once() for _ in range(times))


def throughput() -> None:
    texts = st.tuples(st.text("ab", max_size=12), st.text("ab", min_size=1, max_size=12))
    rows: list[tuple[str, Any, int, Any, Any]] = [
        (
            "kmp.match",
            kmp.find,
            12,
            texts,
            lambda text, pattern: kmp.find(text, pattern) == text.find(pattern),
        ),
        (
            "dfs.preorder",
            dfs.first_neighbour_first,
            8,
            by_hand.graphs(8, degree=4),
            lambda g, s: set(dfs.first_neighbour_first(g, s)) == set(dfs.last_neighbour_first(g, s)),
        ),
    ]
    for spec, function, size, strategy, test in rows:
        seen = by_hand.cases(strategy, 1, SECONDS, test)
        rate, mean = len(seen) / SECONDS, statistics.mean(len(case[0]) for case in seen)
        report = check(spec, function, seed=1, seconds=SECONDS, max_size=size, corpus=None)
        ours = report.cases / report.seconds
        sizes = next(note for note in report.notes if note.startswith("sizes")).split(";")[0]
        print(
            f"{spec}: {ours:,.0f} cases/s ({sizes}); "
            f"by hand {rate:,.0f} (mean {mean:.1f}); {ours / rate:.1f} times"
        )


def hinted_draws() -> None:
    def anything(xs: list[int], result: object) -> bool:
        return True

    def pair(a: int, text: str, result: object) -> bool:
        return True

    for predicate in (anything, pair):
        generator = Spec(predicate.__name__, predicate=predicate).domain.generator
        inputs = generator.shaped(random.Random(1), Limits(max_size=8), Constants())
        seconds = best(lambda: list(itertools.islice(inputs, 50_000)))  # noqa: B023
        hints = ", ".join(map(str, list(inspect.signature(predicate).parameters.values())[:-1]))
        print(f"drawing ({hints}) up to size 8: {50_000 / seconds:,.0f} a second")


def graph(shape: str, n: int) -> Any:
    rows: list[list[int]] = [[] for _ in range(n)]
    draw = random.Random(1)
    for v in range(1, 4 * n + 1 if shape == "random" else n):
        u, v = {"random": (draw.randrange(n), draw.randrange(n)), "star": (0, v), "path": (v - 1, v)}[shape]
        rows[u].append(v)
    return tuple(map(tuple, rows))


def decide(spec: str, input: Any, result: Any, expected: str) -> float:
    def ask() -> None:
        assert find_spec(spec).allows(input, result) == expected

    return best(ask)


def membership() -> None:
    large = graph("random", 100_000)
    order = dfs.last_neighbour_first(large, 0)
    plain = best(lambda: dfs.last_neighbour_first(large, 0))
    ours = decide("dfs.preorder", (large, 0), order, "allowed")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"membership: {ours:.2f} s; plain DFS {plain:.3f} s; {ours / plain:.0f} times; peak {megabytes} MB")


def questions(n: int) -> Iterator[tuple[str, float]]:
    for shape in ("random", "star", "path"):
        input = (graph(shape, n), 0)
        order = dfs.last_neighbour_first(*input)
        yield f"{shape}, accepted", decide("dfs.preorder", input, order, "allowed")
        yield f"{shape}, rejected", decide("dfs.preorder", input, order[:-1], "rejected")
    yield "KMP text", decide("kmp.match", ("ab" * (n // 2), "abb"), None, "allowed")


def growth() -> None:
    for (name, small), (_, large) in zip(questions(10_000), questions(100_000), strict=True):
        print(f"growth, {name}: {small:.3f} s to {large:.2f} s; {large / small:.1f} times")


def start_up() -> None:
    command = [sys.executable, "-m", "refine", "--help"]
    print(f"--help: {best(lambda: subprocess.run(command, capture_output=True, check=True), 5):.3f} s")
    command[-1] = "verify"
    print(f"verify: {best(lambda: subprocess.run(command, capture_output=True, check=True)):.1f} s")


if __name__ == "__main__":
    for benchmark in (throughput, hinted_draws, membership, growth, start_up):
        process = multiprocessing.Process(target=benchmark)  # A process each, so that peak memory is its own.
        process.start()
        process.join()
        if process.exitcode:
            raise SystemExit(process.exitcode)
