"""The random decisions in making an input: how long its collections are, and what patterns they follow.

A place is a position in an input's structure, such as "each inner list of the first argument". A notable
value is one at which code often goes wrong, such as a bound, a power of two or NUL.
"""

import contextlib
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, TypeVar

from .. import patterns
from ..chance import pick
from ..constants import Constants
from ..patterns import Pattern, Place
from ..sizes import edgy_size
from .edits import edited

T = TypeVar("T")

EXTREMES = 8
"""How many of a number's notable values, from the first on, count as its extremes."""
_DENSEST = 64
"""The most elements beyond its minimum that a collection gets under `Aim.even`."""
_SHORT = 4
_USUAL_PATTERNS = (*patterns.PATTERNS, patterns.ascending)


@dataclass(frozen=True)
class Aim:
    """What one input should be like. Whatever the aim leaves open is left to chance."""

    most: int = _SHORT
    """The greatest length of any collection or string other than the target."""
    size: int | None = None
    """The length that the target should have."""
    target: int | None = None
    """The collection that gets `size`, counted from 0 as they are made. None means each outermost one."""
    pattern: Pattern | None = None
    displaced: Place = "nowhere"
    """Where one element breaks the pattern."""
    notable: int | None = None
    """The index of the notable number or character to use."""
    corner: int | None = None
    """The index of the pair of extremes that the input's numbers should take."""
    alike: bool = False
    """Whether later arguments should be near copies of earlier ones."""
    consecutive: bool = False
    """Whether the integers of a collection should be consecutive, in any order."""
    even: bool = False
    """Whether lengths and values are uniformly distributed."""


class Sampler:
    """Makes the random decisions for a stream of inputs. Call `begin` before each input."""

    notable_count = 1
    """The length of the longest list of notable values that has been met so far."""
    must_end = False
    """Whether a recursive value has grown enough."""
    argument: int | None = None
    """The position of the argument that is being made, if its integers are just the ones that are chosen."""

    def __init__(
        self, random: Random, constants: Constants, held: Mapping[int | None, range] | None = None
    ) -> None:
        """`held` has, by the position of an argument, the integers that the code can be given in it."""
        self.random, self.constants, self.held = random, constants, held or {}
        self.prepared: dict[Hashable, Any] = {}
        """What the atoms have worked out once for all of this sampler's inputs."""
        self.begin(Aim())

    def begin(self, aim: Aim) -> None:
        self.aim = aim
        self.makes_copies = aim.alike or (not aim.even and aim.pattern is None and self.random.random() < 0.4)
        """Whether later parts of this input resemble earlier ones."""
        self.earlier: dict[Hashable, Any] = {}
        """The latest values of each kind in this input, and under "length" its latest length."""
        self.places: dict[Hashable, int] = {}
        """The places of this input's collections and strings, numbered as they were met."""
        self._numbers = 0
        self._room, self._depth, self._nodes = 8 + 3 * aim.most, 0, -1

    @contextlib.contextmanager
    def deeper(self, count: int, deepest: int) -> Iterator[None]:
        """A context for making `count` more nodes of a recursive value. Sets `must_end` once it is large or
        deep.
        """
        if self._nodes < 0:
            self._nodes = self.aim.size or 1 + edgy_size(self.random, self.aim.most)
        before, self._depth, self._nodes = self.must_end, self._depth + 1, max(0, self._nodes - count)
        self.must_end = self._depth > deepest or not self._nodes
        try:
            yield
        finally:
            self.must_end, self._depth = before, self._depth - 1

    def length(self, place: Hashable, outermost: bool, low: int, high: int) -> int:
        """A length from `low` to `high` for a collection or a string. The nested ones share one budget."""
        aim, places = self.aim, self.places
        if place not in places:
            number = places[place] = len(places)
            if aim.size is not None and (outermost if aim.target is None else number == aim.target):
                return max(low, min(high, aim.size))
        # This runs for every collection, and conditions take a third of the time of `min` and `max`.
        span = aim.most if outermost or aim.most < self._room else self._room
        span = 0 if span < 0 or high < low else span if span < high - low else high - low
        if aim.even:
            extra = int(self.random.random() * (1 + min(span, _DENSEST)))
        elif self.makes_copies and self.random.random() < 0.4 and "length" in self.earlier:
            extra = max(0, min(span, self.earlier["length"] - low))
        else:
            extra = edgy_size(self.random, span if outermost or self.random.random() < 0.15 else min(span, 6))
        if aim.size is not None or aim.notable is not None:  # What is aimed at may lie inside.
            extra = max(extra, min(1, high - low))
        if not outermost:
            self._room -= extra
        self.earlier["length"] = low + extra
        return low + extra

    def arranged(self, items: list[T]) -> list[T]:
        """The items in the aim's pattern. If it has none, they are as given or in a random pattern."""
        aim, chance = self.aim, self.random.random
        if aim.pattern is not None:
            return patterns.arranged(self.random, items, aim.pattern, aim.displaced)
        if len(items) < 2 or aim.even or chance() < 0.55:
            return items
        displaced = self.pick(patterns.PLACES) if chance() < 0.6 else "nowhere"
        return patterns.arranged(self.random, items, self.pick(_USUAL_PATTERNS), displaced)

    def varied(self, tree: Any) -> Any:
        """A tree of choices as it is, or after a few edits."""
        return tree if self.random.random() < 0.15 else edited(self.random, tree)

    def near_copy(self, kind: Hashable, spare: list[Any]) -> list[Any] | None:
        """Sometimes a near copy of the input's last sequence of this kind, and otherwise None."""
        if not self.earlier.get(kind):
            return None
        if not (self.aim.alike or (self.makes_copies and self.random.random() < 0.75)):
            return None
        return patterns.nearly(self.random, self.earlier[kind], [*spare, *self.earlier[kind][:3]])

    def notable(self, values: tuple[T, ...]) -> T | None:
        """The notable value that the aim selects among these, or None if it selects none."""
        if self.aim.notable is None:
            return None
        self.notable_count = max(self.notable_count, len(values))
        return values[self.aim.notable % len(values)]

    def extremes(self, values: tuple[T, ...], count: int) -> list[T]:
        """The next `count` numbers of an input with an `Aim.corner`. `values` begins with the extremes."""
        first, stride = divmod(self.aim.corner or 0, EXTREMES)
        self._numbers += count
        places = (first + stride * at + at // 2 for at in range(self._numbers - count, self._numbers))
        return [values[each % EXTREMES % len(values)] for each in places]

    def pick(self, options: "list[T] | tuple[T, ...]") -> T:
        return pick(self.random, options)
