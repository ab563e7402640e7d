"""Whether a failure would pass if the call were understood in another way. It stays a failure."""

import functools
import itertools
import time
from dataclasses import replace

from ..errors import RefineError
from ..targets.calling import Request, calling_for
from ..targets.target import Prepared, load
from ..targets.worker import CallBudget
from .trials import Runner, Trial

_CASES = 500
_SECONDS = 2


def swapped_hint(runner: Runner, prepared: Prepared, request: Request, failure: Trial) -> str | None:
    """A note, if the small cases pass with the arguments in the other order. The worker is not used again."""
    args, domain = runner.reading.swapped, runner.spec.domain
    if args is None or failure.outcome.cut_off:
        return None
    request = replace(request, options=replace(request.options, args=args))
    runner.worker.load = functools.partial(load, prepared.code, calling_for(domain), request)
    small = (
        input for _, tier in domain.generator.small(runner.limits) for input in tier if input is not None
    )
    inputs, deadline = [failure.input, *itertools.islice(small, _CASES)], time.monotonic() + _SECONDS
    try:
        runner.worker.start()
        trials = (
            runner.attempt(input, CallBudget(0.2)) for input in inputs if not runner.spec.contract(input)
        )
        passes = all(trial.answer == "allowed" and time.monotonic() < deadline for trial in trials)
    except RefineError:
        return None
    return f"small cases pass with the arguments swapped; try --args {args}" if passes else None
