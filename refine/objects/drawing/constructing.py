"""The arguments with which scripts make their objects, where the spec is a class that takes some."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import Any

from ...errors import SpecError
from ...values.raised import Raised
from ..model import Model
from ..script import CONSTRUCTOR
from .pools import Pools

_MOST_TRIED = 2000
_SIMPLEST = 16
_TRIES = 12
_LARGEST = 1 << 16
"""An integer that has no bounds is kept within this, since a constructor may well allocate that much."""

New = tuple[Any, ...]


class ConstructorArguments:
    """Draws arguments that the model's constructor accepts. Most are simple, since many are sizes."""

    def __init__(self, model: Model, pools: Pools) -> None:
        self._model = model
        strategies = [pools.strategies[CONSTRUCTOR, at] for at in range(len(model.constructor))]
        self._usual = [_modest(pools.usual[each], pools.is_unbounded(each)) for each in strategies]
        self._notable = [_modest(pools.notable[each], pools.is_unbounded(each)) for each in strategies]

    @functools.cached_property
    def simplest(self) -> list[New]:
        """The first few that the constructor accepts. With no parameters, that is just ()."""
        found = list(itertools.islice(filter(self._model.accepts, self._candidates()), _SIMPLEST))
        if found:
            return found
        if not self._model.constructor:
            raise SpecError(f"the spec's constructor {self._model.refusal(())}. Let it make an object.")
        first = next(self._candidates())
        raise SpecError(
            f"the spec's constructor accepts none of the arguments that were tried: for {first!r:.80} it "
            f"{self._model.refusal(first)}. Narrow its hints, as in Annotated[int, Interval(ge=1, le=8)]."
        )

    def small(self) -> list[New]:
        """All that are accepted among those with two simple values for each parameter."""
        columns = []
        for values in zip(*self.simplest, strict=True):
            columns.append(
                [values[0], *itertools.islice((each for each in values if each is not values[0]), 1)]
            )
        return list(filter(self._model.accepts, itertools.islice(itertools.product(*columns), _MOST_TRIED)))

    def raising(self) -> list[New]:
        """Some on which the constructor raises. That is a result, which a script with no steps compares."""
        candidates = itertools.islice(self._candidates(), 4 * _SIMPLEST) if self._model.constructor else ()
        made = ((new, self._model.made(new).found) for new in candidates)
        return [new for new, found in made if any(type(result) is Raised for result, _ in found)]

    def picked(self, pick: Callable[[Sequence[Any]], Any]) -> New:
        """Accepted arguments, as `pick` chooses among values."""
        if not self._model.constructor:
            return self.simplest[0]
        for _ in range(_TRIES):
            most = pick((4, 10, 10, 10, 40, 40, None, 0))
            pools = self._notable if most == 0 else [each[:most] for each in self._usual]
            if self._model.accepts(new := tuple(map(pick, pools))):
                return new
        return tuple(pick(self.simplest))

    def _candidates(self) -> Iterator[New]:
        """Combinations of the simplest values first, and then random ones."""

        def by_rank() -> Iterator[New]:
            yield tuple(each[0] for each in self._usual)
            for last in range(1, max(map(len, self._usual), default=0)):
                ranks = itertools.product(*(range(min(last + 1, len(each))) for each in self._usual))
                for chosen in (each for each in ranks if last in each):
                    yield tuple(pool[at] for pool, at in zip(self._usual, chosen, strict=True))

        yield from itertools.islice(by_rank(), _MOST_TRIED)
        if len(self._usual) > 1:
            random = Random(0)
            yield from (tuple(map(random.choice, self._usual)) for _ in range(_MOST_TRIED))


def _modest(values: list[Any], is_unbounded: bool) -> list[Any]:
    if not is_unbounded:
        return values
    return [each for each in values if type(each) is not int or abs(each) <= _LARGEST] or values
