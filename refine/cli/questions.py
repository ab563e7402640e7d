"""The commands that run no implementation: list, allows and results."""

import json
from argparse import Namespace

from ..errors import RefineError
from ..inputs.fates import Fate
from ..inputs.limits import Limits
from ..options import Options
from ..oracle.time_limit import watching
from ..pairing.paired import alone
from ..project.applicable import require_meaningful
from ..project.narrowed import narrowed
from ..project.registry import find_spec, registered, specs
from ..report.text import printable
from ..specs.spec import Spec
from ..values.showing import jsonable
from .console import answer_with, complain, read_json

_OUTSIDE = "the input is outside the spec's contract."


def list_command(arguments: Namespace) -> int:
    listing = [(spec, registered(spec)) for spec in specs().values()]
    if arguments.json:
        answer_with(
            specs=[
                {
                    "name": spec.name,
                    "summary": spec.summary,
                    "implementations": [
                        {"target": each.name, "language": each.language.name} for each in targets
                    ],
                }
                for spec, targets in listing
            ]
        )
        return 0
    for spec, targets in listing:
        print(printable(f"{spec.name}: {spec.summary}" if spec.summary else spec.name))
        for target in targets:
            print(printable(f"  {target.language.name:<8}{target.name}"))
    return 0


@watching()
def allows_command(arguments: Namespace) -> int:
    spec, options = find_spec(arguments.spec), Options(tolerance=arguments.tolerance)
    require_meaningful(options, spec)
    with alone(spec) as ready:
        return _allows(narrowed(ready, options), arguments)


def _allows(spec: Spec, arguments: Namespace) -> int:
    input = spec.domain.codec.from_json(read_json("--input", arguments.input), Limits())
    result = spec.read_result(read_json("--result", arguments.result))
    answer = spec.contract(input) or spec.allows(input, result)
    answer = Fate.OUTSIDE if answer is Fate.UNFIT else answer
    verdict = "undecided" if answer == "outside" else answer
    why = {"outside": _OUTSIDE, "undecided": "the search ran out of steps. Try a smaller input."}.get(
        answer, ""
    )
    if answer == "rejected" and not arguments.json:
        why = spec.explained(input, result)[1].why
    if arguments.json:
        answer_with(verdict=verdict)
    else:
        print(printable(f"{verdict}: {why}" if why else verdict))
    return {"allowed": 0, "rejected": 1, "undecided": 3}[verdict]


@watching()
def results_command(arguments: Namespace) -> int:
    spec = find_spec(arguments.spec)
    if arguments.limit < 1:
        raise RefineError(f"--limit is {arguments.limit}. Give 1 or more.")
    with alone(spec) as spec:
        input = spec.domain.codec.from_json(read_json("--input", arguments.input), Limits())
        found = spec.results(input, arguments.limit)
    if arguments.json:
        answer_with(results=list(map(jsonable, found.values)), complete=found.complete)
    else:
        for value in found.values:
            print(json.dumps(jsonable(value)))
    if found.complete:
        return 0
    at_limit = len(found.values) == arguments.limit and not found.error
    if at_limit:
        complain("there are more; raise --limit.")
        return 0
    complain(_OUTSIDE if found.error else "out of steps; there may be more.")
    return 3
