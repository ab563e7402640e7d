"""Describing a failure: at once when it is seen, and fully when it is shrunk."""

import contextlib
from dataclasses import replace
from typing import Any

from ..domains.threads.codec import by_lane
from ..domains.threads.domain import Scenarios
from ..errors import SpecError
from ..specs.judges import Rejection
from ..targets.c.sanitizer import source_line
from ..targets.calling import calling_for
from .interleaving import interleaving
from .model import Counterexample
from .trials import Runner, Trial


def as_first_seen(runner: Runner, failure: Trial) -> Counterexample:
    outcome, data = failure.outcome, runner.spec.domain.codec.to_json(failure.input, runner.limits)
    found = Counterexample(outcome.kind, data, failure.result, outcome.detail, outcome.output)
    domain, run = runner.spec.domain, failure.run
    if not (isinstance(domain, Scenarios) and run):
        return found
    result = by_lane(failure.input, run.results) if found.kind == "result" else None
    return replace(found, result=result, interleaving=interleaving(domain.scripts.model, failure.input, run))


def explained(runner: Runner, failure: Trial) -> Counterexample:
    spec, input, found = runner.spec, failure.input, as_first_seen(runner, failure)
    line = source_line(*failure.outcome.frame) if failure.outcome.frame else ""
    result, rejection = None, Rejection(found.why + line)
    with contextlib.suppress(SpecError):  # The failure stands, even if the spec cannot say what would do.
        if found.kind == "result":
            result, rejection = spec.rejection(input, failure.result)
        else:
            rejection = replace(rejection, allowed=spec.allowed(input))

    def result_of(other: Any) -> Any:
        return next(iter(runner.worker.run([other], runner.budget)[0].results), None)

    return replace(
        found,
        result=found.result if result is None or found.interleaving else result,
        why=rejection.why,
        allowed=rejection.allowed,
        picture=spec.domain.picture(input, result, rejection.allowed, rejection.divergence),
        script=calling_for(spec.domain).script(input, result, result_of, runner.reading),
    )
