"""The command that checks the specs' own invariants."""

import itertools
import textwrap
from argparse import Namespace
from collections import Counter

from ..errors import RefineError
from ..logic import Argument
from ..logic.argument import require_solver
from ..logic.triple import Obligation
from ..project.registry import find_arguments
from ..report.text import printable
from .console import answer_with, complain, exit_status


def verify_command(arguments: Namespace) -> int:
    outcomes: list[Obligation] = []
    errors = 0
    found = find_arguments(arguments.name)
    if arguments.prove or any(each._proves for each in found):
        require_solver()
    for argument in found:
        try:
            _verify(argument, outcomes, arguments.prove or argument._proves, quiet=arguments.json)
        except RefineError as error:
            errors += 1
            complain(f"{argument.name}: {error}")
    verdicts = Counter(each.verdict for each in outcomes)
    if arguments.json:
        answer_with(obligations=list(map(_entry, outcomes)))
    else:
        print(", ".join(f"{verdict}: {count}" for verdict, count in Counter(map(_word, outcomes)).items()))
        if any(each.proved for each in outcomes):
            print("These proofs are about a spec's invariants. An implementation is still only tested.")
    return exit_status(verdicts["fails"], errors, verdicts["undecided"] or not outcomes)


def _entry(obligation: Obligation) -> dict[str, object]:
    fields = ["name", "verdict", "cases", "bound", "why"]
    if obligation.proved is not None:
        fields += ["proved", "types", "axioms"]
    return {name: getattr(obligation, name) for name in fields}


def _word(obligation: Obligation) -> str:
    return "proved" if obligation.proved else obligation.verdict


def _verify(argument: Argument, outcomes: list[Obligation], proves: bool, quiet: bool) -> None:
    """Print a tree, each group as soon as it is checked."""

    def say(text: str) -> None:
        if not quiet:
            print(printable(text), flush=True)

    say(argument.name)
    start = len(outcomes)
    groups = [(name, list(claims)) for name, claims in itertools.groupby(argument, lambda each: each.group)]
    for name, claims in groups:
        found = [claim.with_proof() if proves else claim.outcome() for claim in claims]
        outcomes += found
        bounds = " and ".join(dict.fromkeys(each.bound for each in found))
        branch, stem = ("`-", "   ") if claims is groups[-1][1] else ("|-", "|  ")
        extent = f"{'holds' if all(found) else 'checked'} up to {bounds}"
        say(f"{branch} {name}: {'proved' if all(each.proved for each in found) else extent}")
        for claim, each in zip(claims, found, strict=True):
            say(f"{stem}  {_word(each):<9} {claim.name}  ({each.cases:,} case{'s' * (each.cases != 1)})")
            rests = "".join(f"\nrests on the axiom: {axiom}" for axiom in each.axioms)
            if remarks := (each.why + rests).strip():
                say(textwrap.indent(remarks, stem + " " * 12))
    types = {name: kind for each in outcomes[start:] for name, kind in each.types.items() if kind != "None"}
    if types:
        say("the solver took each variable to be any value of its type:")
        say("\n".join(f"  {name}: {kind}" for name, kind in types.items()))
    say("")
