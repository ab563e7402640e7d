"""The interface by which a domain of arguments gets its values, from strategies or from type hints."""

import functools
import itertools
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from .. import shrinking
from ..choices import trees
from ..choices.choosers import Chooser, Listing, Tree
from ..choices.sampling import Aim, Sampler
from ..choices.tree_shrinking import shrink_tree
from ..constants import Constants
from ..domain import UNDRAWN
from .input import Arguments

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


class ValueSource(ABC):
    """Makes inputs from choosers or aims. It gives None in place of an input that a filter refuses."""

    names: tuple[str, ...]
    work_an_input: int
    """What an input costs to make and to judge, beside its elements."""
    most_listed: int
    """The bound on how many small inputs are listed."""

    @property
    def follows_choices(self) -> bool:
        """False if `chosen` gives nothing and `sampled` ignores its aims, so that inputs are only random."""
        return True

    @abstractmethod
    def chosen(self, choosers: Iterable[Chooser]) -> Iterator[Arguments | None]:
        """An input for each chooser, with its trees. Each chooser is used up before the next is taken."""

    @abstractmethod
    def sampled(self, sampler: Sampler, aims: Iterable[Aim]) -> Iterator[Arguments | None]:
        """An input for each aim."""

    @abstractmethod
    def is_quick(self, aim: Aim) -> bool:
        """Whether inputs with this aim are quick to make, even at a very large size."""

    @abstractmethod
    def input_strategy(self) -> "SearchStrategy[Arguments]":
        """A Hypothesis strategy for the inputs."""

    @abstractmethod
    def drawn(self, seed: int) -> list[Arguments]:
        """A round of Hypothesis's own examples."""

    def trees_of(self, input: Arguments) -> tuple[Tree, ...] | None:
        """The choices that make the input, if they are known."""
        return input.trees

    def rebuilt(self, guides: Sequence[Tree]) -> Arguments | None:
        """The input that comes of following the choices, as far as they fit."""
        return next(self.chosen([Chooser(tuple(guides))]), None)

    def shrunk(self, input: Arguments, fails: Callable[[Arguments], bool]) -> Arguments:
        """The simplest failing input that is found by shrinking the choices which made this one."""
        start, smallest = self.trees_of(input), input
        if start is None:
            return input
        to_beat = trees.rank(start)

        def attempt(candidate: tuple[Tree, ...]) -> tuple[Tree, ...] | None:
            nonlocal smallest, to_beat
            rebuilt = self.rebuilt(candidate) if trees.rank(candidate) < to_beat else None
            if rebuilt is None or (rank := trees.rank(rebuilt.trees)) >= to_beat or not fails(rebuilt):
                return None
            smallest, to_beat = rebuilt, rank
            return rebuilt.trees

        shrink_tree(start, attempt, time.monotonic() + shrinking.SECONDS)
        return smallest

    @functools.cached_property
    def samples(self) -> list[tuple[Any, ...]]:
        """A few inputs, the same in every process, that show which types the arguments have."""
        sampler = Sampler(Random(0), Constants())
        drawn = itertools.chain(self.chosen(Listing(8)), self.sampled(sampler, [Aim(most=3, even=True)] * 24))
        made = [each.values for each in drawn if each]
        return made or [each.values for each in self.drawn(0) if each is not UNDRAWN]
