"""The values of a type hint or of a plain strategy, as a tree of kinds.

A `Kind` can choose one value, sample many, and say which choices make a given one.
"""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ...values.copying import fresh
from ...values.identity import identical
from ...values.parts import ATOMS, classes_in
from ...values.showing import in_order
from ...values.tagged import untagged
from .atoms import Atom
from .choosers import Chooser
from .numbers import Integers
from .sampling import Sampler

NO_BOUND = 10**9
"""Stands for the greatest length of a collection or a string that has none."""
_FEW = 8
_TRIES = 12
"""How often sampling is repeated when a constraint refuses values, or a set or a dict gets repeats."""
_DEEPEST = 25
"""A sampled recursive value stops growing past this depth."""


class NotOfTheKind(Exception):
    """A value is not of the kind, or a constraint turned down what was drawn."""


class Kind(ABC):
    """The set of values that one type hint or plain strategy allows."""

    count: float = math.inf
    """How many values there are. It is infinite if they are not counted."""

    @abstractmethod
    def choose(self, chooser: Chooser) -> Any:
        """The value that the chooser's choices make."""

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        """`count` random values for one place in an input, as in `Atom.sample`. `Stated` has none."""
        raise NotImplementedError

    @abstractmethod
    def choices(self, value: Any, loosely: bool) -> list[Any]:
        """The choices from which `choose` makes the value. Raises NotOfTheKind if there are none.

        With `loosely`, a list will do for a tuple or a set, and an int for a float, as JSON needs.
        """

    @abstractmethod
    def strategy(self, st: Any) -> Any:
        """A strategy for the same values. `st` is the module `hypothesis.strategies`."""

    def height(self, above: frozenset[int] = frozenset()) -> float:
        """How deeply the shallowest value is nested. It is infinite if every value would hold itself.

        `above` has the ids of the self-references that have been followed to get here.
        """
        return 0


@dataclass(eq=False)
class Atomic(Kind):
    """The values of `bool`, `int`, `float`, `str` or `bytes`."""

    atom: Atom
    make_strategy: Callable[[Any], Any]
    count: float = math.inf

    def choose(self, chooser: Chooser) -> Any:
        return chooser.atom(self.atom)

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        return self.atom.sample(sampler, count, place, outermost)

    def choices(self, value: Any, loosely: bool) -> list[Any]:
        if type(value) not in ATOMS:
            raise NotOfTheKind
        nearest = self.atom.nearest(value)
        if loosely and type(value) is int and type(nearest) is float and nearest == value:
            return [nearest]
        if type(nearest) is not type(value) or (nearest != value and nearest == nearest):
            raise NotOfTheKind
        return [value]

    def strategy(self, st: Any) -> Any:
        return self.make_strategy(st)


class OneOf(Kind):
    """A fixed list of values: `None`, or those of a `Literal` or an enum."""

    def __init__(self, values: Sequence[Any]) -> None:
        self._values, self._indices, self.count = values, Integers(0, len(values) - 1), len(values)
        self._atoms = {each: at for at, each in enumerate(values) if type(each) in ATOMS}

    def choose(self, chooser: Chooser) -> Any:
        return self._values[chooser.atom(self._indices) if self.count > 1 else 0]

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        aim, argument = sampler.aim, sampler.argument
        is_aimed = aim.corner is not None or aim.notable is not None
        if self.count == 1 or not (is_aimed or (self.count > _FEW and sampler.random.random() < 0.5)):
            indices = sampler.arranged(sampler.random.choices(range(len(self._values)), k=count))
        else:  # Values are often listed in order, so their ends and their middle are notable.
            sampler.argument = None  # An index need not fit the argument's C type.
            indices = self._indices.sample(sampler, count, place, outermost)
            sampler.argument = argument
        return [self._values[at] for at in indices]

    def choices(self, value: Any, loosely: bool) -> list[Any]:
        likely = self._atoms.get(value, 0) if type(value) in ATOMS else 0
        for at in itertools.chain([likely], range(len(self._values))):
            if type(each := self._values[at]) is type(value) and identical(each, value):
                return [at] if self.count > 1 else []
        raise NotOfTheKind

    def strategy(self, st: Any) -> Any:
        return st.sampled_from(self._values)


