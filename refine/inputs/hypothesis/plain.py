"""Reading a plain strategy as a kind, so that its values are made like those of a type hint.

A strategy is plain if it consists only of numbers, strings, fixed atoms, alternatives, lists and tuples. Its
kind makes the same values from the same choices, much faster, and can tell the choices from a value.
"""

import functools
import math
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...values.parts import all_atoms
from ..arguments.from_kinds import KindSource
from ..arguments.input import Arguments
from ..arguments.source import ValueSource
from ..choices.atoms import Booleans
from ..choices.choosers import Chooser
from ..choices.kinds import NO_BOUND, Atomic, Collection, Kind, OneOf, Union, tuples
from ..choices.numbers import Floats, Integers
from ..choices.strings import Strings
from .source import StrategySource

if TYPE_CHECKING:
    from .examples import Strategy

_MOST_FIXED = 1000

made_from_kinds: "weakref.WeakKeyDictionary[Strategy, Kind]" = weakref.WeakKeyDictionary()
"""Strategies of our own making, each with the kind whose values it gives."""


@functools.lru_cache(maxsize=256)
def kind_of(strategy: "Strategy") -> Kind | None:
    """The kind of the strategy's values, or None if the strategy is not plain."""
    from .internals import taken_apart

    def itself(st: Any) -> "Strategy":
        return strategy

    match taken_apart(strategy):
        case ("booleans",):
            return Atomic(Booleans(), itself, 2)
        case ("integers", low, high):
            return Atomic(Integers(low, high), itself, math.inf if None in (low, high) else high - low + 1)
        case ("floats", *bounds):
            return Atomic(Floats(*bounds), itself)
        case ("strings", alphabet, shortest, longest, is_bytes):
            return Atomic(Strings(alphabet, shortest, _bound(longest), is_bytes), itself)
        case ("sampled_from", values) if len(values) <= _MOST_FIXED and all_atoms(values):
            return OneOf(values)
        case ("one_of", options) if len(options) > 1 and all(kinds := list(map(kind_of, options))):
            return _Alternatives(list(filter(None, kinds)))
        case ("lists", element, shortest, longest) if shortest != longest and (kind := kind_of(element)):
            return Collection(list, kind, shortest, _bound(longest))
        case ("tuples", parts) if all(kinds := list(map(kind_of, parts))):
            return tuples(list(filter(None, kinds)))
    return None


class _Alternatives(Union):
    """A union whose choices are those of `st.one_of`: the index of an option, and then that option's own."""

    @functools.cached_property
    def _options(self) -> list[Kind]:
        return self._given

    def choose(self, chooser: Chooser) -> Any:
        return self._options[chooser.atom(self._indices)].choose(chooser)

    def choices(self, value: Any, loosely: bool) -> list[Any]:
        [[choices]] = super().choices(value, loosely)
        return list(choices)


def _bound(longest: int | None) -> int:
    return NO_BOUND if longest is None else longest


class PlainSource(KindSource):
    """The values of plain strategies. Only Hypothesis's own share of them is drawn from the strategies."""

    def __init__(self, stated: StrategySource, kinds: Sequence[Kind]) -> None:
        super().__init__(dict(zip(stated.names, kinds, strict=True)), stated.strategy)
        self._stated = stated

    def input_strategy(self) -> "Strategy":
        return self._stated.input_strategy()

    def drawn(self, seed: int) -> list[Arguments]:
        return self._stated.drawn(seed)


def quickest(stated: StrategySource) -> ValueSource:
    """A source of the same inputs that works by kinds, or else the source itself."""
    from .internals import taken_apart

    parts = stated.parts
    if len(parts) < len(stated.names):
        match taken_apart(parts[0]):
            case ("tuples", each):
                parts = each
    kinds = [kind for each in parts if (kind := made_from_kinds.get(each) or kind_of(each))]
    return PlainSource(stated, kinds) if len(kinds) == len(parts) == len(stated.names) else stated
