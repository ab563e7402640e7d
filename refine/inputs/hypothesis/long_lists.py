"""Very long lists, quickly. Hypothesis takes over a second to draw 65,000 elements.

A plain `st.lists(...)` holds every list of its elements whose length it allows. So once it has given one long
list, shorter ones can be put together from those elements.
"""

import time
from random import Random
from typing import TYPE_CHECKING, Any

from ...values.copying import fresh
from ...values.identity import marshalled
from ...values.parts import ATOMS
from .. import patterns
from ..choices.choosers import Chooser, RandomChooser, Tree
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from ..domain import TooCostly
from ..sizes import LARGEST
from .drawing import Draw, draws

if TYPE_CHECKING:
    from .examples import Strategy

_Item = tuple[Tree, Any]
"""An element of a list: its choices and its value."""

SHORTEST = 140
"""A list of up to this length is drawn in the usual way."""

_POOL_SIZES = (1100, 4200, 17_000, LARGEST)
"""The lengths of the pools: the long lists that are drawn once, and then supply the elements of others."""
_MOST_SECONDS = 3.0


class LongLists:
    """Puts long lists together from elements that a `st.lists(...)` strategy has already given."""

    def __init__(self, strategy: "Strategy") -> None:
        self._strategy, self._seconds_each, self._is_full = strategy, 0.0, False
        self._pools: list[list[_Item]] = []
        """The long lists that have been drawn, the shortest first."""
        self._values: dict[bytes, _Item] = {}
        """The elements that shrinking can use, by the marshalled choices that were asked for."""

    @classmethod
    def of(cls, strategy: "Strategy") -> "LongLists | None":
        """The `LongLists` of a list strategy that allows short and long lists, and is not unique, mapped or
        filtered. None for any other strategy.
        """
        if not repr(strategy).startswith("lists(") or "unique" in repr(strategy):
            return None
        short, long = draws([strategy], [Chooser(), Chooser((([()] * (SHORTEST + 1),),))], alone=True)
        if not (short and long and long.depths == (1,) and type(long.values[0]) is list):
            return None
        return cls(strategy) if len(short.values[0]) <= SHORTEST < len(long.values[0]) else None

    def sample(self, sampler: Sampler, size: int) -> tuple[list[Any], Tree] | None:
        """A list of this size with its choices. None if there is none so long. May raise TooCostly."""
        if (pool := self._pool(size)) is None:
            return None
        start = sampler.random.randint(0, len(pool) - size)
        elements = pool[start : start + size]
        if sampler.aim.pattern is not patterns.unchanged:
            elements = _ascending(elements)
            order = sampler.arranged(sampler.random.sample(range(size), size))
            elements = [elements[at] for at in order]
        return _joined(elements)

    def rebuilt(self, tree: Tree) -> tuple[list[Any], Tree] | None:
        """The list that these choices make, with its own choices. None if it should be drawn in the usual
        way.
        """
        wanted = tree[0] if len(tree) == 1 and type(tree[0]) is list else []
        if not self._pools or not SHORTEST < len(wanted) <= len(self._pools[-1]):
            return None
        known = self._values = self._values or {marshalled(e[0]): e for each in self._pools for e in each}
        keys = [marshalled(each) for each in wanted]
        if new := {key: each for key, each in zip(keys, wanted, strict=True) if key not in known}:
            drawn = next(draws([self._strategy], [Chooser(((list(new.values()),),))]))
            if drawn is None or len(drawn.values[0]) < len(new):
                return None
            known.update(zip(new, _elements(drawn), strict=False))
        return _joined([known[key] for key in keys])

    def _pool(self, size: int) -> list[_Item] | None:
        """The shortest pool of at least this size, drawn now if need be. Every run has the same pools."""
        while not (self._pools and len(self._pools[-1]) >= size):
            length = next((each for each in _POOL_SIZES if each >= size), size)
            if self._is_full:
                return None
            if length * self._seconds_each > _MOST_SECONDS:
                raise TooCostly
            sampler, started = Sampler(Random(length), Constants()), time.thread_time()
            sampler.begin(Aim(most=3, size=length, pattern=patterns.unchanged))
            drawn = next(draws([self._strategy], [RandomChooser(sampler, {})]))
            self._seconds_each = (time.thread_time() - started) / length
            self._is_full = drawn is None or len(drawn.values[0]) < length
            if drawn and len(drawn.values[0]) > len(self._pools[-1] if self._pools else ()):
                self._pools.append(_elements(drawn))
                self._values = {}
        return next(each for each in self._pools if len(each) >= size)


def _elements(drawn: Draw) -> list[_Item]:
    return list(zip(drawn.trees[0][0], drawn.values[0], strict=True))


def _ascending(elements: list[_Item]) -> list[_Item]:
    try:
        return sorted(elements, key=lambda each: each[1])
    except (TypeError, ValueError):  # The values have no order, but their choices do.
        return sorted(elements, key=lambda each: repr(each[0]))


def _joined(elements: list[_Item]) -> tuple[list[Any], Tree]:
    """The list of these elements' values, and its tree of choices."""
    values = [value for _, value in elements]
    if not ATOMS.issuperset(map(type, values)) and len(set(map(id, values))) < len(values):
        values = list(map(fresh, values))  # Drawn elements are never one object.
    return values, ([tree for tree, _ in elements],)
