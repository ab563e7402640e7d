"""The explainer that asks whether the code follows another convention, such as another order of arguments.

If the failing input and many small ones pass when the code is called in that way, a note says so. The failure
stands all the same. A note also names the exception that stands for "not found" in code with other faults.
"""

import itertools
import shlex
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from random import Random
from typing import Any

from ..checking.failures import Failure
from ..checking.runner import Runner, Trial
from ..checking.verdict import Counterexample
from ..errors import RefineError, SpecError
from ..inputs.constants import Constants
from ..inputs.fates import NO_OBJECTION, Fate
from ..inputs.limits import Limits
from ..options import Options
from ..python.not_found import may_be_none
from ..specs.spec import Spec
from ..worker.binding import Variation
from ..worker.supervising import CallBudget

_SMALL_INPUTS, _RANDOM_INPUTS = 300, 200
_FEWEST_INPUTS = 10
"""If the contract leaves fewer inputs than this, their passing says nothing."""
_SECONDS = 4
"""No variation, and no round of its inputs, is begun after this time."""
_SECONDS_TO_END_A_ROUND = 15
_BUDGET = CallBudget(0.2)


def add_convention(failure: Failure, found: Counterexample) -> Counterexample:
    """Add a note on the first other convention under which the code passes, if there is one."""
    if failure.trial.outcome.cut_off:
        return found
    failure.runner.restart()  # The code may not be able to run twice at once, as when it locks a file.
    with failure.runner.spare.in_use():
        note = passing_convention(failure.runner, failure.trial)
    return replace(found.with_note(note), is_by_convention=True) if note else found


def passing_convention(runner: Runner, failure: Trial) -> str | None:
    """A sentence on the first variation under which the failing input and small ones pass, or None."""
    deadline = time.monotonic() + _SECONDS
    try:
        for variation in _candidates(runner, failure):
            if time.monotonic() > deadline:
                break
            if passing := _passing(runner, variation, failure, deadline):
                return _note(passing)
        if failure.outcome.exception and (way := _other_not_found(runner.spec, failure)):
            return _note_on_exception(runner, way)
    except RefineError:  # The failure stands, whatever the spec makes of other inputs.
        pass
    return None


def _candidates(runner: Runner, failure: Trial) -> Iterator[Variation]:
    if way := _other_not_found(runner.spec, failure):
        yield Variation(f"with {way} as not found", Options(not_found=way))
    for each in runner.binding.conventions:
        if not each.results or (
            failure.outcome.kind == "result" and isinstance(failure.result, each.results)
        ):
            yield each


def _other_not_found(spec: Spec, failure: Trial) -> str | None:
    """The value of `--not-found` that stands for what the code did, if the spec allows None on that input."""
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
    except SpecError:  # The spec has no type for its results, and did not expect None.
        return None


def _passing(runner: Runner, variation: Variation, failure: Trial, deadline: float) -> Variation | None:
    """The variation if the code passes under it, perhaps with a `--not-found` added for what it raises."""
    varied = runner.varied(variation)
    if varied is None:
        return None
    tried = 0
    for inputs in _rounds(runner.spec, varied.limits, failure):
        if time.monotonic() > deadline:
            return None
        for trial in varied.attempts(inputs, _BUDGET):
            if time.monotonic() > deadline + _SECONDS_TO_END_A_ROUND:
                return None
            if trial.fate in NO_OBJECTION:
                tried += trial.fate is Fate.ALLOWED
                continue
            way = _other_not_found(runner.spec, trial) if trial.outcome.exception else None
            if way is None or variation.options.not_found:
                return None
            return _passing(runner, variation.with_options(Options(not_found=way)), failure, deadline)
    return variation if tried > _FEWEST_INPUTS else None


def _note_on_exception(runner: Runner, exception: str) -> str | None:
    """Advice to take the exception for None, if on small inputs it is raised just where None is right."""
    spare = runner.varied(Variation())
    if spare is None:
        return None
    deadline, inputs = time.monotonic() + _SECONDS, sample(runner.spec, spare.limits)
    raising = []
    for trial in spare.attempts(inputs, _BUDGET):
        if time.monotonic() > deadline:
            return None
        if trial.outcome.exception[:1] == (exception,):
            raising.append(trial.input)
        elif trial.outcome.results and trial.result is None:
            return None  # The code has another way to say that it found nothing.
    varied = runner.varied(Variation(options=Options(not_found=exception)))
    if varied is None or len(raising) <= _FEWEST_INPUTS:
        return None
    if any(trial.fate is not Fate.ALLOWED for trial in varied.attempts(raising, _BUDGET)):
        return None
    return (
        f"the small cases that raise {exception} pass with it as not found, though others fail; "
        f"try --not-found {exception}"
    )


def _rounds(spec: Spec, limits: Limits, failure: Trial) -> Iterator[list[Any]]:
    """The inputs that a variation must pass, the cheapest first."""
    yield list(_within_contract(spec, limits, [failure.input]))
    yield small_inputs(spec, limits, _SMALL_INPUTS)
    yield list(random_inputs(spec, limits, _RANDOM_INPUTS))


def _note(variation: Variation) -> str:
    flags = shlex.join(variation.flags())
    if variation.adapter is None:
        return f"small cases pass {variation.how}; try {flags}"
    options = f" with {flags}" if flags else ""
    if not variation.adapter.shown:
        check = f", and check it{options}" if flags else ""
        return f"small cases pass {variation.how}; if that is meant, convert within the function{check}"
    remedy = (
        f"save this adapter beside the code and check it{options}, in the place of the code and of any --args"
    )
    return f"small cases pass {variation.how}; {remedy}:\n{variation.adapter.shown}"


def sample(spec: Spec, limits: Limits) -> list[Any]:
    """The small cases on which advice is tried: the smallest inputs, and some random ones."""
    return [*small_inputs(spec, limits, _SMALL_INPUTS), *random_inputs(spec, limits, _RANDOM_INPUTS)]


def small_inputs(spec: Spec, limits: Limits, count: int) -> list[Any]:
    """Those of the domain's first `count` small inputs that are within the contract."""
    small = itertools.islice(spec.domain.generator.all_small(limits), count)
    return list(_within_contract(spec, limits, small))


def random_inputs(spec: Spec, limits: Limits, draws: int, size: int = 8) -> Iterator[Any]:
    """Inputs of at most that size that are within the contract. They are the same in every run."""
    limits = replace(limits, max_size=size)
    shaped = spec.domain.generator.shaped(Random(0), limits, Constants())
    return _within_contract(spec, limits, itertools.islice(shaped, draws))


def _within_contract(spec: Spec, limits: Limits, inputs: Iterable[Any]) -> Iterator[Any]:
    for input in inputs:
        if input is not None and spec.domain.admits(input, limits) and not spec.contract(input):
            yield input
