"""The simplest parts of an input: a truth value, a number or a string, within bounds."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from .sampling import Sampler

NextIndex = Callable[[float], int]
"""Chooses among this many options, which may be infinitely many. The first is the simplest."""


class Atom(ABC):
    """A set of values that one choice picks from, such as the integers from 0 to 9."""

    @abstractmethod
    def listed(self, next_index: NextIndex) -> Any:
        """The value that the indices from `next_index` select. Lower indices select simpler values."""

    @abstractmethod
    def nearest(self, value: Any) -> Any:
        """The value itself if it is in the set, and otherwise a similar value that is."""

    @abstractmethod
    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        """`count` random values, such as the first fields of all the tuples in a list.

        `place` identifies that position in the input, and `outermost` is true if no collection is around it.
        """

    def holds_all(self, values: list[Any]) -> bool:
        """A shortcut for `nearest`: True if each of the values is in the set. False proves nothing."""
        return False

    def simplest(self) -> Any:
        return self.listed(lambda count: 0)


@dataclass(frozen=True)
class Booleans(Atom):
    """False and True."""

    chance: float = 0.5
    """The probability of True. At 0 or 1 the set has only one value."""

    def listed(self, next_index: NextIndex) -> bool:
        return bool(next_index(2)) if 0 < self.chance < 1 else self.chance >= 1

    def nearest(self, value: Any) -> bool:
        return bool(value == 1) if 0 < self.chance < 1 else self.chance >= 1

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[bool]:
        roll = sampler.random.random
        chance = roll() if self.chance == 0.5 and not sampler.aim.even else self.chance
        return sampler.arranged([roll() < chance for _ in range(count)])
