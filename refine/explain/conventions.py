"""Whether a failure would pass if the call were understood in another way. It stays a failure."""

import functools
import shlex
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ..calling import calling_for
from ..checking.runner import Runner, Trial
from ..errors import RefineError, SpecError
from ..inputs.limits import Limits
from ..python.not_found import may_be_none
from ..targets.loading import load
from ..targets.target import Prepared
from ..worker.binding import Variation
from ..worker.request import Request
from ..worker.supervising import CallBudget
from .rehearsal import Rehearsal, listed, sampled, within

_LISTED, _SAMPLED = 300, 200
_FEWEST = 10
_SECONDS = 4
_BUDGET = CallBudget(0.2)
_UNDIRECTED = Variation("on undirected graphs", undirected=True)


def passing_variation(rehearsal: Rehearsal, failure: Trial) -> str | None:
    """For Python: a note on the first variation under which the failing input and small ones pass."""
    runner, deadline = rehearsal.runner, time.monotonic() + _SECONDS
    try:
        for variation in _candidates(runner, failure):
            if time.monotonic() > deadline:
                break
            if passing := _rehearsed(rehearsal, variation, failure, deadline):
                return _note(passing)
    except RefineError:  # The failure stands, whatever the spec makes of other inputs.
        pass
    return None


def _candidates(runner: Runner, failure: Trial) -> Iterator[Variation]:
    result = failure.result
    if way := _other_not_found(runner, failure):
        yield Variation(f"with {way} as not found", not_found=way)
    for each in runner.binding.conventions:
        if not each.results or (failure.outcome.kind == "result" and isinstance(result, each.results)):
            yield each
    if _may_be_undirected(runner):
        yield _UNDIRECTED


def _may_be_undirected(runner: Runner) -> bool:
    return calling_for(runner.spec.domain).has_directions and not runner.limits.undirected


def _other_not_found(runner: Runner, failure: Trial) -> str | None:
    """The `--not-found` for what the code did, if the spec allows None there."""
    spec = runner.spec
    if failure.outcome.exception:
        way = failure.outcome.exception[0]
    elif type(failure.result) is int and failure.result.bit_length() <= 64:
        way = str(failure.result)
    else:
        return None
    if spec.domain.operations or not may_be_none(spec.returns):
        return None
    try:
        return way if spec.allows(failure.input, None) == "allowed" else None
    except SpecError:  # It has no type for its results, and did not expect None.
        return None


def _rehearsed(
    rehearsal: Rehearsal, variation: Variation, failure: Trial, deadline: float
) -> Variation | None:
    """The variation if it passes, or else with a `--not-found` added if it passes then."""
    if (limits := rehearsal.limits(variation)) is None:
        return None
    for inputs in _rounds(rehearsal.runner, limits, failure):
        if inputs is None or time.monotonic() > deadline:
            return None
        if wrong := _first_not_allowed(rehearsal.trials(variation, inputs, _BUDGET)):
            way = None if variation.not_found else _other_not_found(rehearsal.runner, wrong)
            if way is None or not wrong.outcome.exception:
                return None
            return _rehearsed(rehearsal, replace(variation, not_found=way), failure, deadline)
    return variation


def _rounds(runner: Runner, limits: Limits, failure: Trial) -> Iterator[list[Any] | None]:
    """The inputs to pass, the cheapest first. None comes last if they are too few to say anything."""
    yield list(within(runner.spec, limits, iter([failure.input])))
    yield (small := listed(runner.spec, limits, _LISTED))
    yield (larger := list(sampled(runner.spec, limits, _SAMPLED)))
    if len(small) + len(larger) < _FEWEST:
        yield None


def _first_not_allowed(trials: Iterable[Trial]) -> Trial | None:
    return next((trial for trial in trials if trial.answer not in ("allowed", "unfit")), None)


def _note(variation: Variation) -> str:
    flags = shlex.join(variation.flags())
    if variation.adapter is None:
        return f"small cases pass {variation.how}; try {flags}"
    options = f" with {flags}" if flags else ""
    remedy = f"save this adapter and check it{options}, in the place of the code and of any --args"
    return f"small cases pass {variation.how}; {remedy}:\n{variation.adapter.shown}"


def passing_option(runner: Runner, prepared: Prepared, request: Request, failure: Trial) -> str | None:
    """For any other language: a note, if small cases pass on undirected graphs or with arguments swapped.

    For the latter it changes what the worker loads.
    """
    limits, deadline = runner.limits, time.monotonic() + _SECONDS
    try:
        if args := runner.binding.swapped:
            variation = Variation("with the arguments swapped", args=args)
            request = replace(request, options=variation.applied(request.options))
            calling = calling_for(runner.spec.domain)
            runner.worker.load = functools.partial(load, prepared.code, calling, request)
            runner.worker.start()
        elif _may_be_undirected(runner):
            variation, limits = _UNDIRECTED, replace(limits, undirected=True)
        else:
            return None
        for inputs in _rounds(runner, limits, failure):
            if inputs is None:
                return None
            for input in inputs:
                if time.monotonic() > deadline or runner.attempt(input, _BUDGET).answer != "allowed":
                    return None
    except RefineError:
        return None
    return _note(variation)
