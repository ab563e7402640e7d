"""Very long lists, quickly. Hypothesis takes over a second to draw 65,000 elements.

A plain `st.lists(...)` holds every list of its elements whose length it allows. So once it has given one long
list, shorter ones can be put together from those elements.
"""

import marshal
import time
from random import Random
from typing import Any

from ...values.copying import fresh
from ...values.parts import ATOMS
from .. import patterns
from ..choices.choosers import Chooser, RandomChooser, Tree
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from ..sizes import LARGEST
from .drawing import Draw, draws

SHORTEST = 140
"""A list that is no longer is drawn in the usual way."""

_STOCKS = (1100, 4200, LARGEST)
_MOST_SECONDS = 3.0


class LongLists:
    def __init__(self, strategy: Any) -> None:
        self._strategy, self._seconds_each, self._is_full = strategy, 0.0, False
        self._stocks: list[list[tuple[Tree, Any]]] = []
        """The lists that it has given, as the choices and the value of each element. Each is longer."""
        self._values: dict[bytes, tuple[Tree, Any]] = {}
        """The same for elements that were made for shrinking, by the choices that were asked for."""

    @classmethod
    def of(cls, strategy: Any) -> "LongLists | None":
        """None unless it is a plain list that may be both short and long: not unique, mapped or filtered."""
        if not repr(strategy).startswith("lists(") or "unique" in repr(strategy):
            return None
        short, long = draws([strategy], [Chooser(), Chooser((([()] * (SHORTEST + 1),),))], alone=True)
        if not (short and long and long.depths == (1,) and type(long.values[0]) is list):
            return None
        return cls(strategy) if len(short.values[0]) <= SHORTEST < len(long.values[0]) else None

    def sample(self, sampler: Sampler, size: int) -> tuple[list[Any], Tree] | None:
        """None if it has no list that long, or would take too long to draw one."""
        if (stock := self._stock(size)) is None:
            return None
        start = sampler.random.randint(0, len(stock) - size)
        elements = stock[start : start + size]
        if sampler.aim.pattern is not patterns.unchanged:
            elements = _ascending(elements)
            order = sampler.arranged(sampler.random.sample(range(size), size))
            elements = [elements[at] for at in order]
        return _joined(elements)

    def rebuilt(self, tree: Tree) -> tuple[list[Any], Tree] | None:
        """The list for these choices. None if it is one to draw in the usual way."""
        wanted = tree[0] if len(tree) == 1 and type(tree[0]) is list else []
        if not self._stocks or not SHORTEST < len(wanted) <= len(self._stocks[-1]):
            return None
        known = self._values = self._values or {
            marshal.dumps(e[0], 2): e for each in self._stocks for e in each
        }
        keys = [marshal.dumps(each, 2) for each in wanted]
        if new := {key: each for key, each in zip(keys, wanted, strict=True) if key not in known}:
            drawn = next(draws([self._strategy], [Chooser(((list(new.values()),),))]))
            if drawn is None or len(drawn.values[0]) < len(new):
                return None
            known.update(zip(new, _elements(drawn), strict=False))
        return _joined([known[key] for key in keys])

    def _stock(self, size: int) -> list[tuple[Tree, Any]] | None:
        """The shortest that will do. They are the same on every run."""
        while not (self._stocks and len(self._stocks[-1]) >= size):
            length = next((each for each in _STOCKS if each >= size), size)
            length = length if length * self._seconds_each < _MOST_SECONDS else size + 2
            if self._is_full or length * self._seconds_each > _MOST_SECONDS:
                return None
            sampler, started = Sampler(Random(length), Constants()), time.thread_time()
            sampler.begin(Aim(most=3, size=length, pattern=patterns.unchanged))
            drawn = next(draws([self._strategy], [RandomChooser(sampler, {})]))
            self._seconds_each = (time.thread_time() - started) / length
            self._is_full = drawn is None or len(drawn.values[0]) < length
            if drawn and len(drawn.values[0]) > len(self._stocks[-1] if self._stocks else ()):
                self._stocks.append(_elements(drawn))
                self._values = {}
        return next(each for each in self._stocks if len(each) >= size)


def _elements(drawn: Draw) -> list[tuple[Tree, Any]]:
    return list(zip(drawn.trees[0][0], drawn.values[0], strict=True))


def _ascending(elements: list[tuple[Tree, Any]]) -> list[tuple[Tree, Any]]:
    try:
        return sorted(elements, key=lambda each: each[1])
    except (TypeError, ValueError):  # The values have no order, but their choices do.
        return sorted(elements, key=lambda each: repr(each[0]))


def _joined(elements: list[tuple[Tree, Any]]) -> tuple[list[Any], Tree]:
    values = [value for _, value in elements]
    if not ATOMS.issuperset(map(type, values)) and len(set(map(id, values))) < len(values):
        values = list(map(fresh, values))  # Drawn elements are never one object.
    return values, ([tree for tree, _ in elements],)
