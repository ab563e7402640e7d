"""A Hypothesis provider that takes each of a strategy's choices from a chooser.

Hypothesis wraps each draw in a span, and the spans show where collections and their elements begin and end.
"""

import functools
from typing import Any

from ..choices.atoms import Booleans
from ..choices.choosers import Chooser
from ..choices.numbers import Floats, Integers
from ..choices.strings import Strings

_BYTES = range(256)

_UNDECIDED = -1
"""On the stack of spans: the span in which a collection either gets one more element or ends."""
_ELEMENT = -2
"""An undecided span that has got its element. Any other span is stored as the position at which it began."""


class ChooserProvider:
    """Takes each choice that a strategy asks for from a chooser, which by default makes the simplest."""

    active = False
    """Whether Hypothesis has begun a test case through this provider."""
    outermost_depth = 0
    """How many spans lay around the part's first collection."""

    def __init__(self, element_label: int | None) -> None:
        """The label is that of the span around each element of a collection."""
        self._element_label = element_label
        self.use(Chooser())

    def use(self, chooser: Chooser) -> None:
        """Begin the next part of an input, with choices from this chooser."""
        self._chooser, self._spans, self.outermost_depth = chooser, list[int](), 0
        self._depths: list[int] = []
        """For each collection that has begun and not ended, how many spans lie around it."""
        chooser.begin_part()

    def begin(self) -> None:
        self.active = True
        self.use(Chooser())

    def span_start(self, label: int, /) -> None:
        self._enter_element()
        if label != self._element_label:
            self._spans.append(self._chooser.position)
            return
        depth = len(self._spans)
        if not self._depths or self._depths[-1] != depth:
            self.outermost_depth = self.outermost_depth or depth
            self._depths.append(depth)
            self._chooser.begin_collection()
        self._spans.append(_UNDECIDED)

    def span_end(self, discard: bool, /) -> None:
        if not self._spans:  # It began before the part did.
            return
        span = self._spans.pop()
        # A collection ends where it gets no more, or where an exception leaves it.
        while self._depths and self._depths[-1] + (span == _UNDECIDED) > len(self._spans):
            self._depths.pop()
            self._chooser.end_collection()
        if span == _ELEMENT:
            self._chooser.end_element(accepted=not discard)
        elif discard and span >= 0:
            self._chooser.discard(span)

    def draw_boolean(self, p: float = 0.5) -> Any:
        if not self._spans or self._spans[-1] != _UNDECIDED:
            return self._chooser.atom(_booleans(p))
        goes_on = self._chooser.wants_element() if 0 < p < 1 else p >= 1
        if goes_on:
            self._enter_element()
        return goes_on

    def draw_integer(self, min_value: int | None, max_value: int | None, **others: Any) -> Any:
        self._enter_element()
        return self._chooser.atom(_integers(min_value, max_value, others.get("shrink_towards", 0)))

    def draw_float(self, **bounds: Any) -> Any:
        self._enter_element()
        low, high = (float(bounds[name]).hex() for name in ("min_value", "max_value"))
        return self._chooser.atom(
            _floats(low, high, bounds["allow_nan"], bounds["smallest_nonzero_magnitude"])
        )

    def draw_string(self, intervals: Any, *, min_size: int, max_size: int) -> Any:
        self._enter_element()
        return self._chooser.atom(_strings(intervals, min_size, max_size))

    def draw_bytes(self, min_size: int, max_size: int) -> Any:
        self._enter_element()
        return self._chooser.atom(_strings(_BYTES, min_size, max_size, True))

    def _enter_element(self) -> None:
        if self._spans and self._spans[-1] == _UNDECIDED:
            self._spans[-1] = _ELEMENT
            self._chooser.begin_element()


_booleans = functools.lru_cache(maxsize=256)(Booleans)
_integers = functools.lru_cache(maxsize=1024)(Integers)
_strings = functools.lru_cache(maxsize=256)(Strings)


@functools.lru_cache(maxsize=256)
def _floats(low: str, high: str, allows_nan: bool, tiniest: float) -> Floats:
    """The cached atom for these bounds. They are in hex, since the cache would take -0.0 for 0.0."""
    return Floats(float.fromhex(low), float.fromhex(high), allows_nan, tiniest)
