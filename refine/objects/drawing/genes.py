"""A script as a tree of choices, which the fuzzer edits as it does a function's arguments.

The tree is a list with a tuple for each step, and then some picks for the constructor's arguments. A step has
a pick for its operation, a gene for each argument, and a pick for the spec's outcome. A *pick* is an index
among the options at that point. An argument's gene is a pick too, or else the choices that make its value.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from ...inputs.arguments.from_kinds import KindSource
from ...inputs.arguments.input import Arguments
from ...inputs.domain import Genes
from ..script import Earlier, Offered, Script
from .building import ScriptBuilder
from .outlines import PlannedStep
from .pools import Streams
from .values import source_of

_MOST_STEPS = 150


def script_of(builder: ScriptBuilder, genes: Genes) -> Script:
    """The script that comes of following the tree. A step that is outside its precondition is left out."""
    steps, for_constructor = genes
    picks: Iterator[int]
    picks, streams = (each for each in for_constructor if type(each) is int), Streams()

    def pick(options: Sequence[Any]) -> Any:
        return options[next(picks, 0) % len(options)]

    def outline() -> Iterator[PlannedStep]:
        """Before it gives each step, this sets the picks and the streams that the builder will use for it."""
        nonlocal picks
        for step in (each for each in steps[:_MOST_STEPS] if each and type(each[0]) is int):
            operation = builder.operations[step[0] % len(builder.operations)]
            left, values = [], dict[Any, list[Any]]()
            for at, gene in enumerate(step[1:]):
                strategy = builder.pools.strategies.get((operation.name, at))
                if type(gene) is int:
                    left.append(gene)
                elif (
                    type(gene) is tuple
                    and strategy is not None
                    and (made := source_of(strategy).rebuilt([gene]))
                ):
                    values.setdefault(strategy, []).append(made.values[0])
            picks = iter(left)
            streams.clear()
            streams.update({strategy: itertools.cycle(each) for strategy, each in values.items()})
            yield PlannedStep([operation])

    new = builder.constructor.picked(pick)
    return Script((step for step, _ in builder.steps(new, outline(), streams, pick, tries=1)), new)


def genes_of(builder: ScriptBuilder, script: Script) -> Genes:
    """A tree that gives this script, or a similar one where the picks cannot be told."""
    names = [each.name for each in builder.operations]
    chance = itertools.cycle(script.key)

    def gene(operation: str, at: int, value: Any) -> Any:
        if type(value) is Offered:
            return value.rank
        if type(value) is Earlier:
            wanted = script.steps[value.step].operation
            return sum(each.operation == wanted for each in script.steps[: value.step])
        strategy = builder.pools.strategies.get((operation, at))
        source = None if strategy is None else source_of(strategy)
        if isinstance(source, KindSource) and (trees := source.trees_of(Arguments((value,)))):
            return trees[0]
        return int.from_bytes(Arguments((value,)).key[:2])  # Equal values stay equal.

    steps = [
        (names.index(name), *(gene(name, at, each) for at, each in enumerate(arguments)), next(chance))
        for name, arguments in script.steps
        if name in names
    ]
    return steps, tuple(itertools.islice(chance, 1 + len(script.new) if script.new else 0))
