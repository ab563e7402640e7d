"""An operation's arguments, drawn and shrunk as a function's are."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import Any

from ...inputs import patterns
from ...inputs.arguments.from_kinds import KindSource
from ...inputs.arguments.generator import ArgumentsGenerator
from ...inputs.arguments.input import Arguments
from ...inputs.arguments.source import ValueSource
from ...inputs.choices.choosers import Chooser, Tree
from ...inputs.choices.edits import edited
from ...inputs.choices.sampling import Aim, Sampler
from ...inputs.constants import Constants
from ...inputs.hypothesis.plain import quickest
from ...inputs.hypothesis.source import StrategySource
from ...inputs.limits import Limits
from ...values.identity import identical

_RELATIVES = 3
_FEW = 20
_TRIES = 6
_POWERS = tuple(16 << bits for bits in range(29))


def families(strategy: Any, random: Random, constants: Constants) -> Iterator[list[Any]]:
    """Endlessly many lists, each of a value of the strategy and of some that are a few edits away from it."""
    source = source_of(strategy)
    shaped = ArgumentsGenerator(source, ()).shaped(random, Limits(), constants)
    while True:
        drawn = filter(None, itertools.islice(shaped, _FEW))
        heads = [(each, trees) for each in drawn if (trees := source.trees_of(each))]
        guides = [edited(random, trees) for _, trees in heads for _ in range(_RELATIVES)]
        relatives = iter(list(source.chosen(map(Chooser, guides))))
        yield []  # Even if the strategy refuses all that it is offered.
        for head, _ in heads:
            yield [each.values[0] for each in (head, *itertools.islice(relatives, _RELATIVES)) if each]


def grid(strategy: Any, random: Random, constants: Constants) -> list[int]:
    """The strategy's first few multiples of a step, perhaps with their neighbours, as at the ends of pages.

    The step is a power of two or a constant. It is often the greatest power for which there is room.
    """
    powers = _possible(strategy, _POWERS)[:-2]
    stated = [each for each in constants.numbers if powers and 8 <= each <= powers[-1]]
    if not powers:
        return []
    step = random.choice(random.choice((powers, powers[-1:], stated or powers)))
    near = _possible(strategy, tuple(step * count + offset for count in range(5) for offset in (0, 1, -1)))
    multiples = [each for each in near if each % step == 0]
    return random.choice((multiples, 2 * multiples + near))


@functools.lru_cache(maxsize=1024)
def _possible(strategy: Any, numbers: tuple[int, ...]) -> list[int]:
    return [numbers[at] for at in sorted(_choices_for(source_of(strategy), numbers))]


def large(strategy: Any, random: Random, size: int) -> list[Any]:
    """A value of the strategy that has this size, and a relative of it. Empty if there is no such value."""
    source = source_of(strategy)
    aim = Aim(most=3, size=size, pattern=patterns.unchanged)
    tries = (next(source.sampled(Sampler(random, Constants()), [aim]), None) for _ in range(_TRIES))
    made = next((each for each in tries if each and each.extent.size >= size), None)
    if made is None or (trees := source.trees_of(made)) is None:
        return []
    return [each.values[0] for each in (made, source.rebuilt(edited(random, trees))) if each]


def shrunk(
    strategies: Sequence[Any], values: Sequence[Any], fails: Callable[[Sequence[Any]], bool]
) -> Sequence[Any]:
    """The simplest values of the strategies that are found to fail together, given some that do."""
    source = quickest(StrategySource(strategies, [f"value{at}" for at in range(len(values))]))
    # A value whose choices cannot be told stays as it is.
    is_by_kinds = isinstance(source, KindSource)
    own = [source_of(each) if is_by_kinds else StrategySource([each], ["value"]) for each in strategies]
    found = [_choices_for(each, [value]).get(0) for each, value in zip(own, values, strict=True)]
    start, is_known = source.rebuilt([each or () for each in found]), [each is not None for each in found]
    if start is None:
        return values

    def merged(input: Arguments) -> list[Any]:
        return [new if known else old for known, new, old in zip(is_known, input.values, values, strict=True)]

    return merged(source.shrunk(start, lambda each: fails(merged(each)))) if any(is_known) else values


@functools.lru_cache(maxsize=64)
def source_of(strategy: Any) -> ValueSource:
    """The source of inputs that each consist of one value of the strategy."""
    return quickest(StrategySource([strategy], ["value"]))


def _choices_for(source: ValueSource, values: Sequence[Any]) -> dict[int, Tree]:
    """By index, the choices that make those of the values for which the source is seen to have some."""
    if isinstance(source, KindSource):
        told = (source.trees_of(Arguments((each,))) for each in values)
        return {at: trees[0] for at, trees in enumerate(told) if trees}
    found = dict[int, Tree]()
    for alternative in ((), (0,), (1,), (2,), (3,)):  # A strategy such as `a | b` first chooses one.
        left = [at for at in range(len(values)) if at not in found]
        made = source.chosen([Chooser(((*alternative, *_likely_choices(values[at])),)) for at in left])
        for at, each in zip(left, made, strict=False):
            if each and each.trees and identical(each.values[0], values[at]):
                found[at] = each.trees[0]
    return found


def _likely_choices(value: Any) -> tuple[Any, ...]:
    """The choices from which a plain strategy makes the value. One that maps its values needs others."""
    if type(value) is tuple:
        return tuple(choice for each in value for choice in _likely_choices(each))
    if type(value) in (list, set, frozenset, dict):
        return ([_likely_choices(each) for each in (value.items() if type(value) is dict else value)],)
    return (value,) if type(value) in (bool, int, float, str, bytes) else ()
