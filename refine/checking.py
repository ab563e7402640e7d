"""The check loop: run cases in the worker, ask the spec about each result, and shrink a failure."""

import json
import secrets
import shlex
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from .errors import RefineError
from .inputs.domain import Limits
from .inputs.shrink import shrink
from .inputs.sources import Cases
from .plain import Misfit
from .registry import find_spec, find_target
from .report.model import Counterexample, Report, Verdict
from .report.text import explain
from .specification import Spec
from .targets.child import Outcome
from .targets.target import Implementation, Target
from .targets.worker import Worker

_LONGEST_DEFAULT = 20.0
_LARGEST_SIZE = 1_000_000
_AUDITS = 8
_HANG = 5.0
_HANG_WHILE_SHRINKING = 0.05


def check(
    spec: str,
    implementation: Implementation,
    *,
    seed: int | None = None,
    seconds: float | None = None,
    max_size: int | None = None,
    alphabet: str | None = None,
    input: Any = None,
) -> Report:
    """Check that the spec allows every result of the implementation. `input` is one case, in JSON form."""
    limits = Limits(max_size, alphabet)
    return run_check(find_spec(spec), find_target(implementation), limits, seed, seconds, input)


def assert_refines(
    spec: str,
    implementation: Implementation,
    *,
    seed: int | None = None,
    seconds: float | None = None,
    max_size: int | None = None,
    alphabet: str | None = None,
    input: Any = None,
) -> Report:
    """Like `check`, but raise AssertionError unless the verdict is `refines`."""
    __tracebackhide__ = True
    report = check(
        spec, implementation, seed=seed, seconds=seconds, max_size=max_size, alphabet=alphabet, input=input
    )
    if not report:
        raise AssertionError(str(report))
    return report


def new_seed() -> int:
    return secrets.randbelow(1_000_000)


def validate(limits: Limits, seconds: float | None) -> None:
    if limits.max_size is not None and not 1 <= limits.max_size <= _LARGEST_SIZE:
        raise RefineError(f"the maximum size is {limits.max_size}. Choose one from 1 to {_LARGEST_SIZE:,}.")
    if limits.alphabet is not None and not limits.alphabet.strip("\0"):
        raise RefineError("the alphabet is empty. Give its characters, such as abc.")
    if seconds is not None and not 0 < seconds < float("inf"):
        raise RefineError(f"cannot check for {seconds} seconds. Give a positive number.")


def run_check(
    spec: Spec,
    target: Target,
    limits: Limits,
    seed: int | None = None,
    seconds: float | None = None,
    input: Any = None,
    progress: Callable[[int], None] = lambda cases: None,
) -> Report:
    validate(limits, seconds)
    seed = new_seed() if seed is None else seed
    call = target.load(spec, limits)
    started, allowance = time.monotonic(), seconds or _LONGEST_DEFAULT
    cases = Cases(spec.domain, call.limits, seed)
    if input is None:
        batches = cases.batches(started + allowance / 2, endless=seconds is not None)
    else:
        batches = iter([[spec.domain.from_json(input, call.limits)]])
    tally: Counter[str] = Counter()
    counterexample, notes = None, []
    with Worker(call.run) as worker:
        for case, outcome in _outcomes(worker, batches):
            if tally.total() < _AUDITS:
                spec.audit(case)
            answer = _judge(spec, case, outcome)
            if answer == "rejected":
                failure = (
                    _minimise(spec, worker, call.limits, case, outcome) if input is None else (case, outcome)
                )
                if failure:
                    counterexample = _describe(spec, target, worker, call.limits, *failure)
                else:
                    answer = "slow"
            tally[answer] += 1
            progress(tally.total())
            if answer in ("rejected", "slow"):
                break
            if time.monotonic() > started + allowance:
                if seconds is None:
                    notes.append(f"stopped early, after {allowance:g} s; --seconds allows more")
                break
    if cases.covered and not counterexample:
        notes.append(f"covered {cases.covered}")
    if tally["outside"]:
        notes.append(f"{tally['outside']:,} inputs were outside the spec's contract")
    if tally["undecided"]:
        notes.append(
            f"the spec could not decide {tally['undecided']:,} inputs within its budget; use smaller ones"
        )
    if tally["slow"]:
        notes.append(
            f"an input took over {_HANG:g} s, and smaller ones are slow but do end; lower --max-size"
        )
    passed = tally["allowed"] and not tally["undecided"] and not tally["slow"]
    verdict: Verdict = "violates" if counterexample else "refines" if passed else "undecided"
    return Report(
        spec.name,
        target.name,
        target.language,
        verdict,
        tally["allowed"] + tally["rejected"],
        time.monotonic() - started,
        seed,
        counterexample,
        call.reading,
        tuple(notes),
    )


def _outcomes(worker: Worker, batches: Iterator[list[Any]]) -> Iterator[tuple[Any, Outcome]]:
    for batch in batches:
        while batch:
            outcomes = worker.run(batch, _HANG)
            yield from zip(batch, outcomes, strict=False)
            batch = batch[len(outcomes) :]


def _judge(spec: Spec, input: Any, outcome: Outcome) -> str:
    if outcome.kind == "result":
        return spec.allows(input, outcome.result)
    return spec.contract(input) or "rejected"


def _minimise(
    spec: Spec, worker: Worker, limits: Limits, input: Any, outcome: Outcome
) -> tuple[Any, Outcome] | None:
    """The simplest failure of the same kind, or None if what looked like a hang may be mere slowness."""
    kind = outcome.kind

    def fails(candidate: Any) -> bool:
        nonlocal outcome
        (tried,) = worker.run(
            [candidate], _HANG_WHILE_SHRINKING if kind == "timeout" else 20 * _HANG_WHILE_SHRINKING
        )
        if tried.kind != kind or _judge(spec, candidate, tried) != "rejected":
            return False
        outcome = tried
        return True

    smallest = shrink(spec.domain, limits, input, fails)
    if kind == "timeout" and smallest != input:
        (outcome,) = worker.run([smallest], _HANG)
        if _judge(spec, smallest, outcome) != "rejected":
            return None
    return smallest, outcome


def _describe(
    spec: Spec, target: Target, worker: Worker, limits: Limits, input: Any, outcome: Outcome
) -> Counterexample:
    spec.audit(input)
    why = outcome.detail
    if outcome.kind == "result":
        try:
            outcome = replace(outcome, result=spec.conform(outcome.result))
            divergence = spec.divergence(input, outcome.result)
            why = explain(divergence, outcome.result) if divergence else ""
        except Misfit as misfit:
            why = str(misfit)
    worker.stop()
    reruns = (
        worker.run([input], _HANG)[0] for _ in range(5 if outcome.kind in ("result", "exception") else 0)
    )
    repeats = all(_judge(spec, input, rerun) == "rejected" for rerun in reruns)
    data = spec.domain.to_json(input, limits)
    if target.loadable:
        command = shlex.join(["refine", "check", spec.name, target.name, "--input", json.dumps(data)])
    else:
        command = f"refine.check({spec.name!r}, function, input={data!r})"
    return Counterexample(
        outcome.kind, data, outcome.result, why, spec.results(input, 3).values, command, repeats
    )
