"""Making an input choice by choice, and recording the choices, so that it can be listed, shrunk and made
again.

An input has one part or several, usually one for each argument. A part's choices are a tree: a tuple of atoms
and collections, where a collection is a list of such tuples, one for each element. So a list of integers and
a string might be ([(1,), (2,)], "ab"). A guide is a tree of choices that a chooser is to repeat.
"""

from collections import deque
from collections.abc import Container, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .atoms import Atom
from .sampling import Sampler

Tree = tuple[Any, ...]

_MOST_COLUMNS = 12
"""The most positions in a collection's elements whose values are sampled for all the elements at once."""
_CHOICES_AFTER_A_REFUSAL = 50
_NO_BOUND = 10**9
_SPARE_CHOICES = 3000
"""How many more random choices an input may make, past its budget, to finish a collection or pass a filter.
"""


class TooManyChoices(BaseException):
    """An input has grown far past the wanted size. A strategy's `except Exception` does not catch this."""


@dataclass(slots=True)
class _Element:
    """A whole part of the input, or an element of a collection, while it is being made."""

    guide: Tree
    made: list[Any]
    discarded: int = 0

    def next_guided(self) -> Any:
        """What the guide has for the next choice, or None if it has ended."""
        at = len(self.made) + self.discarded
        return self.guide[at] if at < len(self.guide) else None


@dataclass(slots=True)
class _Collection:
    """A collection while it is being made. Of the elements `begun`, those that no filter refused are
    `accepted`.
    """

    guide: list[Tree] | None
    place: Hashable
    made: list[Tree] = field(default_factory=list)
    accepted: int = 0
    begun: int = 0
    wanted: int = 0
    columns: dict[Hashable, list[Any]] = field(default_factory=dict)
    """For each position in an element, the values that were sampled for all the elements at once."""


class Chooser:
    """Makes the choices of one input, and records them in `trees`.

    This base class follows its guides as far as they fit, and otherwise makes the simplest choice.
    """

    count = 0
    """How many atoms and elements have been made."""

    def __init__(self, guides: tuple[Tree | None, ...] = (), most: float = 1_000_000) -> None:
        """`guides` has a tree or None for each part. After `most` choices, TooManyChoices is raised."""
        self.trees: list[Tree] = []
        self._guides, self._most = guides, most
        self._elements: list[_Element] = []
        self._collections: list[_Collection] = []

    def begin_part(self) -> None:
        guide = self._guides[len(self.trees)] if len(self.trees) < len(self._guides) else None
        self._elements, self._collections = [_Element(guide or (), [])], []

    def end_part(self) -> None:
        self.trees.append(tuple(self._elements[0].made))

    def atom(self, atom: Atom) -> Any:
        """Choose one of the atom's values."""
        self._count()
        element = self._elements[-1]
        guided = element.next_guided()
        value = self._free_atom(atom) if guided is None else atom.nearest(guided)
        element.made.append(value)
        return value

    def guided_atoms(self, atom: Atom, shortest: int, longest: int) -> list[Any] | None:
        """A whole collection of the atom's values at once, if the guide has one. Otherwise no choice."""
        element = self._elements[-1]
        guided = element.next_guided()
        if type(guided) is not list or not shortest <= len(guided) <= longest or not (guided and all(guided)):
            return None
        self._count(2 * len(guided))
        values = [each[0] for each in guided]
        values = values if atom.holds_all(values) else list(map(atom.nearest, values))
        element.made.append(list(zip(values)))
        return values

    def as_guided(self) -> Any:
        """The guide's next choice as it is. Only for a chooser whose guides are known to fit."""
        element = self._elements[-1]
        element.made.append(element.next_guided())
        return element.made[-1]

    def begin_collection(self) -> None:
        element = self._elements[-1]
        guided = element.next_guided()
        place = (self._collections[-1].place if self._collections else len(self.trees), len(element.made))
        self._collections.append(_Collection(guided if type(guided) is list else None, place))

    def wants_element(self) -> bool:
        """Whether the open collection gets another element. Ask only where it may either go on or end."""
        collection = self._collections[-1]
        return self._free_element() if collection.guide is None else collection.begun < len(collection.guide)

    def begin_element(self) -> None:
        self._count()
        collection = self._collections[-1]
        guide, at, collection.begun = collection.guide, collection.begun, collection.begun + 1
        self._elements.append(_Element(guide[at] if guide and at < len(guide) else (), []))

    def end_element(self, accepted: bool = True) -> None:
        """End an element. A refused element stays in the tree if it has choices, which affect later ones."""
        collection, made = self._collections[-1], self._elements.pop().made
        collection.accepted += accepted
        if accepted or made:
            collection.made.append(tuple(made))

    def end_collection(self) -> None:
        self._elements[-1].made.append(self._collections.pop().made)

    @property
    def position(self) -> int:
        """How many choices the open element has so far."""
        return len(self._elements[-1].made)

    def discard(self, position: int) -> None:
        """Forget the open element's choices from this position on: a filter or a uniqueness test refused
        them.
        """
        element = self._elements[-1]
        element.discarded += len(element.made[position:])
        del element.made[position:]

    def _count(self, choices: int = 1) -> None:
        self.count += choices
        if self.count > self._most:
            raise TooManyChoices

    def _free_atom(self, atom: Atom) -> Any:
        """The atom's value where no guide gives one."""
        return atom.simplest()

    def _free_element(self) -> bool:
        """Whether a collection that has no guide gets another element."""
        return False


