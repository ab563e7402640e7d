"""The command that checks the specs' own invariants."""

import itertools
import textwrap
from argparse import Namespace
from collections import Counter

from ..errors import RefineError
from ..logic import Argument
from ..logic.triple import Obligation
from ..project.registry import find_arguments
from ..report.text import printable
from .console import answer_with, complain, exit_status


def verify_command(arguments: Namespace) -> int:
    outcomes: list[Obligation] = []
    errors = 0
    for argument in find_arguments(arguments.name):
        try:
            _verify(argument, outcomes, quiet=arguments.json)
        except RefineError as error:
            errors += 1
            complain(f"{argument.name}: {error}")
    verdicts = Counter(each.verdict for each in outcomes)
    if arguments.json:
        fields = ("name", "verdict", "cases", "bound", "why")
        answer_with(obligations=[{name: getattr(each, name) for name in fields} for each in outcomes])
    else:
        print(", ".join(f"{verdict}: {count}" for verdict, count in verdicts.items()))
    return exit_status(verdicts["fails"], errors, verdicts["undecided"] or not outcomes)


def _verify(argument: Argument, outcomes: list[Obligation], quiet: bool) -> None:
    """Print a tree, each group as soon as it is checked."""

    def say(text: str) -> None:
        if not quiet:
            print(printable(text), flush=True)

    say(argument.name)
    groups = [(name, list(claims)) for name, claims in itertools.groupby(argument, lambda each: each.group)]
    for name, claims in groups:
        found = [claim.outcome() for claim in claims]
        outcomes += found
        bounds = " and ".join(dict.fromkeys(each.bound for each in found))
        branch, stem = ("`-", "   ") if claims is groups[-1][1] else ("|-", "|  ")
        say(f"{branch} {name}: {'holds' if all(found) else 'checked'} up to {bounds}")
        for claim, each in zip(claims, found, strict=True):
            say(f"{stem}  {each.verdict:<9} {claim.name}  ({each.cases:,} case{'s' * (each.cases != 1)})")
            if each.why:
                say(textwrap.indent(each.why, stem + " " * 12))
    say("")
