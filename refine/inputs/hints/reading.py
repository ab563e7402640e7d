"""From a type hint to the kind of its values."""

import dataclasses
import enum
import functools
import itertools
import math
import operator
import sys
import types
import typing
from collections import abc
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import annotated_types as bounds

from ...errors import SpecError
from ..choices.atoms import Booleans
from ..choices.numbers import Floats, Integers
from ..choices.strings import Strings
from ..hypothesis.examples import is_strategy
from .kinds import (
    NO_BOUND,
    Atomic,
    Collection,
    Composite,
    Kind,
    NotOfTheKind,
    OneOf,
    SelfReference,
    Stated,
    Union,
)

_COLLECTIONS: dict[Any, type] = {
    **dict.fromkeys((list, abc.Sequence, abc.MutableSequence, abc.Iterable, abc.Collection), list),
    **dict.fromkeys((set, abc.MutableSet, abc.Set), set),
    frozenset: frozenset,
}
_MAPPINGS = (dict, abc.Mapping, abc.MutableMapping)
_SURROGATES = range(0xD800, 0xE000)


class _Unicode:
    """Every code point that UTF-8 can hold."""

    def __len__(self) -> int:
        return sys.maxunicode + 1 - len(_SURROGATES)

    def __getitem__(self, index: int, /) -> int:
        return index if index < _SURROGATES.start else index + len(_SURROGATES)

    def __contains__(self, code: Any, /) -> bool:
        return code not in _SURROGATES


class HintReader:
    """Turns the type hints of one function into kinds."""

    def __init__(self, names: dict[str, Any]) -> None:
        """`names` are those that a hint in quotes may use."""
        self._names = dict(names)
        self._open: dict[Any, SelfReference] = {}
        """The records and aliases that are still being read, each with the reference that stands for it."""
        self._read: list[tuple[Any, list[Any], Kind]] = []
        """Each hint read so far, with its constraints and kind. Sharing a kind lets values be made alike."""
        self.met_a_strategy = False
        """Whether a hint states its own strategy, so that the values can be made only through Hypothesis."""

    def kind(self, hint: Any, constraints: Sequence[Any] = ()) -> Kind:
        """The kind of the hint's values that meet the constraints, which are those of `annotated_types`."""
        origin, arguments = typing.get_origin(hint), typing.get_args(hint)
        if origin is typing.Annotated:
            return self.kind(arguments[0], [*_flat(arguments[1:]), *constraints])
        if strategies := [each for each in constraints if is_strategy(each)]:
            self.met_a_strategy = True
            others = [each for each in constraints if not is_strategy(each)]
            stated: Kind = Stated(strategies[-1])
            return functools.reduce(_meeting, others, stated)
        if isinstance(hint, (str, typing.ForwardRef)) or type(hint).__name__ == "TypeAliasType":
            return self._named(hint, constraints)
        if isinstance(hint, typing.NewType):
            return self.kind(hint.__supertype__, constraints)
        if origin in (typing.Union, types.UnionType):
            return Union([self.kind(each, () if each is type(None) else constraints) for each in arguments])
        for known, its_constraints, kind in self._read:
            if known == hint and repr(known) == repr(hint) and its_constraints == list(constraints):
                return kind
        left = list(constraints)
        kind = self._unconstrained(hint, origin or hint, arguments, left)
        for constraint in left:
            kind = _meeting(kind, constraint)
        if not self._open:
            self._read.append((hint, list(constraints), kind))
        return kind

    def _unconstrained(self, hint: Any, origin: Any, arguments: tuple[Any, ...], left: list[Any]) -> Kind:
        """The kind of a hint that is no union or alias. The constraints that it meets are removed from
        `left`.
        """
        if hint is None or hint is type(None):
            return OneOf([None])
        if origin is typing.Literal:
            return OneOf(arguments)
        if hint is bool:
            return _booleans()
        if hint is int or hint is float:
            return _integers(left) if hint is int else _floats(left)
        if hint is str or hint is bytes:
            return _strings(hint, *_lengths(left))
        if origin in _COLLECTIONS and len(arguments) == 1:
            return Collection(_COLLECTIONS[origin], self.kind(arguments[0]), *_lengths(left))
        if origin is tuple and arguments[1:] == (...,):
            return Collection(tuple, self.kind(arguments[0]), *_lengths(left))
        if origin is tuple and hint not in (tuple, typing.Tuple):  # noqa: UP006
            return _tuples([self.kind(each) for each in arguments])
        if origin in _MAPPINGS and len(arguments) == 2:
            return Collection(dict, self.kind(tuple[arguments]), *_lengths(left))  # type: ignore[valid-type]
        if isinstance(hint, type) and issubclass(hint, enum.Flag):
            return _flags(hint)
        if isinstance(hint, type) and issubclass(hint, enum.Enum) and len(hint):
            return OneOf(list(hint))
        if isinstance(hint, type) and (dataclasses.is_dataclass(hint) or hasattr(hint, "_fields")):
            return self._recursive(hint, functools.partial(self._record, hint))
        raise SpecError(
            f"no values can be made from the hint {_written(hint)}. Use bool, int, float, str, bytes, "
            "an enum, a Literal, a dataclass, or a list[...], tuple, set, dict or union of those; "
            "or give a strategy"
        )

    def _named(self, hint: Any, constraints: Sequence[Any]) -> Kind:
        """The kind of a type alias, or of a hint in quotes."""
        if hasattr(hint, "__value__"):
            return self._recursive((hint, repr(constraints)), lambda: self.kind(hint.__value__, constraints))
        name = hint if isinstance(hint, str) else hint.__forward_arg__
        try:
            meant = eval(name, self._names)
        except Exception as error:
            raise SpecError(
                f"the hint {name!r} cannot be read: {error}. Define it at the top of the module"
            ) from None
        return self._recursive((name, repr(constraints)), lambda: self.kind(meant, constraints))

    def _recursive(self, key: Any, read: Callable[[], Kind]) -> Kind:
        """Call `read` for a hint that may contain itself. An inner occurrence refers to the outer one."""
        if key in self._open:
            return self._open[key]
        inside = self._open[key] = SelfReference()
        inside.kind = read()
        del self._open[key]
        return inside.kind

    def _record(self, record: Any) -> Kind:
        """The kind of a dataclass or a named tuple."""
        outer = self._names
        self._names = {**outer, **vars(sys.modules.get(record.__module__, object)), record.__name__: record}
        if dataclasses.is_dataclass(record):
            hints = {each.name: each.type for each in dataclasses.fields(record) if each.init}
            stated = {name: each.type for name, each in record.__dataclass_fields__.items()}
            hints |= {
                name: each.type for name, each in stated.items() if isinstance(each, dataclasses.InitVar)
            }
        else:
            hints = {name: record.__annotations__.get(name, Any) for name in record._fields}
        parts = [self.kind(each) for each in hints.values()]
        self._names = outer

        def build(*values: Any) -> Any:
            try:
                return record(**dict(zip(hints, values, strict=True)))
            except (ValueError, AssertionError):  # Its own `__post_init__` turns them down.
                raise NotOfTheKind from None

        def take_apart(value: Any, loosely: bool) -> list[Any]:
            if type(value) is not record:
                raise NotOfTheKind
            return [getattr(value, name, None) for name in hints]

        return Composite(parts, build, take_apart)