class Listing:
    """Choosers for every input, in the order of how many steps its choices are from the simplest."""

    def __init__(self, most: int) -> None:
        """`most` bounds the number of inputs. A large input counts as several."""
        self._waiting, self._left = deque[list[int]]([[]]), most
        self.complete = True
        """After the iteration: whether it has covered every input that there is."""

    def __iter__(self) -> Iterator[Chooser]:
        """Use each chooser before asking for the next: its choices show what others there are."""
        while self._waiting and self._left > 0:
            chooser = _Listed(self._waiting.popleft())
            yield chooser
            self._left -= 1 + chooser.count // 16
            indices, options = chooser.indices, chooser.options
            for at in reversed(range(max(0, chooser.given - 1), len(options))):
                if indices[at] + 1 < options[at]:
                    self.complete = self.complete and len(self._waiting) < self._left
                    if len(self._waiting) < self._left:
                        self._waiting.append([*indices[:at], indices[at] + 1])
        self.complete = self.complete and not self._waiting


class _Listed(Chooser):
    """Takes the options that have the given indices, and after those always the first option."""

    def __init__(self, indices: list[int]) -> None:
        super().__init__(most=100_000)
        self.indices, self.given = indices, len(indices)
        self.options: list[float] = []

    def _next_index(self, options: float) -> int:
        self.options.append(options)
        if len(self.indices) < len(self.options):
            self.indices.append(0)
        return int(min(self.indices[len(self.options) - 1], options - 1))

    def _free_atom(self, atom: Atom) -> Any:
        return atom.listed(self._next_index)

    def _free_element(self) -> bool:
        return bool(self._next_index(2))


class RandomChooser(Chooser):
    """Chooses at random, as the sampler's aim says. Far past the aim's size, it chooses the simplest."""

    def __init__(
        self,
        sampler: Sampler,
        capacities: dict[Hashable, int],
        guides: tuple[Tree | None, ...] = (),
        plain: Container[int] = (),
    ) -> None:
        """`capacities` has the most elements seen in each collection that ended early. The chooser adds to
        it. `plain` has the positions of the parts whose integers are just the ones that are chosen.
        """
        self._budget = 40 * (sampler.aim.size or 0) + 25 * sampler.aim.most
        super().__init__(guides, most=2 * self._budget + 20 * _SPARE_CHOICES)
        self._plain = plain
        self._sampler, self._capacities, self._last_refusal = sampler, capacities, 0

    def begin_part(self) -> None:
        super().begin_part()
        sampler = self._sampler
        sampler.argument = len(self.trees) if len(self.trees) in self._plain else None
        chance = 1 if sampler.aim.alike and sampler.aim.size is None else 0.4
        if self.trees and not self._guides and sampler.makes_copies and sampler.random.random() < chance:
            self._elements[0].guide = sampler.varied(self.trees[-1])

    def begin_collection(self) -> None:
        super().begin_collection()
        sampler, collection = self._sampler, self._collections[-1]
        if collection.guide is None:
            most = _NO_BOUND
            if sampler.aim.size is None:
                most = self._capacities.get(collection.place, _NO_BOUND) + 1
            collection.wanted = sampler.length(collection.place, len(self._collections) == 1, 0, most)
            collection.guide = sampler.near_copy((list, len(self._collections)), [()])
            if collection.guide and sampler.random.random() < 0.3:
                collection.guide = sampler.varied(collection.guide)

    def begin_element(self) -> None:
        super().begin_element()
        sampler, made = self._sampler, self._collections[-1].made
        may_copy = (
            sampler.makes_copies
            and not sampler.aim.alike
            and made
            and len(made[0]) > 1
            and not self._elements[-1].guide
        )
        if may_copy and sampler.random.random() < 0.25:  # Copy an earlier element, or the start of one.
            earlier = sampler.pick(made)
            self._elements[-1].guide = earlier[: sampler.pick((len(earlier), len(earlier) - 1, 1))]

    def end_collection(self) -> None:
        collection = self._collections[-1]
        if collection.guide is None and collection.accepted < collection.wanted and self.count < self._budget:
            self._capacities[collection.place] = max(
                collection.accepted, self._capacities.get(collection.place, 0)
            )
        self._sampler.earlier[(list, len(self._collections))] = collection.made
        super().end_collection()

    def discard(self, position: int) -> None:
        super().discard(position)
        self._last_refusal = self.count

    def _free_atom(self, atom: Atom) -> Any:
        sampler, position = self._sampler, len(self._elements[-1].made)
        if self.count > self._budget + (_SPARE_CHOICES if self._last_refusal else 0):
            return atom.simplest()
        if not self._collections:
            return atom.sample(sampler, 1, (len(self.trees), position), outermost=True)[0]
        collection = self._collections[-1]
        at, place = len(collection.made), (collection.place, position)
        column = collection.columns.get((position, atom))
        if column is None and len(collection.columns) < _MOST_COLUMNS and at < collection.wanted:
            column = collection.columns[position, atom] = atom.sample(
                sampler, collection.wanted, place, False
            )
        # A pattern that has just been refused would only be refused again.
        just_refused = self._last_refusal and self.count - self._last_refusal < _CHOICES_AFTER_A_REFUSAL
        if column and at < len(column) and not just_refused:
            return column[at]
        return atom.sample(sampler, 1, place, outermost=False)[0]

    def _free_element(self) -> bool:
        collection = self._collections[-1]
        return collection.accepted < collection.wanted and self.count < self._budget + _SPARE_CHOICES
