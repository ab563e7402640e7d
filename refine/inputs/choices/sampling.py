"""The chances that one input is drawn with: how long its collections are, and how they are patterned."""

import contextlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any, TypeVar

from .. import patterns, trees
from ..constants import Constants
from ..patterns import Pattern, Place
from ..sizes import edgy_size

T = TypeVar("T")

EXTREMES = 8
"""How many values of a kind of number count as its extremes."""
_DENSEST = 64
_SHORT = 4
_USUAL_PATTERNS = (*patterns.PATTERNS, patterns.ascending)


@dataclass(frozen=True)
class Aim:
    """What one input is to be like. Whatever it leaves open is left to chance."""

    most: int = _SHORT
    """The greatest length of a collection or a string, but for the target's."""
    size: int | None = None
    """The target's length."""
    target: int | None = None
    """Which collection that is, counting from 0 as they come. None is all the outermost ones."""
    pattern: Pattern | None = None
    displaced: Place = "nowhere"
    notable: int | None = None
    """Which of the notable numbers or characters to use."""
    corner: int | None = None
    """Which pair of extremes its numbers are to take."""
    alike: bool = False
    """Whether later arguments are to be nearly the same as earlier ones."""
    packed: bool = False
    """Whether the integers of a collection are to be consecutive, in any order."""
    even: bool = False
    """Whether every length up to full, and every value, is as likely as any other."""


class Sampler:
    """One stream of inputs. `begin` starts the next."""

    longest_notable = 1
    """How many notable values there are to try, as far as has been seen."""
    must_end = False
    """Whether a recursive value has grown enough."""

    def __init__(self, random: Random, constants: Constants) -> None:
        self.random, self.constants = random, constants
        self.begin(Aim())

    def begin(self, aim: Aim) -> None:
        self.aim = aim
        self.echoes = aim.alike or (not aim.even and aim.pattern is None and self.random.random() < 0.4)
        """Whether later parts of this input resemble earlier ones."""
        self.earlier: dict[Hashable, Any] = {}
        """By kind, something that this input already holds."""
        self.places: dict[Hashable, int] = {}
        self._numbers = 0
        self._room, self._depth, self._nodes = 8 + 3 * aim.most, 0, -1

    @contextlib.contextmanager
    def deeper(self, count: int, deepest: int) -> Iterator[None]:
        """Within it, so many more nodes of a recursive value are made. Past its size, it `must_end`."""
        if self._nodes < 0:
            self._nodes = self.aim.size or 1 + edgy_size(self.random, self.aim.most)
        before, self._depth, self._nodes = self.must_end, self._depth + 1, max(0, self._nodes - count)
        self.must_end = self._depth > deepest or not self._nodes
        try:
            yield
        finally:
            self.must_end, self._depth = before, self._depth - 1

    def length(self, place: Hashable, outermost: bool, low: int, high: int) -> int:
        """For a collection or a string. Those inside others share what room is left."""
        aim, is_first = self.aim, place not in self.places
        number = self.places.setdefault(place, len(self.places))
        if aim.size is not None and is_first and (outermost if aim.target is None else number == aim.target):
            return max(low, min(high, aim.size))
        span = max(0, min(high - low, aim.most if outermost else min(aim.most, self._room)))
        if aim.even:
            extra = int(self.random.random() * (1 + min(span, _DENSEST)))
        elif self.echoes and self.random.random() < 0.4 and "length" in self.earlier:
            extra = max(0, min(span, self.earlier["length"] - low))
        else:
            extra = edgy_size(self.random, span if outermost or self.random.random() < 0.15 else min(span, 6))
        if aim.size is not None or aim.notable is not None:  # What is aimed at may lie inside.
            extra = max(extra, min(1, high - low))
        self._room -= 0 if outermost else extra
        self.earlier["length"] = low + extra
        return low + extra

    def arranged(self, items: list[T]) -> list[T]:
        aim, chance = self.aim, self.random.random
        if aim.pattern is not None:
            return patterns.arranged(self.random, items, aim.pattern, aim.displaced)
        if len(items) < 2 or aim.even or chance() < 0.55:
            return items
        displaced = self.pick(patterns.PLACES) if chance() < 0.6 else "nowhere"
        return patterns.arranged(self.random, items, self.pick(_USUAL_PATTERNS), displaced)

    def decides_to_echo(self, chance: float) -> bool:
        return self.aim.alike or (self.echoes and self.random.random() < chance)

    def varied(self, tree: Any) -> Any:
        """A tree of choices as it is, or with one of its atoms or sequences a little different."""
        places = [each for each in trees.nodes(tree) if type(each[1]) is not tuple]
        if not places or self.random.random() < 0.15:
            return tree
        path, node = self.pick(places)
        if type(node) in trees.SEQUENCES:
            made = patterns.nearly(self.random, node, node[:3])
            return trees.put(tree, path, "".join(made) if type(node) is str else type(node)(made))
        return trees.put(
            tree, path, not node if type(node) is bool else node + self.pick((1, 1, -1, -1, 2, -2))
        )

    def echo(self, kind: Hashable, spare: list[Any]) -> list[Any] | None:
        """If this input has a sequence of the kind already, perhaps one that is nearly the same."""
        if not self.earlier.get(kind) or not self.decides_to_echo(0.75):
            return None
        return patterns.nearly(self.random, self.earlier[kind], [*spare, *self.earlier[kind][:3]])

    def notable(self, values: tuple[T, ...]) -> T | None:
        """The one that is aimed at, if any."""
        if self.aim.notable is None:
            return None
        self.longest_notable = max(self.longest_notable, len(values))
        return values[self.aim.notable % len(values)]

    def extremes(self, values: tuple[T, ...], count: int) -> list[T]:
        """The next numbers of an input that is aimed at a corner. The values begin with the extremes."""
        first, stride = divmod(self.aim.corner or 0, EXTREMES)
        self._numbers += count
        places = (first + stride * at + at // 2 for at in range(self._numbers - count, self._numbers))
        return [values[each % EXTREMES % len(values)] for each in places]

    def pick(self, options: "list[T] | tuple[T, ...]") -> T:
        """Like `random.choice`, in a third of the time."""
        return options[int(self.random.random() * len(options))]
