"""A generator whose strategy is all that Hypothesis needs."""

import functools
from collections.abc import Sequence
from typing import Any

from ..domain import FullGenerator, Input
from ..limits import Limits
from .examples import examples

_A_ROUND = 150


class DrawingGenerator(FullGenerator[Input]):
    shapes_use_constants = False

    def drawn(self, seed: int, limits: Limits) -> Sequence[Input]:
        return examples(_strategy_of(self, limits), seed, _A_ROUND)


@functools.lru_cache(maxsize=16)
def _strategy_of(generator: FullGenerator[Any], limits: Limits) -> Any:
    """The same one each time, so that the checks of one run share its examples."""
    return generator.strategy(limits)