def _written(hint: Any) -> str:
    return hint.__name__ if isinstance(hint, type) else repr(hint)


def _flat(metadata: Sequence[Any]) -> Iterator[Any]:
    """The metadata of an `Annotated` hint that may bound its values, with groups such as `Interval` unpacked.

    What is known only to describe them is left out. The reader takes each of the rest, or refuses it.
    """
    pydantic = sys.modules.get("pydantic.fields")
    for each in metadata:
        if isinstance(each, bounds.GroupedMetadata):
            yield from _flat(list(each))
        elif pydantic and isinstance(each, pydantic.FieldInfo):
            yield from _flat(each.metadata)
        elif not _only_describes(each):
            yield each


def _only_describes(metadata: Any) -> bool:
    """Whether the metadata is a text, a unit or a bare marker. pydantic's `Strict` is true of our values."""
    if metadata is None or type(metadata) is object or isinstance(metadata, (str, enum.Enum, bounds.Unit)):
        return True
    return type(metadata).__name__ in ("Doc", "DocInfo", "Strict")


def _take(constraints: list[Any], *kinds: type) -> list[Any]:
    """Remove the constraints of these classes from the list, and give them."""
    taken = [each for each in constraints if type(each) in kinds]
    constraints[:] = [each for each in constraints if type(each) not in kinds]
    return taken


def _lengths(constraints: list[Any]) -> tuple[int, int]:
    shortest = max((each.min_length for each in _take(constraints, bounds.MinLen)), default=0)
    longest = min((each.max_length for each in _take(constraints, bounds.MaxLen)), default=NO_BOUND)
    _require_some(shortest, longest)
    return shortest, longest


def _require_some(low: float | None, high: float | None) -> None:
    if low is not None and high is not None and low > high:
        raise SpecError(f"no value lies between the bounds {low} and {high}. Correct them")


