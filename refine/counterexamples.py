"""Describing a failure: at once when it is seen, and fully when it is shrunk."""

import json
import shlex
from dataclasses import replace

from .failures import Bench, Trial
from .report.model import Counterexample
from .report.text import rejection
from .targets.c.sanitizer import source_line
from .targets.target import Target


def sighted(bench: Bench, target: Target, failure: Trial) -> Counterexample:
    spec, outcome = bench.spec, failure.outcome
    data = spec.domain.to_json(failure.input, bench.limits)
    if target.loadable:
        flags = [*target.options.flags(), "--input", json.dumps(data)]
        command = shlex.join(["refine", "check", spec.name, target.name, *flags])
    else:
        command = f"refine.check({spec.name!r}, function, input={data!r})"
    return Counterexample(
        outcome.kind, data, failure.result, outcome.detail, (), command, True, outcome.output
    )


def explained(bench: Bench, target: Target, failure: Trial) -> Counterexample:
    spec, input = bench.spec, failure.input
    spec.audit(input)
    repeated = bench.repeat(failure)
    failure = repeated or failure
    found = replace(sighted(bench, target, failure), repeats=bool(repeated))
    drawn = divergence = None
    if failure.outcome.frame:
        found = replace(found, why=found.why + source_line(*failure.outcome.frame))
    if found.kind == "result":
        drawn, divergence, why = rejection(spec, input, found.result)
        found = replace(found, why=why, result=found.result if drawn is None else drawn)
    allowed = spec.results(input, 3).values
    return replace(found, allowed=allowed, picture=spec.domain.draw(input, drawn, allowed, divergence))
