"""The simplest parts of an input: a truth value, a number or a string, within bounds."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from .sampling import Sampler

NextIndex = Callable[[float], int]
"""Chooses among so many options, which may be infinitely many. The first is the simplest."""


class Atom(ABC):
    """A set of such values."""

    @abstractmethod
    def listed(self, next_index: NextIndex) -> Any:
        """The value that the choices lead to."""

    @abstractmethod
    def nearest(self, value: Any) -> Any:
        """The value if it is in the set, and otherwise one that is, and is like it."""

    @abstractmethod
    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        """Values for one place in `count` elements of a collection, or for a lone place."""

    def simplest(self) -> Any:
        return self.listed(lambda count: 0)


@dataclass(frozen=True)
class Booleans(Atom):
    chance: float = 0.5
    """Of True. At 0 or 1 there is only one value."""

    def listed(self, next_index: NextIndex) -> bool:
        return bool(next_index(2)) if 0 < self.chance < 1 else self.chance >= 1

    def nearest(self, value: Any) -> bool:
        return bool(value == 1) if 0 < self.chance < 1 else self.chance >= 1

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[bool]:
        roll = sampler.random.random
        chance = roll() if self.chance == 0.5 and not sampler.aim.even else self.chance
        return sampler.arranged([roll() < chance for _ in range(count)])
