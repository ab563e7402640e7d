"""What a domain of arguments needs from wherever its values come from."""

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import Any

from ..choices.choosers import Chooser, Listing, Tree
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from .input import Arguments


class ValueSource(ABC):
    """Makes inputs as it is told to. Where a filter refuses one, it gives None in its place."""

    names: tuple[str, ...]
    work_an_input: int
    """What an input costs to make and to judge, beside its elements."""
    most_listed: int

    @abstractmethod
    def chosen(self, choosers: Iterable[Chooser]) -> Iterator[Arguments | None]:
        """An input for each chooser, with its trees. A chooser is done with before the next is asked for."""

    @abstractmethod
    def sampled(self, sampler: Sampler, aims: Iterable[Aim]) -> Iterator[Arguments | None]:
        """An input for each aim."""

    @abstractmethod
    def is_quick(self, aim: Aim) -> bool:
        """Whether such inputs are quick to make, even if they are very large."""

    @abstractmethod
    def inputs(self) -> Any:
        """A Hypothesis strategy for them."""

    @abstractmethod
    def drawn(self, seed: int) -> list[Arguments]:
        """A round of Hypothesis's own examples."""

    @abstractmethod
    def spelled(self, data: bytes) -> Arguments | None:
        """The input whose choices the bytes spell."""

    def trees_of(self, input: Arguments) -> tuple[Tree, ...] | None:
        """The choices that make the input, if they are known."""
        return input.trees

    def rebuilt(self, trees: Sequence[Tree]) -> Arguments | None:
        """The input that comes of following the choices, as far as they fit."""
        return next(self.chosen([Chooser(tuple(trees))]), None)

    @functools.cached_property
    def samples(self) -> list[tuple[Any, ...]]:
        """A few inputs, the same in every process, that show which types the arguments have."""
        sampler = Sampler(Random(0), Constants())
        drawn = itertools.chain(self.chosen(Listing(8)), self.sampled(sampler, [Aim(most=3, even=True)] * 24))
        return [each.values for each in drawn if each] or [each.values for each in self.drawn(0)]
