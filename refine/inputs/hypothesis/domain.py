"""The domain of a strategy's values."""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ...errors import SpecError
from .. import shrinking
from ..arguments.domain import ArgumentsDomain
from ..arguments.input import Arguments
from ..choices import trees
from . import drawing, examples
from .codec import StrategyCodec
from .plain import quickest
from .source import StrategySource

_MOST_FOR_HYPOTHESIS = 300
"""Hypothesis's shrinker is given only inputs whose choices have at most this many parts."""


class FromStrategy(ArgumentsDomain):
    """The values of one strategy for all the arguments, or of a dict with a strategy for each name."""

    def __init__(self, strategy: Any, names: Sequence[str], small: Iterable[Any], module: str) -> None:
        by_name = isinstance(strategy, Mapping) and sorted(strategy) == sorted(names)
        parts = [strategy[name] for name in names] if by_name else [strategy]
        if not names or not all(map(examples.is_strategy, parts)):
            raise SpecError(
                f"the spec takes its input as ({', '.join(names)}), before a predicate's result. "
                "Give a Hypothesis strategy for that input, or a dict of strategies with those names."
            )
        self._stated = StrategySource(parts, names)
        source = quickest(self._stated)
        super().__init__(source, StrategyCodec(self._stated, source, module), small)

    def shrink(self, input: Arguments, fails: Callable[[Arguments], bool]) -> Arguments:
        """Shrink by our own passes, which are quick on large inputs, and then by Hypothesis's."""
        deadline, recipe = time.monotonic() + shrinking.SECONDS, input.recipe or {}
        smallest = super().shrink(input, fails)
        choices = self._source.trees_of(smallest) if drawing.backend_works() else None
        if choices is not None and trees.rank(choices)[0] <= _MOST_FOR_HYPOTHESIS:
            with drawing.following(choices) as backend:
                return self._by_hypothesis(smallest, backend, fails, deadline)
        if smallest is not input:
            return smallest
        if "seed" in recipe:
            return self._by_hypothesis(input, (recipe["seed"], recipe["count"]), fails, deadline)
        if "bytes" in recipe:
            return self._by_hypothesis(input, bytes.fromhex(recipe["bytes"]), fails, deadline)
        return smallest

    def _by_hypothesis(
        self, input: Arguments, origin: examples.Origin, fails: Callable[[Arguments], bool], deadline: float
    ) -> Arguments:
        """The input as Hypothesis shrinks it. `origin` tells it how to make the input first."""
        source, answers, reached = self._stated, {input: True}, isinstance(origin, bytes)

        def judge(value: Any, late: bool) -> bool:
            """Whether the value fails. Those that Hypothesis draws before it reaches the input count as
            passing.
            """
            nonlocal reached
            candidate = source.input(value)
            reached = reached or candidate == input
            if reached and not late and candidate not in answers:
                answers[candidate] = fails(candidate)
            return answers.get(candidate, False)

        found = None
        with contextlib.suppress(SpecError):  # The strategy raised on a candidate. The failure stands.
            found = examples.minimal(source.strategy, origin, judge, deadline)
        shrunk = found and source.input(found[0], blob=found[1])
        return shrunk if shrunk and shrunk != input else input
