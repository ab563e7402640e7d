"""A base for generators whose `drawn` inputs come from their own `strategy`."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..domain import FromBytes, Input
from ..limits import Limits
from .examples import examples

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_A_ROUND = 150
"""How many examples Hypothesis is asked for in one round."""


class DrawingGenerator(FromBytes[Input]):
    """A generator that implements `drawn` by having Hypothesis draw from `strategy`."""

    shapes_use_constants = False

    def drawn(self, seed: int, limits: Limits) -> Sequence[Input]:
        return examples(_strategy_of(self, limits), seed, _A_ROUND)


@functools.lru_cache(maxsize=16)
def _strategy_of(generator: FromBytes[Any], limits: Limits) -> "SearchStrategy[Any]":
    """The generator's strategy, cached so that the checks of one run share its cached examples."""
    return generator.strategy(limits)
