"""Describing a failure: at once when it is seen, and fully when it is shrunk."""

import json
import shlex
from dataclasses import replace

from .errors import RefineError
from .failures import Bench, Trial
from .judges import Rejection
from .report.model import Counterexample
from .targets.c.sanitizer import source_line
from .targets.target import Target


def sighted(bench: Bench, target: Target, failure: Trial) -> Counterexample:
    spec, outcome = bench.spec, failure.outcome
    data = spec.domain.to_json(failure.input, bench.limits)
    replayable = target.loadable and (spec.built_in or spec.source is not None)
    if replayable:
        flags = [*target.options.flags(), "--input", json.dumps(data)]
        command = shlex.join(["refine", "check", spec.source or spec.name, target.name, *flags])
    else:
        command = f"refine.check({spec.name!r}, function, input={data!r})"
    try:
        spec.domain.from_json(data, bench.limits)
    except RefineError:  # It holds an object that only its recipe can make again.
        command = ""
    return Counterexample(
        outcome.kind,
        data,
        failure.result,
        outcome.detail,
        (),
        command,
        True,
        outcome.output,
        replayable=replayable,
    )


def explained(bench: Bench, target: Target, failure: Trial) -> Counterexample:
    spec, input = bench.spec, failure.input
    spec.audit(input)
    repeated = bench.repeat(failure)
    failure = repeated or failure
    found = sighted(bench, target, failure)
    if found.kind == "result":
        result, rejection = spec.rejection(input, found.result)
    else:
        line = source_line(*failure.outcome.frame) if failure.outcome.frame else ""
        result, rejection = None, Rejection(found.why + line, spec.allowed(input))
    return replace(
        found,
        result=found.result if result is None else result,
        why=rejection.why,
        allowed=rejection.allowed,
        repeats=bool(repeated),
        picture=spec.domain.draw(input, result, rejection.allowed, rejection.divergence),
        script=spec.domain.script(input, result, rejection.allowed, bench.reading),
    )
