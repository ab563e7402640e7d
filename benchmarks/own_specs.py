"""Faults found with a user's own spec, beside plain Hypothesis with the same strategy, predicate and time.

For each fault and seed, `refine` makes a default check of the fault and of its right twin. Hypothesis then
gets as long as the twin's check took. Its time ends at the first failure, while refine's includes shrinking.
For a container it draws lists of calls. It runs in a child process, where a crash or a hang is a find, and
its C code traps on undefined behaviour but has no AddressSanitizer.
"""

import argparse
import copy
import functools
import importlib
import multiprocessing
import os
import re
import resource
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import hypothesis
from hypothesis import strategies as st

import refine

# Imported as `own`, since faults.py in this folder would hide a package named `faults`.
sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "faults"))

from own.catalogue import FAULTS, Fault
from own.contracts import SORT, Container, Function

C_FLAGS = ("-DWRONG=1", "-fsanitize=undefined", "-fsanitize-undefined-trap-on-error", "-fstack-protector-all")
HANG_SECONDS = 30
"""How long after its time is up a Hypothesis run counts as hung."""


@dataclass(frozen=True)
class Attempt:
    """One search for a fault."""

    found: bool
    seconds: float


@dataclass(frozen=True)
class Run:
    """All that was measured for one fault and one seed."""

    refine: Attempt
    hypothesis: Attempt | None
    twin_verdict: str | None
    twin_seconds: float
    errors: tuple[str, ...]


def call_c(ffi: Any, function: Any, *arguments: Any) -> Any:
    """Call a C function that follows the conventions of docs/c.md."""
    signature = ffi.typeof(function)
    passed: list[Any] = []
    for argument in arguments:
        if isinstance(argument, bytes | list):
            element = signature.args[len(passed)].item
            passed += [ffi.new(f"{element.cname}[]", list(argument)), len(argument)]
        else:
            passed.append(argument)
    if len(passed) < len(signature.args):
        out = ffi.new("uint8_t[]", 1024 + 16 * len(arguments[0]))
        return bytes(out[0 : function(*passed, out)])
    result = function(*passed)
    return list(passed[0]) if signature.result.kind == "void" else result


def make_c_object(ffi: Any, library: Any, prefix: str, contract: Container) -> SimpleNamespace:
    """A new C container, with its functions as methods."""
    pointer = ffi.gc(getattr(library, f"{prefix}_new")(), getattr(library, f"{prefix}_free"))

    def call(name: str, *arguments: Any) -> Any:
        result = getattr(library, f"{prefix}_{name}")(pointer, *arguments)
        return None if result == -1 else result

    names = [method.model.__name__ for method in contract.methods]
    return SimpleNamespace(**{name: functools.partial(call, name) for name in names})


def load(fault: Fault) -> Callable[..., Any]:
    """The wrong function, or what makes the wrong container, to call in this process."""
    if fault.path.suffix == ".py":
        return getattr(importlib.import_module(f"own.{fault.path.stem}"), fault.symbol)
    prototypes = re.findall(r"^(?!static)(\w.*\))\n\{", fault.path.read_text(), re.MULTILINE)
    ffi, library = refine.load_c(str(fault.path), ";".join(prototypes) + ";", flags=C_FLAGS)
    if isinstance(fault.contract, Container):
        return functools.partial(make_c_object, ffi, library, fault.symbol, fault.contract)
    return functools.partial(call_c, ffi, getattr(library, fault.symbol))


def cases(contract: Function | Container) -> st.SearchStrategy[Any]:
    """A function's arguments, or a list of a container's methods with theirs."""
    if isinstance(contract, Function):
        return st.tuples(*contract.arguments.values())
    calls = [st.tuples(st.just(method), st.tuples(*method.arguments)) for method in contract.methods]
    return st.lists(st.one_of(calls))


def passes(contract: Function | Container, implementation: Callable[..., Any], case: Any) -> bool:
    if isinstance(contract, Function):
        return contract.predicate(*case, implementation(*copy.deepcopy(case)))
    container, state = implementation(), contract.state
    for method, arguments in case:
        expected, state = method.model(state, *arguments)
        result = getattr(container, method.model.__name__)(*arguments)
        if method.returns is not None and result != expected:
            return False
    return True


