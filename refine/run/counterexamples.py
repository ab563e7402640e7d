"""Describing a failure: at once when it is seen, and fully when it is shrunk."""

import json
import shlex
from dataclasses import replace

from ..errors import RefineError
from ..specs.judges import Rejection
from ..targets.c.sanitizer import source_line
from ..targets.calling import calling_for
from ..targets.target import Target
from .model import Counterexample
from .project import spec_source
from .trials import Runner, Trial


def as_first_seen(runner: Runner, target: Target, failure: Trial) -> Counterexample:
    spec, outcome = runner.spec, failure.outcome
    data = spec.domain.codec.to_json(failure.input, runner.limits)
    replayable = target.loadable and (spec.built_in or spec_source(spec) is not None)
    if replayable:
        flags = [*target.options.flags(), "--input", json.dumps(data)]
        command = shlex.join(["refine", "check", spec_source(spec) or spec.name, target.name, *flags])
    else:
        command = f"refine.check({spec.name!r}, function, input={data!r})"
    try:
        spec.domain.codec.from_json(data, runner.limits)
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


def explained(runner: Runner, target: Target, failure: Trial) -> Counterexample:
    spec, input = runner.spec, failure.input
    spec.audit(input)
    repeated = runner.repeat(failure)
    failure = repeated or failure
    found = as_first_seen(runner, target, failure)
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
        picture=spec.domain.picture(input, result, rejection.allowed, rejection.divergence),
        script=calling_for(spec.domain).script(input, result, rejection.allowed, runner.reading),
    )
