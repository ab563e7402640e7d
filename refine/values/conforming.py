"""Giving a result the type that the spec says it returns."""

import dataclasses
import enum
import types
import typing
from collections import Counter, OrderedDict, abc, defaultdict, deque
from collections.abc import Callable
from typing import Any

from ..errors import SpecError
from .comparing import freeze
from .parts import ATOMS, as_atom, is_numpy
from .showing import describe
from .stand_ins import Foreign, Number, Record, TooLarge, class_name, named_parts

Conform = Callable[[Any], Any]
"""Gives a result as the type that the spec returns, or raises `WrongType`."""

_SEQUENCES = (
    *(list, tuple, deque),
    *(abc.Sequence, abc.MutableSequence, abc.Collection, abc.Iterable, abc.Iterator, abc.Generator),
)
_MAPPINGS = (dict, defaultdict, OrderedDict, Counter, abc.Mapping, abc.MutableMapping)
_UNCHECKED = (str, typing.ForwardRef, typing.TypeVar, getattr(typing, "TypeAliasType", str))
"""Kinds of hint that are not checked, because they may be recursive or say nothing about a value."""


class WrongType(Exception):
    """A result is not of the type that the spec returns."""


def conformer(hint: Any, to_compare: bool = False) -> Conform:
    """A function that gives a result the type that `hint` names, or raises `WrongType`.

    `conformer(set[int])([2, 1])` is `{1, 2}`. With `to_compare`, the result is meant for `same`, and a float
    becomes a `Number`.
    """

    def inner(hint: Any) -> Conform:
        return conformer(hint, to_compare)

    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if (
        hint is Any
        or hint is object
        or isinstance(hint, _UNCHECKED)
        or getattr(origin, "_is_protocol", False)
    ):
        return lambda value: value
    if isinstance(hint, typing.NewType):
        return inner(hint.__supertype__)
    if origin is bytearray:
        return _atom(bytes)
    if origin is typing.Annotated:
        return inner(arguments[0])
    if origin is float and to_compare:
        return lambda value: _number(_atom(float)(value))
    if hint is None or origin in ATOMS:
        return _atom(type(None) if hint is None else origin)
    if origin is typing.Literal:
        return _literal(arguments)
    if origin in (types.UnionType, typing.Union):
        # A float comes last, because it would take an int too. Beside `int`, each keeps its type.
        exact, options = int in arguments, sorted(arguments, key=lambda each: each is float)
        conforms = [_atom(float) if exact and each is float else inner(each) for each in options]
        return _union(conforms, {each for each in options if each in (int, str, type(None))})
    if origin is tuple and arguments and arguments[-1] is not ...:
        return _fixed_tuple([inner(argument) for argument in arguments])
    if origin in _MAPPINGS or typing.is_typeddict(hint):
        return _mapping(Counter if origin is Counter else dict, *map(inner, (*arguments, Any, Any)[:2]))
    item = inner(arguments[0] if arguments else Any)
    if origin in (set, frozenset, abc.Set, abc.MutableSet):
        return _set(item)
    if origin in _SEQUENCES:
        return _sequence(origin if origin in (tuple, deque) else list, item, arguments[:1])
    if isinstance(origin, type):
        return _instance(origin)
    raise SpecError(
        f"a spec cannot return {hint!r}. Use None, a class, or a list, tuple, set, dict or union of those."
    )


def _misfit(value: Any, wanted: str) -> WrongType:
    return WrongType(f"{describe(value, 60)} is not {wanted}")


def _atom(kind: type) -> Conform:
    wanted = {"NoneType": "None", "int": "an int"}.get(kind.__name__, f"a {kind.__name__}")

    def conform(value: Any) -> Any:
        if type(value) is kind:
            return value
        atom = as_atom(value.value if isinstance(value, enum.Enum) else value)
        if atom is not None and type(atom) is kind:
            return atom
        if kind is float and type(atom) is int:  # As for a type checker, an int will do for a float.
            return atom
        raise _misfit(value, wanted)

    return conform


def _number(value: float) -> float:
    """The value as a `Number`, unless it is an int that no float equals."""
    exact = type(value) is float or (abs(value) < 2**1023 and float(value) == value)
    return Number(value) if exact else value


def _literal(options: tuple[Any, ...]) -> Conform:
    def conform(value: Any) -> Any:
        if not any(type(value) is type(each) and value == each for each in options):
            raise _misfit(value, " or ".join(map(repr, options)))
        return value

    return conform


def _instance(kind: type) -> Conform:
    def conform(value: Any) -> Any:
        if isinstance(value, kind):
            return value
        if isinstance(value, (Record, Foreign)) and class_name(value) == kind.__name__:
            raise _misfit(value, f"the spec's {kind.__name__}, but the code's own class of that name")
        raise _misfit(value, f"a {kind.__name__}")

    return conform


def _items(value: Any) -> Any:
    if is_numpy(value):
        value = value.tolist()
    if isinstance(value, (str, TooLarge)) or not isinstance(value, abc.Iterable):
        raise _misfit(value, "a sequence")
    return value


def _sequence(build: Any, item: Conform, item_hint: tuple[Any, ...]) -> Conform:
    already_right = ATOMS.intersection(item_hint) - {float}

    row = typing.get_args(item_hint[0]) if item_hint and typing.get_origin(item_hint[0]) is tuple else ()
    right_row = row if row and all(each in (int, str) for each in row) else None

    def conform(value: Any) -> Any:
        if type(value) is build and already_right.issuperset(map(type, value)):
            return value
        has_rows = right_row and type(value) is build and {tuple}.issuperset(map(type, value))
        if has_rows and {right_row}.issuperset([tuple(map(type, each)) for each in value]):
            return value
        return build(map(item, _items(value)))

    return conform


def _set(item: Conform) -> Conform:
    def conform(value: Any) -> Any:
        found: set[Any] = set()
        for each in map(freeze, map(item, _items(value))):
            try:
                repeated = each in found
            except TypeError:
                raise _misfit(each, "hashable, as a set's items are") from None
            if repeated:
                raise _misfit(value, f"a set: it has {describe(each, 60)} twice")
            found.add(each)
        return found

    return conform


def _mapping(build: Any, key: Conform, entry: Conform) -> Conform:
    def conform(value: Any) -> Any:
        if not isinstance(value, abc.Mapping):
            raise _misfit(value, "a dict")
        entries = {freeze(key(k)): entry(v) for k, v in value.items()}
        return OrderedDict(entries) if type(value) is OrderedDict else build(entries)

    return conform


def _union(options: list[Conform], already_right: set[type]) -> Conform:
    def conform(value: Any) -> Any:
        if type(value) in already_right:
            return value
        complaints = []
        for option in options:
            try:
                return option(value)
            except WrongType as misfit:
                complaints.append(str(misfit))
        raise WrongType(complaints[0])

    return conform


def _fixed_tuple(fields: list[Conform]) -> Conform:
    def conform(value: Any) -> Any:
        items: Any = tuple((named_parts(value) or {}).values()) if dataclasses.is_dataclass(value) else value
        items = items.tolist() if is_numpy(items) else items
        if not isinstance(items, (list, tuple)) or len(items) != len(fields):
            raise _misfit(value, f"a tuple of {len(fields)}")
        return tuple(field(item) for field, item in zip(fields, items, strict=True))

    return conform
