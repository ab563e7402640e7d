"""From a type hint to the kind of its values."""

import collections
import dataclasses
import enum
import functools
import inspect
import itertools
import math
import operator
import pathlib
import types
import typing
import uuid
from collections import abc
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

import annotated_types

from ...errors import SpecError
from ...values.hints import is_alias, substituted, type_arguments
from ...values.parts import FACTORIES, is_standard
from ...values.tagged import untagged
from ..choices.kinds import (
    Collection,
    Composite,
    Kind,
    NotOfTheKind,
    OneOf,
    SelfReference,
    Stated,
    Union,
    converted,
    tuples,
)
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from ..hypothesis.examples import examples, is_strategy
from . import arrays, bounds, inferred, records

_COLLECTIONS: dict[Any, type] = {
    **dict.fromkeys((list, abc.Sequence, abc.MutableSequence, abc.Iterable, abc.Collection), list),
    **dict.fromkeys((set, abc.MutableSet, abc.Set), set),
    frozenset: frozenset,
}
_MAPPINGS = (dict, abc.Mapping, abc.MutableMapping)
_KINDS_OF_DICT = (collections.OrderedDict, collections.Counter, collections.defaultdict)


class StrategyOrigin(enum.Enum):
    """How a hint came by a strategy."""

    ANNOTATED = enum.auto()
    REGISTERED = enum.auto()
    INFERRED = enum.auto()


