"""The check loop: run cases in the worker, ask the spec about each result, and shrink a failure."""

import contextlib
import functools
import itertools
import json
import secrets
import shlex
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from .errors import RefineError, relative
from .failures import Bench, Trial
from .inputs.domain import Limits, Request
from .inputs.hints import read_hints
from .inputs.sources import Batch, Cases
from .report.model import Counterexample, Report, Verdict
from .report.tally import Tally
from .report.text import rejection
from .specification import Spec
from .targets.c.sanitizer import source_line
from .targets.target import Target, load
from .targets.worker import Allowance, InProcess, Worker

_LONGEST_DEFAULT = 20.0
_LARGEST_SIZE = 1_000_000
_AUDITS = 8
_SUSPICIOUS = 1.0
_SWAPPED_CASES = 500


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
    request = Request(spec.returns, limits, target.options)
    prepared = target.prepare(spec.domain, request)
    tally = Tally(spec.domain)
    counterexample, notes = None, []
    with contextlib.closing(prepared.worker) as worker:
        reading = worker.start()
        bench = Bench(spec, worker, reading.limits, Allowance(target.options.timeout))
        started, time_limit = time.monotonic(), seconds or _LONGEST_DEFAULT
        cases = Cases(spec.domain, bench.limits, read_hints(reading.source), seed)
        if input is None:
            batches = cases.batches(started + time_limit / 2, endless=seconds is not None)
        else:
            batches = iter([("given", [spec.domain.from_json(input, bench.limits)])])
        for source, trial, minimal in _trials(bench, batches, cases, eager=input is None):
            if tally.total < _AUDITS:
                spec.audit(trial.input)
            if trial.answer == "rejected":
                failure = trial if minimal or input is not None else bench.minimise(trial)
                tally.add(source, trial.input, "rejected" if failure else "slow")
                counterexample = _describe(bench, target, failure) if failure else None
                if failure and reading.swapped and not failure.outcome.cut_off:
                    other = replace(request, options=replace(target.options, args=reading.swapped))
                    worker.load = functools.partial(load, prepared.code, spec.domain, other)
                    if _passes_small_cases(bench, failure):
                        notes.append(
                            f"small cases pass with the arguments swapped; try --args {reading.swapped}"
                        )
                break
            tally.add(source, trial.input, trial.answer)
            progress(tally.total)
            if time.monotonic() > started + time_limit:
                if seconds is None:
                    notes.append(f"stopped early, after {time_limit:g} s; --seconds allows more")
                break
        if target.options.coverage and not tally.answers["rejected"] and not tally.answers["slow"]:
            notes.append(_coverage_note(worker, reading.source))
    if prepared.protection:
        notes.append(f"memory was checked with {prepared.protection}")
    if cases.covered and not counterexample:
        notes += [f"covered {cases.covered}", *tally.notes()]
    if cases.left_out:
        notes.append(
            f"the code is slow, so {cases.left_out} inputs above size {cases.ceiling:,.0f} were left out"
        )
    if tally.answers["outside"]:
        notes.append(f"{tally.answers['outside']:,} inputs were outside the spec's contract")
    if tally.answers["undecided"]:
        notes.append(f"the spec could not decide {tally.answers['undecided']:,} inputs; use smaller ones")
    if tally.answers["slow"]:
        notes.append("one input hit the limit on time or memory, and smaller ones are costly but do end")
        notes.append("to decide, raise --timeout or lower --max-size")
    passed = tally.answers["allowed"] and not tally.answers["undecided"] and not tally.answers["slow"]
    verdict: Verdict = "violates" if counterexample else "refines" if passed else "undecided"
    return Report(
        spec.name,
        target.name,
        target.language,
        verdict,
        tally.answers["allowed"] + tally.answers["rejected"],
        time.monotonic() - started,
        seed,
        counterexample,
        reading.text,
        tuple(notes),
    )


def _trials(
    bench: Bench, batches: Iterator[Batch], cases: Cases, eager: bool
) -> Iterator[tuple[str, Trial, bool]]:
    """Each case's source and trial, and whether the trial is a failure that is already shrunk.

    If `eager`, a hang is at first suspected early, so that only the shrunk one takes the full timeout.
    """
    allowance = bench.allowance
    if eager:
        allowance = replace(allowance, seconds=min(allowance.seconds, _SUSPICIOUS))
    for source, batch in batches:
        while batch:
            started = time.monotonic()
            outcomes = bench.worker.run(batch, allowance)
            cases.took(batch[: len(outcomes)], time.monotonic() - started)
            for trial in map(bench.judge, batch, outcomes):
                if trial.outcome.cut_off and allowance != bench.allowance:
                    allowance = bench.allowance
                    if hang := bench.confirm(trial):
                        yield source, hang, True
                    trial = bench.attempt(trial.input)
                yield source, trial, False
            batch = batch[len(outcomes) :]


def _coverage_note(worker: Worker | InProcess, source: str | None) -> str:
    try:
        missed = worker.missed_lines()
    except (RefineError, OSError) as error:  # The verdict stands without it.
        return f"no coverage: {error}"
    return f"lines of {relative(source or '')} that never ran: {', '.join(map(str, missed)) or 'none'}"


def _passes_small_cases(bench: Bench, failure: Trial) -> bool:
    try:
        bench.worker.start()
    except RefineError:
        return False
    domain, deadline = bench.spec.domain, time.monotonic() + 2
    small = (
        case for _, tier in domain.small(bench.limits) for case in tier if domain.admits(case, bench.limits)
    )
    inputs = [failure.input, *itertools.islice(small, _SWAPPED_CASES)]
    trials = (bench.attempt(input, Allowance(0.2)) for input in inputs)
    return all(trial.answer == "allowed" and time.monotonic() < deadline for trial in trials)


def _describe(bench: Bench, target: Target, failure: Trial) -> Counterexample:
    spec, input = bench.spec, failure.input
    spec.audit(input)
    repeated = bench.repeat(failure)
    outcome, result = (repeated or failure).outcome, (repeated or failure).result
    why, divergence = outcome.detail + (source_line(*outcome.frame) if outcome.frame else ""), None
    drawn = None
    if outcome.kind == "result":
        drawn, divergence, why = rejection(spec, input, result)
        result = result if drawn is None else drawn
    data, allowed = spec.domain.to_json(input, bench.limits), spec.results(input, 3).values
    if target.loadable:
        flags = [*target.options.flags(), "--input", json.dumps(data)]
        command = shlex.join(["refine", "check", spec.name, target.name, *flags])
    else:
        command = f"refine.check({spec.name!r}, function, input={data!r})"
    picture = spec.domain.draw(input, drawn, allowed, divergence)
    return Counterexample(
        outcome.kind, data, result, why, allowed, command, bool(repeated), outcome.output, picture
    )