def search_and_exit(fault: Fault, implementation: Callable[..., Any], seed: int, seconds: float) -> None:
    """Run Hypothesis, and abort this process at the first failure, as a crash would."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    deadline = time.monotonic() + seconds

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=10**9, database=None, deadline=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(cases(fault.contract))
    def test(case: Any) -> None:
        if time.monotonic() > deadline:
            os._exit(0)
        try:
            passed = passes(fault.contract, implementation, case)
        except Exception:
            passed = False
        if not passed:
            os.abort()

    test()


def with_hypothesis(fault: Fault, seed: int, seconds: float) -> Attempt:
    arguments = (fault, load(fault), seed, seconds)
    child = multiprocessing.get_context("fork").Process(target=search_and_exit, args=arguments)
    started = time.monotonic()
    child.start()
    child.join(seconds + HANG_SECONDS)
    child.kill()
    child.join()
    if child.exitcode is None or child.exitcode > 0:
        raise RuntimeError(f"the Hypothesis test of {fault.name} is broken")
    return Attempt(child.exitcode < 0, time.monotonic() - started)


def measure(index: int, seed: int, with_twin: bool, baseline: bool) -> Run:
    """Check one fault and its twin. The fault is given by its index, since predicates do not pickle."""
    fault = FAULTS[index]
    errors = []

    def timed_check(twin: bool) -> tuple[str, float]:
        started = time.monotonic()
        try:
            verdict = fault.check(twin=twin, seed=seed).verdict
        except refine.RefineError as error:
            verdict = "error"
            errors.append(f"seed {seed}, {'twin' if twin else 'fault'}: {error}")
        return verdict, time.monotonic() - started

    verdict, seconds = timed_check(twin=False)
    twin_verdict, twin_seconds = timed_check(twin=True) if with_twin else (None, 0.0)
    plain = with_hypothesis(fault, seed, twin_seconds) if with_twin and baseline else None
    return Run(Attempt(verdict == "violates", seconds), plain, twin_verdict, twin_seconds, tuple(errors))


def cell(attempts: Sequence[Attempt]) -> str:
    """On how many seeds the fault was found, and the median time of those."""
    if not attempts:
        return ""
    times = [attempt.seconds for attempt in attempts if attempt.found]
    if not times:
        return "missed"
    return f"found {len(times)}/{len(attempts)} {statistics.median(times):5.1f} s"


def print_score(method: str, attempts: dict[str, list[Attempt]]) -> None:
    missed = [name for name, each in attempts.items() if not all(attempt.found for attempt in each)]
    sometimes = sum(any(attempt.found for attempt in each) for each in attempts.values())
    always = len(attempts) - len(missed)
    print(f"{method}: {always} of {len(attempts)} faults on every seed, {sometimes} on at least one")
    if missed:
        print(f"  missed on some seed: {', '.join(missed)}")


def print_twins(runs: dict[str, list[Run]]) -> None:
    for verdict, label in (("violates", "alarms"), ("undecided", "undecided"), ("error", "errors")):
        names = [name for name, each in runs.items() if any(run.twin_verdict == verdict for run in each)]
        print(f"{label} on {len(runs)} twins: {len(names)} {', '.join(names)}".rstrip())


def right_sort(xs: list[int]) -> list[int]:
    return sorted(xs)


def time_a_right_sort() -> None:
    started = time.monotonic()
    report = refine.check(SORT.spec("sort"), right_sort, seed=0, corpus=None)
    seconds = time.monotonic() - started
    print(
        f"a default check of sorted: {report.verdict}, {report.cases:,} cases in {seconds:.1f} s", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, metavar="N", help="use the seeds 0 to N - 1")
    parser.add_argument(
        "--twins", type=int, default=10, metavar="N", help="of those, for twins and Hypothesis"
    )
    parser.add_argument("--only", default="", metavar="WORD", help="only faults with this in their name")
    parser.add_argument("--no-baseline", action="store_true", help="leave out Hypothesis")
    options = parser.parse_args()
    chosen = [index for index, fault in enumerate(FAULTS) if options.only in fault.name]
    if not chosen:
        parser.error(f"no fault has {options.only!r} in its name")
    if min(options.seeds, options.twins) < 1:
        parser.error("--seeds and --twins must be at least 1")

    runs: dict[str, list[Run]] = {}
    by_refine: dict[str, list[Attempt]] = {}
    by_hypothesis: dict[str, list[Attempt]] = {}
    with ProcessPoolExecutor(2) as pool:
        pool.submit(time_a_right_sort).result()
        pending = {
            FAULTS[index].name: [
                pool.submit(measure, index, seed, seed < options.twins, not options.no_baseline)
                for seed in range(options.seeds)
            ]
            for index in chosen
        }
        print(f"{'fault':30}{'refine':22}{'Hypothesis':22}twin", flush=True)
        for name, futures in pending.items():
            runs[name] = [future.result() for future in futures]
            by_refine[name] = [run.refine for run in runs[name]]
            by_hypothesis[name] = [run.hypothesis for run in runs[name] if run.hypothesis]
            twins = runs[name][: options.twins]
            verdicts = ", ".join(sorted({str(run.twin_verdict) for run in twins}))
            twin = f"{verdicts} {statistics.median(run.twin_seconds for run in twins):5.1f} s"
            print(f"{name:30}{cell(by_refine[name]):22}{cell(by_hypothesis[name]):22}{twin}", flush=True)
            for run in runs[name]:
                for error in run.errors:
                    print(f"  {error}", flush=True)

    print_score("refine", by_refine)
    if not options.no_baseline:
        print_score("Hypothesis", by_hypothesis)
    print_twins(runs)


if __name__ == "__main__":
    main()