class HintReader:
    """Turns the type hints of one function into kinds."""

    def __init__(self, names: dict[str, Any]) -> None:
        """`names` are those that a hint in quotes may use."""
        self._names = dict(names)
        self._variables: dict[Any, Any] = {}
        """The hints for which the type variables of the innermost generic record or alias stand."""
        self._in_a_model = False
        """Whether the hint is that of a pydantic model's field, so that the model runs its validators."""
        self._open: dict[Any, SelfReference] = {}
        """The records and aliases that are still being read, each with the reference that stands for it."""
        self._read: list[tuple[Any, list[Any], Kind]] = []
        """Each hint read so far, with its constraints and kind. Sharing a kind lets values be made alike."""
        self.strategies: set[StrategyOrigin] = set()
        """Where the strategies in the hints came from. With any, only Hypothesis can make an input."""
        self.records: set[type] = set()
        """The classes whose instances are made by calling their constructors."""
        self._untried: list[tuple[str, Kind]] = []
        """The kinds that may turn down all values, each with the name of what would do so."""

    def kind(self, hint: Any, constraints: Sequence[Any] = ()) -> Kind:
        """The kind of the hint's values that meet the constraints, which are those of `annotated_types`."""
        origin, arguments = typing.get_origin(hint), typing.get_args(hint)
        if origin is typing.Annotated:
            return self.kind(arguments[0], [*bounds.flat(arguments[1:]), *constraints])
        if strategies := [each for each in constraints if is_strategy(each)]:
            others = [each for each in constraints if not is_strategy(each)]
            return self._meeting(self._drawn(Stated(strategies[-1]), StrategyOrigin.ANNOTATED), others, hint)
        if registered := inferred.registered(hint):
            return self._meeting(self._drawn(registered, StrategyOrigin.REGISTERED), constraints, hint)
        if origin is typing.Final:
            return self.kind(arguments[0], constraints)
        if isinstance(hint, dataclasses.InitVar):
            return self.kind(hint.type, constraints)
        if isinstance(hint, (str, typing.ForwardRef)):
            return self._quoted(hint, constraints)
        if is_alias(origin or hint):
            alias = origin or hint
            return self._inside(hint, constraints, lambda: self._field(alias.__value__, constraints))
        if isinstance(hint, typing.NewType):
            return self.kind(hint.__supertype__, constraints)
        if isinstance(hint, typing.TypeVar):
            return self._variable(hint, constraints)
        if origin in (typing.Union, types.UnionType):
            return Union([self.kind(each, () if each is type(None) else constraints) for each in arguments])
        for known, its_constraints, kind in self._read:
            if repr(known) == repr(hint) and known == hint and its_constraints == list(constraints):
                return kind
        left = list(constraints)
        kind = self._meeting(self._unconstrained(hint, origin or hint, arguments, left), left, hint)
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
            return bounds.booleans()
        if hint is int or hint is float:
            return bounds.integers(left) if hint is int else bounds.floats(left)
        if hint is str and bounds.stated(left, "pattern"):
            return self._drawn(inferred.matching(bounds.stated(left, "pattern")))
        if hint is str or hint is bytes or hint is typing.LiteralString:
            return bounds.strings(bytes if hint is bytes else str, *bounds.lengths(left))
        if hint is uuid.UUID:
            return _uuids(left)
        if collection := self._collection(hint, origin, arguments, left):
            return collection
        if isinstance(origin, type) and (instances := self._instances(hint, origin)):
            return instances
        return self._drawn(inferred.from_type(hint, left))

    def _collection(self, hint: Any, origin: Any, arguments: tuple[Any, ...], left: list[Any]) -> Kind | None:
        """The kind of a standard collection with a stated type of element. None for any other hint."""
        if origin in _COLLECTIONS and len(arguments) == 1:
            return Collection(_COLLECTIONS[origin], self.kind(arguments[0]), *bounds.lengths(left))
        if origin is tuple and arguments[1:] == (...,):
            return Collection(tuple, self.kind(arguments[0]), *bounds.lengths(left))
        if origin is tuple and hint not in (tuple, typing.Tuple):  # noqa: UP006
            return tuples([self.kind(each) for each in arguments])
        if origin is collections.deque and len(arguments) == 1:
            items = Collection(list, self.kind(arguments[0]), *bounds.lengths(left))
            return converted(items, origin, origin, list)
        if origin is collections.Counter and len(arguments) == 1:
            arguments = (*arguments, int)
        if origin not in (*_MAPPINGS, *_KINDS_OF_DICT) or len(arguments) != 2:
            return None
        entries = Collection(dict, self.kind(types.GenericAlias(tuple, arguments)), *bounds.lengths(left))
        if origin is not collections.defaultdict:
            return entries if origin in _MAPPINGS else converted(entries, origin, origin, dict)
        factory = typing.get_origin(arguments[1]) or arguments[1]
        return converted(
            entries, origin, functools.partial(origin, factory if factory in FACTORIES else None), dict
        )

    def _instances(self, hint: Any, kind: type) -> Kind | None:
        """The kind of a class's instances, or None if they are left to `st.from_type`."""
        if issubclass(kind, enum.Flag):
            return _flags(kind)
        if issubclass(kind, enum.Enum):
            return OneOf(list(kind)) if len(kind) else None
        if issubclass(kind, pathlib.PurePath) and is_standard(kind):
            return _paths(kind)
        if kind.__module__ == "numpy":
            return arrays.kind_of(hint)
        if inspect.isabstract(kind) and not (is_standard(kind) or getattr(kind, "_is_protocol", False)):
            below = records.concrete_subclasses(kind)
            return self._inside(hint, (), lambda: Union(list(map(self.kind, below)))) if below else None
        if record := records.record_of(kind):
            self.records.add(kind)
            return self._inside(hint, (), lambda: self._record(record))
        return None

    def _record(self, record: records.Record) -> Kind:
        self._in_a_model = record.validates
        parts = []
        for field in record.fields:
            try:
                parts.append(self._field(field.hint, ()))
            except SpecError as error:
                raise SpecError(f"{record.kind.__name__}.{field.attribute}: {error}") from None
        return self._tried(f"the class {record.kind.__name__}", record.of_parts(parts))

    def _field(self, hint: Any, constraints: Sequence[Any]) -> Kind:
        """The kind of a hint that stands in a record or an alias, and so may use its type variables."""
        return self.kind(substituted(hint, self._variables), constraints)

    def _inside(self, hint: Any, constraints: Sequence[Any], read: Callable[[], Kind]) -> Kind:
        """Call `read` for the inside of a record or an alias, with its type variables bound."""
        origin, outer = typing.get_origin(hint) or hint, (self._names, self._variables, self._in_a_model)
        self._variables = type_arguments(hint)
        self._names = self._names | records.names_in(origin)
        try:
            return self._recursive((origin, repr((typing.get_args(hint), constraints))), read)
        finally:
            self._names, self._variables, self._in_a_model = outer

    def _quoted(self, hint: Any, constraints: Sequence[Any]) -> Kind:
        name = hint if isinstance(hint, str) else hint.__forward_arg__
        try:
            meant = eval(name, self._names)
        except Exception as error:
            raise SpecError(
                f"the hint {name!r} cannot be read: {error}. Define it at the top of the module"
            ) from None
        key = repr((meant, constraints, self._variables))
        return self._recursive(key, lambda: self._field(meant, constraints))

    def _recursive(self, key: Any, read: Callable[[], Kind]) -> Kind:
        """Call `read` for a hint that may contain itself. An inner occurrence refers to the outer one."""
        if key in self._open:
            return self._open[key]
        inside = self._open[key] = SelfReference()
        try:
            inside.kind = read()
        finally:
            del self._open[key]
        self._try_the_untried()
        return inside.kind

    def _variable(self, variable: Any, constraints: Sequence[Any]) -> Kind:
        """The kind of a type variable that nothing binds: its bound, one of its options, or else `int`."""
        if variable.__constraints__:
            options = [self.kind(each, constraints) for each in variable.__constraints__]
            return self._drawn(inferred.one_for_each_input(variable, options))
        bound = variable.__bound__
        return self.kind(int if bound is None or _allows_int(bound) else bound, constraints)

    def _drawn(self, kind: Kind, origin: StrategyOrigin = StrategyOrigin.INFERRED) -> Kind:
        """Note that the kind's values come from a strategy, and give the kind back."""
        self.strategies.add(origin)
        return kind

    def _meeting(self, kind: Kind, constraints: Sequence[Any], hint: Any) -> Kind:
        for each in constraints:
            if not (self._in_a_model and records.is_left_to_a_model(each)):
                kind = self._tried(f"{each!r:.200}", bounds.meeting(kind, each, hint))
        return kind

    def _tried(self, name: str, kind: Kind) -> Kind:
        """The kind, which must have a value. Or a list of it would always be empty, and any code pass."""
        self._untried.append((name, kind))
        self._try_the_untried()
        return kind

    def _try_the_untried(self) -> None:
        while self._untried and not self._open:  # A recursive kind has values only once it is whole.
            name, kind = self._untried.pop(0)
            if kind.height() < math.inf and _turns_down_all(kind):
                raise SpecError(
                    f"{name} turned down every value that was tried. Put bounds or a strategy in the hint, "
                    "or register a strategy for the class with st.register_type_strategy"
                )


