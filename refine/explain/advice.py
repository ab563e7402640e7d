"""The explainer that names the option which gets past a failure, to whatever lies behind it.

A `--where` or an `--ignore` is first tried on the small cases. It is named only if none of them fails as
this failure does.
"""

import contextlib
import itertools
import shlex
import time
from collections.abc import Collection, Iterator, Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any

from ..checking.failures import Failure
from ..checking.runner import Runner, Trial
from ..checking.sameness import Region, mostly, regions_around, spread, symptom
from ..checking.verdict import Counterexample
from ..errors import RefineError
from ..inputs.fates import Fate
from ..targets.target import Target
from ..targets.workers import make_worker, request_for
from ..worker.binding import Variation
from ..worker.in_process import InProcess
from ..worker.supervising import CallBudget
from .conventions import random_inputs, sample

_SECONDS = 6
"""An option is not named if its trial has not ended after this time."""
_BUDGET = CallBudget(0.3)
_SAMPLES_INSIDE, _HANGS_INSIDE = 10, 2
"""On how many of the inputs that a `--where` leaves out the code is tried. Each hang takes a whole budget."""
_FEWEST_ALLOWED = 10
_SCENARIOS = 12
"""With threads, so few inputs are tried, since each has many schedules."""
_MOST_OTHER_FAILURES = 20
"""A trial ends once it has met this many failures, all of them unlike the one to get past."""


def add_way_past(target: Target, failure: Failure, found: Counterexample) -> Counterexample:
    """Add a note that names the options which get past this failure."""
    options, finding, ways = target.options, failure.trial.outcome.finding, []
    if finding == "leak":
        ways.append("leave out --leaks")
    elif found.repeats:
        # The failure stands, whatever comes of other inputs.
        with contextlib.suppress(RefineError), failure.runner.spare.in_use():
            if not (callable(options.where) or found.is_by_convention) and (way := _outside(failure)):
                outside, others_fail = way
                both = f"({options.where}) and ({outside})" if options.where else outside
                warning = " (other small cases still fail)" if others_fail else ""
                ways.append(f"use --where {shlex.quote(both)}{warning}")
            if finding and finding not in options.ignored:
                ignore = ",".join(sorted({finding, *options.ignored}))
                if _ignoring_helps(replace(target, options=replace(options, ignore=ignore)), failure):
                    ways.append(f"use --ignore {ignore}")
    if not options.keep_going:
        ways.append("add --keep-going")
    return found.with_note(f"to get past this failure, {', or '.join(ways)}") if ways else found


def _outside(failure: Failure) -> tuple[str, bool] | None:
    """An expression that leaves out inputs which nearly all fail, and leaves in none that fails as they do.

    With it comes whether other small cases still fail. One under which they all pass is preferred.
    """
    runner, domain = failure.runner, failure.runner.spec.domain
    if domain.operations:
        return None
    if isinstance(runner.worker, InProcess):  # It could not cut off a hang on some other input.
        runner = runner.varied(Variation()) or runner
    deadline, inputs, second_best = time.monotonic() + _SECONDS, sample(runner.spec, runner.limits), None
    samples = _HANGS_INSIDE if failure.trial.outcome.cut_off else _SAMPLES_INSIDE
    for region, expression in _expressions(domain.named(failure.trial.input)):
        inside, outside = _divided(runner, expression, inputs)
        has_larger = any(region.is_below(domain.named(each)) for each in outside)
        if not (has_larger and region.is_sampled_by(len(inside))) or time.monotonic() > deadline:
            continue
        asked, left_out = itertools.tee(runner.attempts(spread(inside, samples)[:samples], _BUDGET))
        if not mostly(trial.fails for trial in asked):
            continue
        known = {symptom(runner.spec, each) for each in (failure.trial, *left_out) if each.fails}
        others = _other_failures(runner, outside, known, deadline)
        if others == []:
            return expression, False
        if others and second_best is None:
            second_best = expression, True
    return second_best


def _expressions(named: Mapping[str, Any]) -> Iterator[tuple[Region, str]]:
    """Expressions that leave out a region around these arguments: first just that, and then somewhat more."""
    regions = list(regions_around(named))
    yield from ((each, each.outside) for each in regions)
    empty = [each for each in regions if len(each.measures) == 1 and not each.measures[0][1]]
    if len(empty) > 1:
        yield regions[-1], " and ".join(each.outside for each in empty)
    for region in empty:
        [(name, _)] = region.measures
        if isinstance(named[name], Sized):
            yield from ((region, f"len({name}) > {length}") for length in (1, 2))


def _divided(runner: Runner, expression: str, inputs: list[Any]) -> tuple[list[Any], list[Any]]:
    """The inputs that `--where` leaves out with the expression, and those that it keeps."""
    code, inside, outside = compile(expression, "<where>", "eval"), list[Any](), list[Any]()
    for input in inputs:
        try:
            is_kept = eval(code, dict(runner.spec.domain.named(input)))
        except Exception:  # An argument that is sometimes None has no length, say. `--where` would stop too.
            return [], []
        (outside if is_kept else inside).append(input)
    return inside, outside


def _ignoring_helps(target: Target, failure: Failure) -> bool:
    """Whether the target, built anew with its `--ignore`, passes the failing input and crashes on none."""
    spec, limits = failure.runner.spec, failure.runner.limits
    with contextlib.closing(make_worker(spec, target, request_for(spec, target, limits))) as worker:
        runner = replace(failure.runner, worker=worker, binding=worker.start(), is_isolated=False)
        if runner.attempt(failure.trial.input).fate is not Fate.ALLOWED:
            return False
        inputs = (
            list(random_inputs(spec, limits, _SCENARIOS)) if target.options.threads else sample(spec, limits)
        )
        others = _other_failures(
            runner, inputs, (), time.monotonic() + _SECONDS, min(_FEWEST_ALLOWED, len(inputs) // 4)
        )
    return others is not None and all(
        each.outcome.kind == "result" or each.outcome.finding for each in others
    )


def _other_failures(
    runner: Runner,
    inputs: Sequence[Any],
    known: Collection[str],
    deadline: float,
    fewest: int = _FEWEST_ALLOWED,
) -> list[Trial] | None:
    """The failures among the inputs. None if one has a known symptom, or if the trial says too little."""
    allowed, failures = 0, []
    for trial in runner.attempts(inputs, _BUDGET):
        if time.monotonic() > deadline or trial.fate is Fate.UNDECIDED:
            return None
        allowed += trial.fate is Fate.ALLOWED
        if trial.fails:
            if symptom(runner.spec, trial) in known:
                return None
            failures.append(trial)
        if len(failures) == _MOST_OTHER_FAILURES:
            break
    return failures if allowed > fewest else None
