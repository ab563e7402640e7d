"""Refinement between two specs, on the small inputs of the first."""

from dataclasses import replace

from ..errors import RefineError
from ..inputs.limits import Limits
from ..specs.spec import Spec
from ..values.showing import show
from .triple import Obligation

_MOST_RESULTS = 10_000


def refinement(concrete: Spec, abstract: Spec) -> Obligation:
    """Check that on each small input of `concrete`, `abstract` allows all of its results."""
    name, limits, cases, bound = f"{concrete.name} refines {abstract.name}", Limits(), 0, ""
    for label, group in concrete.domain.generator.small(limits):
        inputs = list(group)
        bound = label if isinstance(label, str) else label()
        for input in (each for each in inputs if each is not None and concrete.domain.admits(each, limits)):
            found = concrete.results(input, _MOST_RESULTS)
            if found.error:
                continue
            cases += 1
            data = concrete.domain.codec.to_json(input, limits)
            try:
                theirs = abstract.domain.codec.from_json(data, limits)
            except RefineError as error:
                return Obligation(
                    name, "fails", cases, bound, f"{abstract.name} does not take {show(data)}: {error}"
                )
            outside = abstract.contract(theirs)
            for result in found.values:
                answer = outside or abstract.allows(theirs, result)
                if answer in ("rejected", "outside"):
                    why = (
                        f"on {show(data)}, {concrete.name} allows {show(result)} and {abstract.name} does not"
                    )
                    return Obligation(name, "fails", cases, bound, why)
                if answer != "allowed":
                    found = replace(found, complete=False)
            if not found.complete:
                return Obligation(
                    name, "undecided", cases, bound, f"on {show(data)}, the search ran out of steps"
                )
    if not cases:
        return Obligation(
            name, "undecided", 0, bound, f"{concrete.name} lists no small input. Give it `small`."
        )
    return Obligation(name, "holds", cases, bound)
