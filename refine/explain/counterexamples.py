"""Describing a failure: at once when it is seen, and fully when it is shrunk."""

import contextlib
from dataclasses import replace
from typing import Any

from ..calling import calling_for
from ..checking.runner import Runner, Trial
from ..checking.verdict import Counterexample
from ..errors import SpecError
from ..oracle.judge import Rejection
from ..threads.interleaving import interleaving
from ..threads.scenarios.codec import by_lane
from ..threads.scenarios.domain import Scenarios
from ..worker.libraries import source_line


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
        script=calling_for(spec.domain).script(input, result, result_of, runner.binding),
    )
