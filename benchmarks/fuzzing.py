"""How fuzzing scales with workers, and its memory over ten minutes. docs/benchmarks.md gives the method."""

import contextlib
import itertools
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import psutil


@contextlib.contextmanager
def fuzzing(*arguments: str, seed: int = 1) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-m", "refine", "fuzz", *arguments, f"--seed={seed}", "--json"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run,
    ):
        yield run


def cases(run: subprocess.Popen[bytes]) -> int:
    checks = json.loads(run.communicate()[0])["checks"]
    assert run.returncode == 0, [each for each in checks if each["verdict"] != "refines"]
    return sum(each["cases"] for each in checks)


def scaling() -> None:
    for spec in ("search.first", "dfs.preorder"):
        counts: dict[int, list[int]] = {1: [], 2: []}
        for seed, workers in itertools.product((1, 2, 3), counts):
            with fuzzing(spec, "--seconds=20", f"-j{workers}", seed=seed) as run:
                counts[workers].append(cases(run))
        one, two = map(sum, counts.values())
        by_seed = ", ".join(f"{b / a:.2f}" for a, b in zip(*counts.values(), strict=True))
        print(f"{spec}: {one:,} and {two:,} cases; {two / one:.2f} times (by seed {by_seed})", flush=True)


def megabytes(run: subprocess.Popen[bytes]) -> int:
    total, top = 0, psutil.Process(run.pid)
    for process in (top, *top.children(recursive=True)):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total >> 20


def memory() -> None:
    with fuzzing("search.first", "--seconds=600", "-j2") as one, fuzzing("--seconds=600", "-j2") as every:
        for minute in range(1, 11):
            time.sleep(58)
            print(f"minute {minute}: search.first {megabytes(one)} MB, all {megabytes(every)} MB", flush=True)
        print(f"{cases(one):,} and {cases(every):,} cases")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["scaling", "memory"]:
        {"scaling": scaling, "memory": memory}[part]()
