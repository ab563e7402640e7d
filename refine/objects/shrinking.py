"""Steps towards a shorter script, with plainer arguments."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..inputs.shrink import cuts
from ..oracle.queries import in_order
from .operation import Earlier, Step

Place = tuple[int, int]
"""A step's index, and an argument's position."""


def simpler(steps: Sequence[Step], parameters: Mapping[str, Mapping[str, list[Any]]]) -> Iterator[list[Step]]:
    """`parameters` gives, by operation and name, the values that may stand in, the simplest first."""
    for start, end in cuts(len(steps)):
        yield _without(steps, range(start, end))
    named: dict[str, tuple[list[Any], dict[Place, Any]]] = {}
    for index, (operation, arguments) in enumerate(steps):
        for at, (name, pool) in enumerate(parameters[operation].items()):
            if type(arguments[at]) is not Earlier:
                named.setdefault(name, (pool, {}))[1][index, at] = arguments[at]
    for pool, held in named.values():
        used = list({repr(value): value for value in held.values()}.values())
        groups = [[place for place, each in held.items() if repr(each) == repr(value)] for value in used]
        for group in groups:
            yield _without(steps, {index for index, _ in group})
        if len(pool) >= len(used):  # Rename all at once: in order of appearance, or else keeping their order.
            simplest = pool[: len(used)]
            for old, new in ((used, simplest), (in_order(used), in_order(simplest))):
                renamed = dict(zip(map(repr, old), new, strict=True))
                yield _with(steps, {place: renamed[repr(value)] for place, value in held.items()})
    for pair in itertools.combinations(range(len(steps)), 2) if len(steps) <= 24 else ():
        yield _without(steps, pair)
    for pool, held in named.values() if len(steps) <= 60 else ():
        for (place, old), new in itertools.product(held.items(), pool[:4]):
            yield _with(steps, {each: new for each, value in held.items() if repr(value) == repr(old)})
            yield _with(steps, {place: new})


def _without(steps: Sequence[Step], removed: Iterable[int]) -> list[Step]:
    """Steps that use the result of a removed one go too."""
    gone, kept, moved = set(removed), list[Step](), dict[int, int]()
    for index, (operation, arguments) in enumerate(steps):
        if index not in gone and all(each.step in moved for each in arguments if type(each) is Earlier):
            moved[index] = len(kept)
            renumbered = (Earlier(moved[each.step]) if type(each) is Earlier else each for each in arguments)
            kept.append(Step(operation, tuple(renumbered)))
    return kept


def _with(steps: Sequence[Step], values: Mapping[Place, Any]) -> list[Step]:
    return [
        Step(operation, tuple(values.get((index, at), each) for at, each in enumerate(arguments)))
        for index, (operation, arguments) in enumerate(steps)
    ]
