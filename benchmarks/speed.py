"""Speed and memory, each beside its baseline. docs/benchmarks.md gives the method.

Name parts, such as `oracle` or `built_in`, to run only those.
"""

import json
import multiprocessing
import os
import random
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from later_specs import LATER

from refine import Spec
from refine.impl import dfs, kmp
from refine.project import registry
from refine.project.registry import find_spec


def best(action: Callable[[], object], times: int = 2) -> float:
    def once() -> float:
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return min(once() for _ in range(times))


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


def oracle() -> None:
    """With the fast path's sample of confirmations, and by the machine alone."""
    draw = random.Random(1)

    def word(longest: int) -> str:
        return "".join(draw.choices("ab", k=draw.randint(1, longest)))

    searches = [(word(100), word(12)) for _ in range(500)]
    graphs = [(graph("random", n), 0) for n in range(1, 31)] * 10
    rows: list[tuple[Spec, list[Any], Any]] = [
        (find_spec("kmp.match"), searches, kmp.find),
        (find_spec("dfs.preorder"), graphs, dfs.last_neighbour_first),
    ]
    rows += [
        (spec, [spec.domain.input_of(make(draw)) for _ in range(500)], right) for spec, make, right in LATER
    ]
    for spec, inputs, right in rows:
        cases = [(each, None if (result := right(*each)) == -1 else result) for each in inputs]
        fast, machine = (seconds_to_judge(spec, cases, is_on) / len(cases) for is_on in (True, False))
        print(f"{spec.name}: {fast * 1e6:.0f} us; machine {machine * 1e6:.0f} us; {machine / fast:.1f} times")


def seconds_to_judge(spec: Spec, cases: list[tuple[Any, Any]], with_fast_path: bool) -> float:
    def judge() -> None:
        assert all(spec.allows(*case) == "allowed" for case in cases)

    spec._judge.fast._is_on = with_fast_path
    return best(judge, 3)


def command(
    *arguments: str, status: int = 0, folder: str = "", python: str = sys.executable, **variables: str
) -> tuple[float, bytes]:
    """The time of the whole process, in an empty folder, and what it printed."""
    with tempfile.TemporaryDirectory() as empty:
        whole = [python, "-m", "refine", *arguments, *([] if folder else ["--json"])]
        started = time.perf_counter()
        done = subprocess.run(whole, cwd=folder or empty, env=os.environ | variables, capture_output=True)
        assert done.returncode == status, done
        return time.perf_counter() - started, done.stdout


def built_in() -> None:
    """With BASELINE set to the Python of another installation, that one is timed too, by turns."""
    pythons = [sys.executable, *filter(None, [os.environ.get("BASELINE")])]
    for python in pythons:
        command("check", "--seed=1", "--seconds=0.1", python=python)  # It fills the cache of builds.
    for python in pythons * 2:
        seconds, printed = command("check", "--seed=1", python=python)
        checks = json.loads(printed)["checks"]
        early = sum("stopped early" in note for each in checks for note in each["notes"])
        label = "all" if python == sys.executable else "all, by the baseline"
        print(f"{label}: {seconds:.0f} s, {sum(each['cases'] for each in checks):,} cases; {early} cut short")


def each_alone() -> None:
    times = {}
    for each in registry.built_in():
        printed = command("check", each.spec.name, each.target.name, "--seed=1")[1]
        times[f"{each.spec.name} {each.target.name}"] = json.loads(printed)["checks"][0]["seconds"]
    for name in sorted(times, key=times.__getitem__):
        print(f"{times[name]:5.1f} s  {name}")
    print(f"median {statistics.median(times.values()):.1f} s")


def start_up() -> None:
    def first_failure() -> float:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(Path(__file__).parent / "subjects" / "walks.py", folder)
            return command("check", "dfs.preorder", "walks.py:walk", "--seed=1", status=1, folder=folder)[0]

    def baseline() -> float:
        return best(lambda: subprocess.run([sys.executable, "-c", "import hypothesis"], check=True), 1)

    ours, theirs = map(min, zip(*[(first_failure(), baseline()) for _ in range(7)], strict=True))
    print(f"a first failure: {ours:.2f} s; importing Hypothesis {theirs:.2f} s; {ours / theirs:.1f} times")
    usage = min(command("--help", folder=".")[0] for _ in range(5))
    print(f"--help: {usage:.2f} s; verify: {command('verify')[0]:.0f} s")


if __name__ == "__main__":
    parts = (oracle, membership, growth, built_in, each_alone, start_up)
    for benchmark in (each for each in parts if each.__name__ in sys.argv[1:] or not sys.argv[1:]):
        process = multiprocessing.Process(target=benchmark)  # A process each, so that peak memory is its own.
        process.start()
        process.join()
        if process.exitcode:
            raise SystemExit(process.exitcode)