@dataclass(eq=False)
class Composite(Kind):
    """What a function makes of some parts: a tuple, a dataclass, or a value that meets a constraint."""

    parts: list[Kind]
    build: Callable[..., Any]
    """Makes a value from its parts, or raises NotOfTheKind."""
    take_apart: Callable[[Any, bool], Sequence[Any]]
    """Gives a value's parts, or raises NotOfTheKind. Its second argument is `loosely`, as in `choices`."""

    def __post_init__(self) -> None:
        self.count = math.prod(each.count for each in self.parts)

    def choose(self, chooser: Chooser) -> Any:
        return self.build(*[each.choose(chooser) for each in self.parts])

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        values: list[Any] = []
        for _ in range(_TRIES):
            more = count - len(values)
            columns = [
                each.sample(sampler, more, (place, at), outermost) for at, each in enumerate(self.parts)
            ]
            for row in zip(*columns, strict=True) if columns else [()] * more:
                try:
                    values.append(self.build(*row))
                except NotOfTheKind:
                    continue
            if len(values) == count:
                return values
        if not values:
            raise NotOfTheKind
        return values + [fresh(sampler.pick(values)) for _ in range(count - len(values))]

    def choices(self, value: Any, loosely: bool) -> list[Any]:
        parts = self.take_apart(value, loosely)
        if len(parts) != len(self.parts):
            raise NotOfTheKind
        return [
            each for kind, part in zip(self.parts, parts, strict=True) for each in kind.choices(part, loosely)
        ]

    def strategy(self, st: Any) -> Any:
        from hypothesis import reject

        def built(parts: tuple[Any, ...]) -> Any:
            try:
                return self.build(*parts)
            except NotOfTheKind:
                reject()  # `map` tries again, as `filter` does.

        return st.tuples(*(each.strategy(st) for each in self.parts)).map(built)

    def height(self, above: frozenset[int] = frozenset()) -> float:
        return 1 + max((each.height(above) for each in self.parts), default=0)


@dataclass(eq=False)
class Collection(Kind):
    """A list, a tuple of any length, a set, or a dict, whose elements are then pairs."""

    type: Any
    element: Kind
    shortest: int = 0
    longest: int = NO_BOUND

    @functools.cached_property
    def _room(self) -> int:
        """The greatest length. A set or a dict is also bounded by the number of possible keys."""
        keys = (
            self.element.parts[0]
            if self.type is dict and isinstance(self.element, Composite)
            else self.element
        )
        return self.longest if self.type in (list, tuple) else int(min(self.longest, keys.count))

    def choose(self, chooser: Chooser) -> Any:
        if type(self.element) is Atomic and (
            atoms := chooser.guided_atoms(self.element.atom, self.shortest, self._room)
        ):
            return self._built(atoms)
        elements: list[Any] = []
        chooser.begin_collection()
        while len(elements) < self.shortest or (len(elements) < self._room and chooser.wants_element()):
            chooser.begin_element()
            elements.append(self.element.choose(chooser))
            chooser.end_element()
        chooser.end_collection()
        return self._built(elements)

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        if count == 1:
            return [self._one(sampler, place, outermost)]
        return [self._one(sampler, place, outermost) for _ in range(count)]

    def _one(self, sampler: Sampler, place: Hashable, outermost: bool) -> Any:
        length = (
            self.shortest if sampler.must_end else sampler.length(place, outermost, self.shortest, self._room)
        )
        elements = self.element.sample(sampler, length, (place, 0), False) if length else []
        if sampler.makes_copies and not sampler.must_end:
            elements = self._with_copies(sampler, elements)
        if self.type is list or self.type is tuple:
            return self.type(elements)
        made = self.type(elements)
        for _ in range(_TRIES):  # Repeats have left it short.
            if len(made) < len(elements):
                more = self.element.sample(sampler, 2 * len(elements), (place, 0), False)
                unseen = (each for each in more if self._key(each) not in made)
                made = self.type(
                    [*self._elements(made), *itertools.islice(unseen, len(elements) - len(made))]
                )
        return self._built(self._elements(made))

    def _with_copies(self, sampler: Sampler, elements: list[Any]) -> list[Any]:
        """The elements, or a near copy of an earlier collection of such elements. One element may be
        repeated.
        """
        near_copy = sampler.near_copy(self.element, elements[:4])
        if near_copy is not None and self.shortest <= len(near_copy) <= self.longest:
            elements = near_copy if isinstance(self.element, Atomic) else list(map(fresh, near_copy))
        elif len(elements) > 1 and not isinstance(self.element, Atomic):
            elements[sampler.random.randrange(len(elements))] = fresh(sampler.pick(elements))
        sampler.earlier[self.element] = elements
        return elements

    def _key(self, element: Any) -> Any:
        """The part of an element that a set or a dict holds only once."""
        return element[0] if self.type is dict else element

    def _built(self, elements: list[Any]) -> Any:
        made = self.type(elements)
        if len(made) < self.shortest:
            raise NotOfTheKind
        return made

    def _elements(self, value: Any) -> list[Any]:
        if isinstance(value, (set, frozenset)):
            return list(in_order(value))
        return list(value.items() if isinstance(value, dict) else value)

    def choices(self, value: Any, loosely: bool) -> list[Any]:
        alike = loosely and self.type is not dict and type(value) in (list, tuple, set, frozenset)
        if not (type(value) is self.type or alike) or not self.shortest <= len(value) <= self.longest:
            raise NotOfTheKind
        elements, element = self._elements(value), self.element
        if type(element) is Atomic and element.atom.holds_all(elements):
            return [list(zip(elements))]
        return [[tuple(element.choices(each, loosely)) for each in elements]]

    def strategy(self, st: Any) -> Any:
        key = None if self.type in (list, tuple) else self._key
        most = self._room if self._room < NO_BOUND else None
        elements = self.element.strategy(st)
        if key and not isinstance(self.element, (Atomic, OneOf)):
            elements = elements.filter(lambda element: not _has_signalling_nan(self._key(element)))
        lists = st.lists(elements, min_size=self.shortest, max_size=most, unique_by=key)
        return lists if self.type is list else lists.map(self.type)  # A bare list is quicker to make long.

    def height(self, above: frozenset[int] = frozenset()) -> float:
        return 1 + self.element.height(above) if self.shortest else 0


