"""How fuzzing scales with workers, and its memory over ten minutes. docs/benchmarks.md gives the method."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import psutil


@contextlib.contextmanager
def fuzzing(*arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-m", "refine", "fuzz", *arguments, "--seed=1", "--json"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run,
    ):
        yield run


def cases(run: subprocess.Popen[bytes]) -> int:
    checks = json.loads(run.communicate()[0])["checks"]
    assert run.returncode == 0, checks
    return sum(each["cases"] for each in checks)


def scaling() -> None:
    for spec in ("search.first", "dfs.preorder"):
        counts = []
        for workers in (1, 2):
            with fuzzing(spec, "--seconds=30", f"-j{workers}") as run:
                counts.append(cases(run))
        print(f"{spec}: {counts[0]:,} and {counts[1]:,} cases; {counts[1] / counts[0]:.2f} times", flush=True)


def memory() -> None:
    with fuzzing("--seconds=600", "-j2") as run:
        top = psutil.Process(run.pid)
        for minute in range(1, 11):
            time.sleep(59)
            total = 0
            for process in (top, *top.children(recursive=True)):
                with contextlib.suppress(psutil.NoSuchProcess):
                    total += process.memory_full_info().pss
            print(f"minute {minute}: {total >> 20} MB", flush=True)
        print(f"{cases(run):,} cases")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["scaling", "memory"]:
        {"scaling": scaling, "memory": memory}[part]()
