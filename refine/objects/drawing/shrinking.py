"""The candidates that shrinking tries: shorter scripts, and scripts with plainer arguments."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...inputs.shrinking import cuts
from ...values.identity import fingerprint
from ...values.showing import in_order
from ..script import CONSTRUCTOR, Earlier, Offered, Script, Step, rearranged
from .pools import Strategies
from .values import shrunk

_MOST_STEPS_FOR_PAIRS = 32
_MOST_VALUES_TO_SHRINK = 12
_MOST_STEPS_FOR_SINGLE_VALUES = 60
_MOST_VALUES_FOR_A_CONSTRUCTOR = 24

Place = tuple[int, int]
"""A step's index, and an argument's position."""
Parameters = Mapping[str, Mapping[str, list[Any]]]
"""By operation and parameter, the values that may stand in, the simplest first."""


def shorter(steps: Sequence[Step], parameters: Parameters) -> Iterator[list[Step]]:
    """The steps without a run of them, without all that use one value, or without some pair."""
    for start, end in cuts(len(steps)):
        yield _without(steps, range(start, end))
    for _, held in _by_name(steps, parameters):
        for value in _distinct(held):
            yield _without(
                steps, {index for (index, _), each in held.items() if fingerprint(each) == fingerprint(value)}
            )
    if len(steps) <= _MOST_STEPS_FOR_PAIRS:
        for pair in itertools.combinations(range(len(steps)), 2):
            yield _without(steps, pair)


def plainer(steps: Sequence[Step], parameters: Parameters) -> Iterator[list[Step]]:
    """The steps with simpler arguments: all values renamed, one value replaced, or one use of it."""
    named = _by_name(steps, parameters)
    for pool, held in named:
        used = _distinct(held)
        if len(pool) >= len(used):  # Rename all at once: in order of appearance, or else keeping their order.
            simplest = pool[: len(used)]
            for old, new in ((used, simplest), (in_order(used), in_order(simplest))):
                renamed = dict(zip(map(fingerprint, old), new, strict=True))
                yield _with(steps, {place: renamed[fingerprint(value)] for place, value in held.items()})
    if len(steps) > _MOST_STEPS_FOR_SINGLE_VALUES:
        return
    for index, step in enumerate(steps):
        for at, each in enumerate(step.arguments):
            if type(each) is Offered:
                yield from (_with(steps, {(index, at): Offered(rank)}) for rank in range(min(each.rank, 3)))
    for pool, held in named:
        negative = [each for each in pool if type(each) is int and each < 0][:1]
        for old, new in itertools.product(_distinct(held), pool[:4] + negative):
            yield _with(
                steps, {place: new for place, value in held.items() if fingerprint(value) == fingerprint(old)}
            )
        for place, new in itertools.product(held, pool[:2]):
            yield _with(steps, {place: new})


def with_values_shrunk(script: Script, strategies: Strategies, fails: Callable[[Script], bool]) -> Script:
    """The script with its values shrunk as a function's arguments are. Those that are equal stay equal."""
    places = dict[tuple[Any, bytes], list[Place]]()
    for index, (operation, arguments) in enumerate(script.steps):
        for at, value in enumerate(arguments):
            if (strategy := strategies.get((operation, at))) is not None:
                places.setdefault((strategy, fingerprint(value)), []).append((index, at))
    if not 0 < len(places) <= _MOST_VALUES_TO_SHRINK:
        return script

    def having(values: Sequence[Any]) -> Script:
        pairs = zip(places.values(), values, strict=True)
        return script.with_steps(
            _with(script.steps, {place: value for each, value in pairs for place in each})
        )

    old = [script.steps[index].arguments[at] for (index, at), *_ in places.values()]
    return having(shrunk([strategy for strategy, _ in places], old, lambda values: fails(having(values))))


def made_more_plainly(script: Script, parameters: Parameters) -> Iterator[Script]:
    """The script with a simpler value for one of the constructor's arguments."""
    for at, pool in enumerate(parameters.get(CONSTRUCTOR, {}).values()):
        for value in pool[:_MOST_VALUES_FOR_A_CONSTRUCTOR]:
            yield Script(script.steps, (*script.new[:at], value, *script.new[at + 1 :]))


def with_less_room(script: Script, parameters: Parameters) -> Iterator[Script]:
    """The script without one step, and with one less for an argument of the constructor, as for a size."""
    steps, new = script.steps, script.new
    for at, pool in enumerate(parameters.get(CONSTRUCTOR, {}).values()):
        if type(new[at]) is int and new[at] - 1 in pool and len(steps) <= _MOST_STEPS_FOR_SINGLE_VALUES:
            for index in range(len(steps)):
                yield Script(_without(steps, [index]), (*new[:at], new[at] - 1, *new[at + 1 :]))


def _by_name(steps: Sequence[Step], parameters: Parameters) -> list[tuple[list[Any], dict[Place, Any]]]:
    """For each parameter name, its pool and its values by place. So put's and get's keys shrink together."""
    named: dict[str, tuple[list[Any], dict[Place, Any]]] = {}
    for index, (operation, arguments) in enumerate(steps):
        for at, (name, pool) in enumerate(parameters[operation].items()):
            if type(arguments[at]) not in (Earlier, Offered):
                named.setdefault(name, (pool, {}))[1][index, at] = arguments[at]
    return list(named.values())


def _distinct(held: Mapping[Place, Any]) -> list[Any]:
    return list({fingerprint(value): value for value in held.values()}.values())


def _without(steps: Sequence[Step], removed: Iterable[int]) -> list[Step]:
    gone = set(removed)
    return list(rearranged(steps, (at for at in range(len(steps)) if at not in gone)).values())


def _with(steps: Sequence[Step], values: Mapping[Place, Any]) -> list[Step]:
    return [
        Step(operation, tuple(values.get((index, at), each) for at, each in enumerate(arguments)))
        for index, (operation, arguments) in enumerate(steps)
    ]