class Union(Kind):
    """The values of any of several kinds.

    The choices of a value are a collection of one element, so that shrinking can replace it by one of its
    parts.
    """

    def __init__(self, options: list[Kind]) -> None:
        self._given, self._indices = options, Integers(0, len(options) - 1)
        self.count = sum(each.count for each in options)

    @functools.cached_property
    def _options(self) -> list[Kind]:
        """The kinds, the shallowest first, so that always taking the first gives a finite value."""
        return sorted(self._given, key=lambda each: (each.height(), each.count > 1))

    def choose(self, chooser: Chooser) -> Any:
        chooser.begin_collection()
        chooser.begin_element()
        value = self._options[chooser.atom(self._indices)].choose(chooser)
        chooser.end_element()
        chooser.end_collection()
        return value

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        options, roll = self._options, sampler.random.random
        weights = [(0.05 + roll()) * (3 if at else 1) for at in range(len(options))]
        picks = (
            [0] * count if sampler.must_end else sampler.random.choices(range(len(options)), weights, k=count)
        )
        values = {
            at: iter(options[at].sample(sampler, picks.count(at), (place, at), outermost))
            for at in sorted({*picks})
        }
        return [next(values[at]) for at in picks]

    def choices(self, value: Any, loosely: bool) -> list[Any]:
        for is_loose, (at, option) in itertools.product({False, loosely}, enumerate(self._options)):
            try:
                return [[(at, *option.choices(value, is_loose))]]
            except NotOfTheKind:
                continue
        raise NotOfTheKind

    def strategy(self, st: Any) -> Any:
        return st.one_of(*(each.strategy(st) for each in self._options))

    def height(self, above: frozenset[int] = frozenset()) -> float:
        return min(each.height(above) for each in self._given)


class SelfReference(Kind):
    """Stands for a recursive kind where it occurs inside itself."""

    kind: Kind
    _strategy: Any = None

    def choose(self, chooser: Chooser) -> Any:
        return self.kind.choose(chooser)

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[Any]:
        with sampler.deeper(count, _DEEPEST):
            return self.kind.sample(sampler, count, id(self), False)

    def choices(self, value: Any, loosely: bool) -> list[Any]:
        return self.kind.choices(value, loosely)

    def strategy(self, st: Any) -> Any:
        if self._strategy is None:
            self._strategy = st.deferred(lambda: self.kind.strategy(st))
        return self._strategy

    def height(self, above: frozenset[int] = frozenset()) -> float:
        return math.inf if id(self) in above else self.kind.height(above | {id(self)})


@dataclass(eq=False)
class Stated(Kind):
    """The values of a strategy. Only Hypothesis can make them.

    A given value is its own choice, so that one which was read from JSON can be checked and put in its place.
    """

    stated: Any
    classes: tuple[type, ...] = (object,)
    """Each value is an instance of one of these."""

    def choose(self, chooser: Chooser) -> Any:
        return chooser.as_guided()

    def choices(self, value: Any, loosely: bool) -> list[Any]:
        if loosely and not isinstance(value, self.classes):
            value = untagged(self.classes[0], value)
        if not isinstance(value, self.classes):
            raise NotOfTheKind
        return [value]

    def strategy(self, st: Any) -> Any:
        return self.stated


def converted(inner: Kind, kind: type, convert: Callable[[Any], Any], back: type) -> Kind:
    """The instances of `kind` that `convert` makes of another kind's values, whose class is `back`."""

    def take_apart(value: Any, loosely: bool) -> list[Any]:
        if type(value) is not kind and not loosely:
            raise NotOfTheKind
        return [back(value) if type(value) is kind else value]

    return Composite([inner], convert, take_apart)


def tuples(parts: list[Kind]) -> Kind:
    """The tuples that have a value of each part."""

    def take_apart(value: Any, loosely: bool) -> Any:
        if type(value) is not tuple and not (loosely and type(value) is list):
            raise NotOfTheKind
        return value

    return Composite(parts, lambda *values: values, take_apart)


def _has_signalling_nan(value: Any) -> bool:
    """Whether the value holds `Decimal("sNaN")`, which no set can hold since it has no hash."""
    try:
        hash(value)
    except TypeError:
        return Decimal in classes_in([value])
    return False
