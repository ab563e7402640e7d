"""Races found by `--threads 2`, beside plain stress testing: `python benchmarks/threads.py`."""

import argparse
import ctypes
import itertools
import multiprocessing
import runpy
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from random import Random
from typing import Any

import refine
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.options import Options
from refine.project.narrowed import Narrowed
from refine.threads.scenarios.scenario import CLOSING, SETUP, Scenario

FOLDER = Path(__file__).parent.parent / "tests" / "faults" / "threads"
RACES = runpy.run_path(str(FOLDER / "races.py"))["RACES"]
STRESS_SECONDS = 5
REPEATS = 20


def checked(race: Any, is_racy: bool, seed: int) -> tuple[str, float]:
    """The verdict of a default check, and its time with the shrinking."""
    arguments, keywords = race.check(is_racy)
    started = time.monotonic()
    verdict = refine.check(*arguments, **keywords, threads=2, seed=seed, corpus=None).verdict
    return verdict, time.monotonic() - started


class InC:
    """An object of the racy C library, with its functions as methods."""

    def __init__(self, library: ctypes.CDLL, prefix: str, spec: Any) -> None:
        self._library, self._prefix, self._methods = library, prefix, spec.domain.model.methods
        make = getattr(library, f"{prefix}_new")
        make.restype = ctypes.c_void_p
        self._subject = ctypes.c_void_p(make())

    def __getattr__(self, name: str) -> Any:
        function = getattr(self._library, f"{self._prefix}_{name}")
        function.restype = ctypes.c_bool if self._methods[name].returns is bool else ctypes.c_int
        return lambda *arguments: None if (got := function(self._subject, *arguments)) == -1 else got


def once(subject: Any, scenario: Scenario) -> list[dict[str, Any]] | None:
    """The history of one run on threads that are not scheduled, or None if a call raised or hung."""
    events: list[dict[str, Any]] = []
    start = threading.Barrier(scenario.thread_count)

    def make(thread: int) -> None:
        if thread not in (SETUP, CLOSING):
            start.wait()
        for name, arguments in (scenario.script.steps[at] for at in scenario.steps_of(thread)):
            events.append({"thread": thread, "call": [name, *arguments]})
            events.append({"thread": thread, "result": getattr(subject, name)(*arguments)})

    for numbers in ([SETUP], range(1, scenario.thread_count + 1), [CLOSING]):
        threads = [threading.Thread(target=make, args=(each,), daemon=True) for each in numbers]
        for each in threads:
            each.start()
        for each in threads:
            each.join(1)
    return events if len(events) == 2 * len(scenario.thread_of) else None


def stress(race: Any, seed: int, library: str) -> None:
    """Stress-test with refine's scenarios and judge, and exit with 1 at a failure. Python switches often."""
    spec = runpy.run_path(str(FOLDER / "contracts.py"))[race.spec]
    racy = runpy.run_path(str(FOLDER / "objects.py")).get(f"Racy{race.name}")
    scenarios = Narrowed(spec, Options(threads=2)).domain.generator.shaped(
        Random(seed), Limits(), Constants()
    )
    deadline, loaded = time.monotonic() + STRESS_SECONDS, ctypes.CDLL(library)
    sys.setswitchinterval(1e-6)
    threading.excepthook = lambda _: None
    for scenario in itertools.takewhile(lambda _: time.monotonic() < deadline, filter(None, scenarios)):
        histories = [once(racy() if racy else InC(loaded, race.name, spec), scenario) for _ in range(REPEATS)]
        distinct = {repr(each): each for each in histories}.values()
        if any(each is None or refine.check_history(spec, each).verdict == "rejected" for each in distinct):
            sys.exit(1)


def stressed(race: Any, seed: int, library: str) -> bool:
    """Whether stress testing, in a process of its own, finds the race."""
    process = multiprocessing.get_context("fork").Process(target=stress, args=(race, seed, library))
    process.start()
    process.join()
    return process.exitcode != 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, metavar="N", help="use the seeds 0 to N - 1")
    parser.add_argument("--twins", type=int, default=10, metavar="N", help="of those, for twins and stress")
    parser.add_argument("--only", default="", metavar="NAME", help="only the object of this name")
    options = parser.parse_args()
    print(f"{'object':16}{'found':8}{'median':8}{'slowest':10}{'stress':8}twin")
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/racy.so"
        subprocess.run(["cc", "-shared", "-fPIC", "-DRACY", FOLDER / "objects.c", "-o", library], check=True)
        for race in (each for each in RACES if options.only in ("", each.name)):
            verdicts, times = zip(*(checked(race, True, seed) for seed in range(options.seeds)), strict=True)
            by_stress = sum(stressed(race, seed, library) for seed in range(options.twins))
            twins = [checked(race, False, seed) for seed in range(options.twins)]
            name = f"{race.name.lower()}, {'C' if race.name.islower() else 'Python'}"
            print(
                f"{name:16}{verdicts.count('violates'):<8}{statistics.median(times):<8.1f}{max(times):<10.1f}"
                f"{by_stress:<8}{', '.join(f'{verdict} {seconds:.1f} s' for verdict, seconds in twins)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
