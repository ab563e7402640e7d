"""A spec's strategies as the source of its inputs."""

import functools
import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import TYPE_CHECKING, Any

from ...errors import SpecError
from ...values.parts import classes_in
from ..arguments.input import Arguments, named
from ..arguments.source import ValueSource
from ..choices.choosers import Chooser, RandomChooser, Tree
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from ..domain import UNDRAWN
from . import examples
from .drawing import Draw, backend_works, draws
from .long_lists import SHORTEST, LongLists

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_A_ROUND = 60
"""How many examples Hypothesis is asked for in one round."""
_SECONDS_A_ROUND = 1.0


class StrategySource(ValueSource):
    """Makes inputs by running a spec's strategies, on our choices or on Hypothesis's own."""

    work_an_input = 90
    most_listed = 1200

    def __init__(self, parts: Sequence["SearchStrategy[Any]"], names: Sequence[str]) -> None:
        """`parts` has a strategy for each name, or one strategy for them all."""
        from hypothesis import strategies as st

        self.names, self.parts = tuple(names), parts
        self.strategy = parts[0] if len(parts) == 1 else st.tuples(*parts)

    def input(self, value: Any, **recipe: Any) -> Arguments:
        """The input for a value of the strategy. Its recipe is a round's `seed`, `bytes` or a `blob`."""
        return Arguments(named(self.names, value), recipe=recipe)

    def input_strategy(self) -> "SearchStrategy[Arguments]":
        return self.strategy.map(self.input)

    def drawn(self, seed: int) -> list[Arguments]:
        return self.round(seed, _A_ROUND, _SECONDS_A_ROUND)

    def round(self, seed: int, count: int, seconds: float) -> list[Arguments]:
        """Up to `count` inputs that Hypothesis draws from the seed within the time."""
        values = examples.examples(self.strategy, seed, count, seconds)
        return [each if each is UNDRAWN else self.input(each, seed=seed, count=count) for each in values]

    def from_bytes(self, data: bytes) -> Arguments | None:
        """The input that Hypothesis makes if it reads its choices from these bytes, as a recipe may ask."""
        values = examples.from_bytes(self.strategy, data)
        return self.input(values[0], bytes=data.hex()) if values else None

    @property
    def follows_choices(self) -> bool:
        return backend_works()

    def chosen(self, choosers: Iterable[Chooser]) -> Iterator[Arguments | None]:
        if not self.follows_choices:
            return
        for drawn in draws(self.parts, choosers, alone=self._has_shared_values):
            yield drawn and self._input(drawn.values, drawn.trees)

    def sampled(self, sampler: Sampler, aims: Iterable[Aim]) -> Iterator[Arguments | None]:
        if not self.follows_choices:
            rounds = (
                self.round(sampler.random.getrandbits(32), _A_ROUND, math.inf) for _ in itertools.count()
            )
            return (input for _, input in zip(aims, itertools.chain.from_iterable(rounds), strict=False))
        if isinstance(aims, list) and len(aims) == 1 and self._is_for_long_lists(aims[0]):
            return iter([self._with_long_lists(sampler, aims[0])])
        return self.chosen(_random_choosers(sampler, aims, self._plain_parts))

    def is_quick(self, aim: Aim) -> bool:
        """Whether only plain lists and strings have to grow to meet the aim, so that it takes few choices."""
        sampler = Sampler(Random(0), Constants())
        sampler.begin(replace(aim, size=64))
        chooser = RandomChooser(sampler, {}, self._without_long_lists if aim.target is None else ())
        return any(self.chosen([chooser])) and chooser.count < 48

    def rebuilt(self, guides: Sequence[Tree]) -> Arguments | None:
        long = [
            each.rebuilt(tree) if each else None for each, tree in zip(self._long_lists, guides, strict=False)
        ]
        others = [([],) if made else tree for made, tree in zip(long, guides, strict=False)]
        return self._replaced(Chooser(tuple(others)), long)

    def _input(self, values: Sequence[Any], trees: Sequence[Tree]) -> Arguments:
        return Arguments(tuple(values) if len(values) > 1 else named(self.names, values[0]), tuple(trees))

    def _is_for_long_lists(self, aim: Aim) -> bool:
        is_usual = aim.target is None and not (aim.alike or aim.consecutive)
        return is_usual and (aim.size or 0) > SHORTEST and any(self._long_lists)

    def _with_long_lists(self, sampler: Sampler, aim: Aim) -> Arguments | None:
        sampler.begin(aim)
        long = [each.sample(sampler, aim.size or 0) if each else None for each in self._long_lists]
        return (
            self._replaced(RandomChooser(sampler, {}, self._without_long_lists, self._plain_parts), long)
            if any(long)
            else None
        )

    def _replaced(self, chooser: Chooser, long: Sequence[tuple[list[Any], Tree] | None]) -> Arguments | None:
        """The chooser's input, with these long lists in the places of its own."""
        if len(long) == len(self.parts) and all(long):
            return self._input(*zip(*filter(None, long), strict=True))
        drawn = next(draws(self.parts, [chooser]), None)
        if drawn is None:
            return None
        parts = list(zip(drawn.values, drawn.trees, strict=True))
        parts[: len(long)] = [made or own for made, own in zip(long, parts, strict=False)]
        return self._input(*zip(*parts, strict=True))

    @functools.cached_property
    def _plain_parts(self) -> list[int]:
        """The positions of the arguments whose strategies only put integers in lists and tuples."""
        from .internals import taken_apart

        def is_plain(strategy: Any) -> bool:
            match taken_apart(strategy):
                case ("lists", element, *_):
                    return is_plain(element)
                case ("tuples", parts):
                    return all(map(is_plain, parts))
                case other:
                    return bool(other and other[0] == "integers")

        return [
            at for at, each in enumerate(self.parts) if len(self.parts) == len(self.names) and is_plain(each)
        ]

    @functools.cached_property
    def _long_lists(self) -> list[LongLists | None]:
        may_be_lists = len(self.parts) == len(self.names) and not self._has_shared_values
        return [LongLists.of(each) if may_be_lists else None for each in self.parts]

    @property
    def _without_long_lists(self) -> tuple[Tree | None, ...]:
        """Guides that leave empty each list that `LongLists` will supply."""
        return tuple(([],) if each else None for each in self._long_lists)

    @functools.cached_property
    def _has_shared_values(self) -> bool:
        """Whether the strategies use `st.shared`, so that each input needs a test case of its own.

        Such a strategy draws once in a test case, so a second input in the same one makes fewer choices.
        """
        sampler = Sampler(Random(0), Constants())
        for first in filter(
            None, draws(self.parts, _random_choosers(sampler, [Aim(size=2)] * 3), alone=True)
        ):
            _refuse_interactive_values(first)
            pair = next(draws([*self.parts, *self.parts], [Chooser(first.trees * 2)]), None)
            if pair and repr(pair.trees) != repr(first.trees * 2):
                return True
        return False


def _random_choosers(sampler: Sampler, aims: Iterable[Aim], plain: Sequence[int] = ()) -> Iterator[Chooser]:
    capacities: dict[Hashable, int] = {}
    for aim in aims:
        sampler.begin(aim)
        yield RandomChooser(sampler, capacities, plain=plain)


def _refuse_interactive_values(drawn: Draw) -> None:
    if any(kind.__module__.startswith("hypothesis.strategies") for kind in classes_in(drawn.values)):
        raise SpecError(
            "st.data() and st.randoms() draw while a test runs, so they cannot be sent to the worker. "
            "Draw the values beforehand, with st.composite."
        )
