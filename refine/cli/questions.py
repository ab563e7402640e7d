"""The commands that run no implementation: list, allows and results."""

import json
from argparse import Namespace

from ..errors import RefineError
from ..inputs.domain import Limits
from ..registry import find_spec, registered, specs
from ..report.json_form import document, jsonable
from ..report.text import printable, rejection
from .console import complain, read_json

_OUTSIDE = "the input is outside the spec's contract: the spec can reach an error on it."


def run_list(arguments: Namespace) -> int:
    listing = [
        (spec, [each.target for each in registered() if each.spec is spec]) for spec in specs().values()
    ]
    if arguments.json:
        print(
            document(
                specs=[
                    {
                        "name": spec.name,
                        "summary": spec.summary,
                        "implementations": [
                            {"target": each.name, "language": each.language} for each in targets
                        ],
                    }
                    for spec, targets in listing
                ]
            )
        )
        return 0
    for spec, targets in listing:
        print(f"{spec.name}: {spec.summary}")
        for target in targets:
            print(f"  {target.language:<8}{target.name}")
    return 0


def run_allows(arguments: Namespace) -> int:
    spec = find_spec(arguments.spec)
    input = spec.domain.from_json(read_json("--input", arguments.input), Limits())
    result = read_json("--result", arguments.result)
    answer = spec.allows(input, result)
    verdict = "undecided" if answer == "outside" else answer
    why = {"outside": _OUTSIDE, "undecided": "the search ran out of steps. Try a smaller input."}.get(
        answer, ""
    )
    if answer == "rejected" and not arguments.json:
        _, _, why = rejection(spec, input, result)
    print(document(verdict=verdict) if arguments.json else printable(f"{verdict}: {why}" if why else verdict))
    return {"allowed": 0, "rejected": 1, "undecided": 3}[verdict]


def run_results(arguments: Namespace) -> int:
    spec = find_spec(arguments.spec)
    if arguments.limit < 1:
        raise RefineError(f"--limit is {arguments.limit}. Give 1 or more.")
    found = spec.results(
        spec.domain.from_json(read_json("--input", arguments.input), Limits()), arguments.limit
    )
    if arguments.json:
        print(document(results=found.values, complete=found.complete))
    else:
        for value in found.values:
            print(json.dumps(jsonable(value)))
    if found.complete:
        return 0
    at_limit = len(found.values) == arguments.limit and not found.error
    complain(
        _OUTSIDE
        if found.error
        else "there are more; raise --limit."
        if at_limit
        else "out of steps; there may be more."
    )
    return 0 if at_limit else 3
