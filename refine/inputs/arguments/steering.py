"""Meeting a contract that wants values to recur, as a graph's keys must in its rows. Chance seldom does."""

import functools
from collections.abc import Callable
from random import Random

from ..choices.relating import Place, leaves_by_place, recurring
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from .input import Arguments
from .source import ValueSource

Change = Callable[[Arguments], Arguments | None]

_TRIALS = 40
_MOST_PLACES = 6


def steering(source: ValueSource, is_inside: Callable[[Arguments], bool]) -> Change | None:
    """A change that brings most inputs inside the contract, if most are outside and one is found."""
    drawn = source.sampled(Sampler(Random(0), Constants()), [Aim(most=4, even=True)] * _TRIALS)
    inputs = [each for each in drawn if each]
    if 2 * sum(map(is_inside, inputs)) >= len(inputs):
        return None

    def leaves(input: Arguments) -> dict[tuple[Place, type], list[object]]:
        return leaves_by_place(source.trees_of(input) or ())

    def changed(origin: tuple[Place, type], targets: set[Place], input: Arguments) -> Arguments | None:
        trees = source.trees_of(input)
        return source.rebuilt(recurring(Random(input.key), trees, origin, targets)) if trees else input

    def variety(origin: tuple[Place, type], targets: set[Place]) -> int:
        """How varied the inputs are that then lie inside. One value for everything does too, but counts 0."""
        made = (changed(origin, targets, each) for each in inputs)
        inside = [each for each in made if each and is_inside(each)]
        distinct = (len(set().union(*leaves(each).values())) for each in inside)
        return sum(max(0, each - 1) for each in distinct) if 2 * len(inside) >= len(inputs) else 0

    places = list({place: None for each in inputs for place in leaves(each)})[:_MOST_PLACES]
    others = {each: {place for place, kind in places if kind is each[1]} - {each[0]} for each in places}
    scores = {origin: variety(origin, targets) for origin, targets in others.items() if targets}
    if not any(scores.values()):
        return None
    origin = max(scores, key=scores.__getitem__)
    targets, best = others[origin], scores[origin]
    for place in sorted(targets):  # Leave alone what the contract does not ask about, such as weights.
        if (score := variety(origin, targets - {place})) > best:
            targets, best = targets - {place}, score
    return functools.partial(changed, origin, targets)
