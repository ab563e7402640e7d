"""Explainers that say why a failure is one: the spec's objection, and code that shows it."""

import contextlib
from dataclasses import replace
from typing import Any

from ..calling import calling_for
from ..checking.failures import Failure
from ..checking.verdict import Counterexample
from ..errors import SpecError
from ..oracle.judge import Rejection
from ..worker.libraries import source_line


def add_objection(failure: Failure, found: Counterexample) -> Counterexample:
    """Add what the spec objects to or the line of the crash, some allowed results, and a drawing."""
    spec, input, frame = failure.runner.spec, failure.trial.input, failure.trial.outcome.frame
    result, rejection = None, Rejection(found.why + (source_line(*frame) if frame else ""))
    with contextlib.suppress(SpecError):  # The failure stands, even if the spec cannot say what would do.
        if found.kind == "result":
            result, rejection = spec.explained(input, failure.trial.result_to_judge)
        else:
            rejection = replace(rejection, allowed=spec.allowed(input))
    return replace(
        found,
        result=found.result if result is None else result,
        why=rejection.why,
        allowed=rejection.allowed,
        picture=spec.domain.picture(input, result, rejection.allowed, rejection.divergence),
    )


def add_script(failure: Failure, found: Counterexample) -> Counterexample:
    """For an object: add the failing calls as code to paste into a test."""
    runner = failure.runner

    def result_of(other: Any) -> Any:
        return next(iter(next(runner.outcomes([other])).results), None)

    calling = calling_for(runner.spec.domain)
    return replace(found, script=calling.script(failure.trial.input, found.result, result_of, runner.binding))