def _turns_down_all(kind: Kind) -> bool:
    """Whether neither sampling nor Hypothesis finds a value. Other errors are left to the check to report."""
    sampler = Sampler(Random(0), Constants())
    for most in (3, 12, 40) * 20:
        sampler.begin(Aim(most=most))
        try:
            return not kind.sample(sampler, 1, 0, True)
        except NotOfTheKind:
            continue
        except NotImplementedError:  # A part of it comes from a strategy.
            break
        except Exception:
            return False
    from hypothesis import strategies as st

    try:
        return not examples(kind.strategy(st), 0, 1)
    except SpecError as error:
        return type(error.__cause__).__name__ == "Unsatisfiable"


def _allows_int(bound: Any) -> bool:
    """Whether the bound of a type variable only asks for methods that an `int` has, as `Hashable` does."""
    bound = typing.get_origin(bound) or bound
    if not getattr(bound, "_is_protocol", False):
        return bound in (object, Any, abc.Hashable)
    bases = [each for each in bound.__mro__ if getattr(each, "_is_protocol", False)]
    methods = [name for each in bases for name, member in vars(each).items() if inspect.isfunction(member)]
    has_attributes = any(map(inspect.get_annotations, bases))
    return not has_attributes and all(hasattr(int, name) for name in methods)


def _paths(path: type[pathlib.PurePath]) -> Kind:
    """Relative and absolute paths, without NUL. `st.from_type` would give only `Path(".")`.

    The text of a path is a list of words, dots and slashes, so that suffixes, ".." and depth are all common.
    """
    pieces = Collection(list, Union([OneOf(["a", "/", ".", "b", "/../"]), bounds.strings(str, 1, 8)]))

    def build(texts: list[str]) -> pathlib.PurePath:
        return path("".join(texts).replace("\0", ""))

    def take_apart(value: Any, loosely: bool) -> list[list[str]]:
        if type(value) is not type(path()) and not (loosely and type(value) is str):
            raise NotOfTheKind
        return [list(str(value))]

    return Composite([pieces], build, take_apart)


def _uuids(constraints: list[Any]) -> Kind:
    """UUIDs, of the version that pydantic may ask for. Those of `st.from_type` never shrink or repeat."""
    version = bounds.stated(constraints, "uuid_version")
    constraints[:] = [each for each in constraints if not hasattr(each, "uuid_version")]

    def take_apart(value: Any, loosely: bool) -> list[int]:
        value = untagged(uuid.UUID, value) if loosely else value
        if type(value) is not uuid.UUID or version not in (None, value.version):
            raise NotOfTheKind
        return [value.int]

    numbers = bounds.integers([annotated_types.Ge(0), annotated_types.Lt(2**128)])
    return Composite([numbers], lambda number: uuid.UUID(int=number, version=version), take_apart)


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

    return Composite([bounds.booleans() for _ in members], build, take_apart)
