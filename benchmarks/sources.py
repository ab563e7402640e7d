"""Which faults each source of cases alone finds. docs/benchmarks.md gives the method.

A default check says which source found a fault first. The check is then made again without that source.
"""

import argparse
import functools
import sys
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import corpus

import refine
from refine.checking.cases import Case, Cases, Source
from refine.checking.loop import Check
from refine.checking.plan import Plan
from refine.inputs.limits import Limits
from refine.project.registry import find_spec
from refine.project.single import run_check
from refine.targets.target import Target

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "faults"
sys.path.insert(0, str(FOLDER))

from own.catalogue import FAULTS  # noqa: E402


class Found(BaseException):
    """Ends a check at its first failure, with the source of the case."""


@functools.cache
def checks() -> dict[str, Callable[..., Any]]:
    """By the name of each fault, a function that checks it with a given seed."""

    def written(fault: corpus.Fault, seed: int) -> None:
        for spec, code, options in fault.checks:
            run_check(find_spec(spec), Target(code, code, options=options), Plan(Limits(), seed))

    found = {each.name: each.check for each in FAULTS}
    found |= {each.name: functools.partial(written, each) for each in corpus.written(1)}
    for spec in sorted(FOLDER.glob("blind/f*.py")):
        code = spec.with_suffix(".c") if spec.with_suffix(".c").exists() else spec
        found[spec.stem] = functools.partial(refine.check, f"{spec}:SPEC", f"{code}:faulty", corpus=None)
    return found


def finder(name: str, seed: int, without: Source | None = None) -> Source | None:
    """The source of the first failing case, or None if the fault is missed."""
    usual = Cases._next_batch

    def next_batch(cases: Cases) -> Any:
        batch = usual(cases)
        batch.cases = [each for each in batch.cases if each.source is not without]
        return batch

    def is_repeat(cases: Cases, key: bytes) -> bool:
        return False  # Or the other sources could not give what the missing one has.

    def stop(check: Check, case: Case, trial: Any) -> None:
        raise Found(case.source)

    patches = {"_next_batch": next_batch} | ({"is_repeat": is_repeat} if without else {})
    with mock.patch.multiple(Cases, **patches), mock.patch.object(Check, "_record_failure", stop):
        try:
            checks()[name](seed=seed)
        except Found as found:
            return found.args[0]
        except refine.RefineError:
            pass
    return None


def needed(seed: int, name: str) -> str:
    """The source without which the fault is missed, or else "several" or "missed"."""
    first = finder(name, seed)
    if first is None:
        return "missed"
    return "several" if finder(name, seed, without=first) else str(first)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    names, by_source = list(checks()), defaultdict[str, list[str]](list)
    with ProcessPoolExecutor(2) as pool:
        answers = pool.map(functools.partial(needed, parser.parse_args().seed), names)
        for name, source in zip(names, answers, strict=True):
            by_source[source].append(name)
    print(f"found by several sources: {len(by_source.pop('several', []))} of {len(names)}")
    for source, faults in by_source.items():
        print(f"{source}: {len(faults)}: {', '.join(faults)}")


if __name__ == "__main__":
    main()
