"""Making the values of the plainest strategies without Hypothesis, which takes four times as long.

Integers, and lists and tuples of them, are asked of a chooser just as Hypothesis would ask for them.
"""

import functools
from collections.abc import Callable
from typing import Any

from ..choices.choosers import Chooser
from .provider import integers

Maker = Callable[[Chooser], Any]


@functools.lru_cache(maxsize=64)
def maker_of(strategy: Any) -> Maker | None:
    """A function that makes the strategy's values from a chooser, or None if the strategy is not plain."""
    from .internals import taken_apart

    match taken_apart(strategy):
        case ("integers", low, high):
            atom = integers(low, high, 0)
            return lambda chooser: chooser.atom(atom)
        case ("lists", element, fewest, most) if fewest != most and (make := maker_of(element)):
            return functools.partial(_list, make, fewest, most)
        case ("tuples", parts) if all(makers := [maker_of(each) for each in parts]):
            return lambda chooser: tuple(each(chooser) for each in makers if each)
    return None


def _list(make: Maker, fewest: int, most: float | None, chooser: Chooser) -> list[Any]:
    made: list[Any] = []
    chooser.begin_collection()
    while len(made) < fewest or (len(made) != most and chooser.wants_element()):
        chooser.begin_element()
        made.append(make(chooser))
        chooser.end_element()
    chooser.end_collection()
    return made