def _integers(constraints: list[Any]) -> Kind:
    endless = (bounds.Ge(-math.inf), bounds.Gt(-math.inf), bounds.Le(math.inf), bounds.Lt(math.inf))
    constraints[:] = [each for each in constraints if each not in endless]
    lows = [math.ceil(each.ge) for each in _take(constraints, bounds.Ge)]
    lows += [math.floor(each.gt) + 1 for each in _take(constraints, bounds.Gt)]
    highs = [math.floor(each.le) for each in _take(constraints, bounds.Le)]
    highs += [math.ceil(each.lt) - 1 for each in _take(constraints, bounds.Lt)]
    steps = (Fraction(str(each.multiple_of)).numerator for each in _take(constraints, bounds.MultipleOf))
    step = math.lcm(*steps) or 1
    low = -(-max(lows) // step) if lows else None
    high = min(highs) // step if highs else None
    _require_some(low, high)
    count = math.inf if low is None or high is None else min(high - low + 1, 2**63)
    kind = Atomic(Integers(low, high), lambda st: st.integers(low, high), count)

    def take_apart(value: Any, loosely: bool) -> list[int]:
        if type(value) is not int or value % step:
            raise NotOfTheKind
        return [value // step]

    return kind if step == 1 else Composite([kind], lambda number: number * step, take_apart)


def _floats(constraints: list[Any]) -> Kind:
    """The floats within the bounds, as a kind. Any bound rules out NaN, and `IsFinite` the infinities too."""
    lows = [float(each.ge) for each in _take(constraints, bounds.Ge)]
    lows += [math.nextafter(each.gt, math.inf) for each in _take(constraints, bounds.Gt)]
    highs = [float(each.le) for each in _take(constraints, bounds.Le)]
    highs += [math.nextafter(each.lt, -math.inf) for each in _take(constraints, bounds.Lt)]
    if any(getattr(each, "func", None) is math.isfinite for each in constraints):
        lows, highs = [*lows, -sys.float_info.max], [*highs, sys.float_info.max]
    low, high, has_nan = max(lows, default=-math.inf), min(highs, default=math.inf), not (lows or highs)
    _require_some(low, high)
    return Atomic(Floats(low, high, has_nan), lambda st: st.floats() if has_nan else st.floats(low, high))


def _strings(hint: type, shortest: int, longest: int) -> Kind:
    sizes = {"min_size": shortest, "max_size": longest if longest < NO_BOUND else None}
    if hint is bytes:
        return Atomic(Strings(range(256), shortest, longest, is_bytes=True), lambda st: st.binary(**sizes))
    return Atomic(Strings(_Unicode(), shortest, longest), lambda st: st.text(**sizes))


def _flags(flag: type[enum.Flag]) -> Kind:
    """The kind of every combination of a flag's members, the empty one included."""
    members, none = list(flag), flag(0)  # These have one bit each.
    covered = functools.reduce(operator.or_, members, none)
    members += [each for each in dict.fromkeys(flag.__members__.values()) if each not in covered]

    def build(*chosen: bool) -> enum.Flag:
        return functools.reduce(operator.or_, itertools.compress(members, chosen), none)

    def take_apart(value: Any, loosely: bool) -> list[bool]:
        if type(value) is not flag or build(*(each in value for each in members)) != value:
            raise NotOfTheKind
        return [each in value for each in members]

    return Composite([_booleans() for _ in members], build, take_apart)


def _booleans() -> Kind:
    return Atomic(Booleans(), lambda st: st.booleans(), 2)


def _tuples(parts: list[Kind]) -> Kind:
    def take_apart(value: Any, loosely: bool) -> Any:
        if type(value) is not tuple and not (loosely and type(value) is list):
            raise NotOfTheKind
        return value

    return Composite(parts, lambda *values: values, take_apart)


def _meeting(kind: Kind, constraint: Any) -> Kind:
    """The values of the kind for which a `Predicate` holds."""
    if not isinstance(constraint, (bounds.Predicate, bounds.Not)):
        raise SpecError(
            f"{constraint!r:.200} in its hint may bound the values, in a way that refine cannot follow. "
            "Remove it, or let one strategy in the hint say it all"
        )
    holds: Any = constraint.func if isinstance(constraint, bounds.Predicate) else constraint

    def checked(value: Any) -> Any:
        if not holds(value):
            raise NotOfTheKind
        return value

    def take_apart(value: Any, loosely: bool) -> list[Any]:
        kind.choices(value, loosely)  # The predicate may take its type for granted.
        return [checked(value)]

    return Composite([kind], checked, take_apart)
