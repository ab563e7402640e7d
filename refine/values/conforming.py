"""Giving a result the type that the spec says it returns.

A result that has the type already stays the object that it is. One that has not may become another kind of
collection, as a tuple becomes a list. But nothing is lost on the way, so a dict never becomes its keys.
"""

import contextlib
import dataclasses
import enum
import itertools
import math
import operator
import sys
import types
import typing
from collections import Counter, OrderedDict, abc, defaultdict, deque
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..errors import SpecError
from .comparing import hashable, same
from .hints import is_alias, is_typed_dict, keys_of, stood_for, substituted, type_arguments
from .parts import (
    ATOMS,
    all_parts,
    as_atom,
    attributes,
    has_plain_items,
    is_collection,
    is_named_tuple,
    is_ordinary,
    is_standard,
    set_attributes,
)
from .results import MOST_PARTS
from .showing import describe
from .stand_ins import Foreign, Number, Record, class_name, named_parts

Conform = Callable[[Any], Any]
"""Gives a result as the type that the spec returns, or raises `WrongType`."""

_SEQUENCES = (
    *(list, tuple, deque),
    *(abc.Sequence, abc.MutableSequence, abc.Collection, abc.Iterable, abc.Iterator, abc.Generator),
)
_MAPPINGS = (dict, defaultdict, OrderedDict, Counter, abc.Mapping, abc.MutableMapping)
_UNCHECKED = (str, typing.ForwardRef, typing.TypeVar)
"""Kinds of hint that are not checked, because they may be recursive or say nothing about a value."""


class WrongType(Exception):
    """A result is not of the type that the spec returns."""


def conformer(hint: Any, to_compare: bool = False, within: tuple[Any, ...] = ()) -> Conform:
    """A function that gives a result the type that `hint` names, or raises `WrongType`.

    `conformer(set[int])([2, 1])` is `{1, 2}`. With `to_compare`, the result is meant for `same`, and a float
    becomes a `Number`. `within` has the aliases and classes around the hint, which are not checked again.
    """
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)

    def inner(hint: Any) -> Conform:
        return conformer(hint, to_compare, within)

    def field(its_hint: Any) -> Conform:
        try:
            return conformer(substituted(its_hint, type_arguments(hint)), to_compare, (*within, origin))
        except SpecError:
            return _unchanged

    if (
        hint is Any
        or hint is object
        or isinstance(hint, _UNCHECKED)
        or getattr(origin, "_is_protocol", False)
        or origin in within
    ):
        return _unchanged
    if is_alias(origin):
        return field((*stood_for(origin), Any)[0])
    if is_typed_dict(origin):
        with contextlib.suppress(NameError):  # If its hints cannot be read, any dict will do.
            keys = keys_of(origin)
            required = [key for key, (_, is_required) in keys.items() if is_required]
            return _typed_dict(origin.__name__, {key: field(keys[key][0]) for key in keys}, required)
    if isinstance(hint, typing.NewType):
        return inner(hint.__supertype__)
    if origin is bytearray:
        as_bytes = _atom(bytes)
        return lambda value: value if type(value) is bytearray else as_bytes(value)
    if origin is typing.Annotated:
        return inner(arguments[0])
    if origin is float and to_compare:
        as_float = _atom(float)
        return lambda value: _number(value if isinstance(value, (Fraction, Decimal)) else as_float(value))
    if hint is None or origin in ATOMS:
        return _atom(type(None) if hint is None else origin)
    if origin is typing.Literal:
        return _literal(arguments)
    if origin in (types.UnionType, typing.Union):
        # Beside `int`, a float does not stand for any equal number.
        options = [_atom(float) if each is float and int in arguments else inner(each) for each in arguments]
        return _union(options, {each for each in arguments if each in (int, str, type(None))})
    if hint == tuple[()] or (origin is tuple and arguments and arguments[-1] is not ...):
        return _fixed_tuple([inner(argument) for argument in arguments])
    if origin in _MAPPINGS or is_typed_dict(origin):
        kind = origin if origin in (Counter, abc.Mapping, abc.MutableMapping) else dict
        return _mapping(kind, *map(inner, (*arguments, Any, Any)[:2]))
    item = inner(arguments[0] if arguments else Any)
    if origin in (set, frozenset, abc.Set, abc.MutableSet):
        return _set(origin, item)
    if origin in _SEQUENCES:
        return _sequence(origin, item, arguments[:1])
    if getattr(origin, "__module__", "") == "numpy" and (number := _python_number(origin)):
        return inner(number)
    if origin in (Decimal, Fraction, complex) and to_compare:  # An empty `sum` gives the int 0.
        exactly = _instance(origin)
        return lambda value: Number(0) if type(value) in (int, origin) and not value else exactly(value)
    if isinstance(origin, type) and to_compare and not is_standard(origin):
        hints = _field_hints(origin)
        return _with_numbers(origin, {name: field(each) for name, each in hints.items() if _has_float(each)})
    if isinstance(origin, type):
        return _instance(origin)
    raise SpecError(
        f"a spec cannot return {hint!r}. Use None, a class, or a list, tuple, set, dict or union of those."
    )


def keeping_sets(conform: Conform) -> Conform:
    """Like `conform`, but no set may become a sequence: the order in which it iterates is an accident."""

    def count(value: Any) -> int:
        return sum(isinstance(each, (set, frozenset)) for each in all_parts([value]))

    def keeping(value: Any) -> Any:
        made = conform(value)
        if made is not value and (before := count(value)) and count(made) < before:
            raise _misfit(value, "in any order: a set stands in the place of a sequence")
        return made

    return keeping


def _unchanged(value: Any) -> Any:
    return value


def _python_number(scalar: type) -> Any:
    """The class that one of numpy's numbers has once it is a result. None for any other class of numpy's."""
    numpy = sys.modules["numpy"]
    classes = {numpy.bool_: bool, numpy.timedelta64: None, numpy.integer: int, numpy.floating: float}
    classes |= {numpy.complexfloating: complex, numpy.number: int | float | complex, numpy.str_: str}
    return next((plain for kind, plain in classes.items() if issubclass(scalar, kind)), None)


def _field_hints(kind: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(kind)
    except Exception:
        return {}


def _has_float(hint: Any, depth: int = 4) -> bool:
    """Whether a value of the hint may hold a float, or another number for which an int may stand."""
    if hint in (float, Decimal, Fraction, complex):
        return True
    fields = () if not depth else _field_hints(hint).values() if isinstance(hint, type) else stood_for(hint)
    return any(_has_float(each, depth - bool(fields)) for each in (*typing.get_args(hint), *fields))


def _misfit(value: Any, wanted: str) -> WrongType:
    return WrongType(f"{describe(value, 60)} is not {wanted}")


def _atom(kind: type) -> Conform:
    wanted = {"NoneType": "None", "int": "an int"}.get(kind.__name__, f"a {kind.__name__}")

    def conform(value: Any) -> Any:
        if type(value) is kind:
            return value
        plain = value.tolist() if has_plain_items(value) else value
        atom = as_atom(plain.value if isinstance(plain, enum.Enum) else plain)
        if atom is not None and type(atom) is kind:
            return atom
        if kind is float and type(atom) is int:  # As for a type checker, an int will do for a float.
            return atom
        raise _misfit(value, wanted)

    return conform


def _number(value: Any) -> Any:
    """A float, int, fraction or decimal as a `Number`, unless no float equals it."""
    try:
        number = Number(value)
    except (OverflowError, ValueError):
        return value
    return number if math.isnan(number) or number == value else value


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


def _with_numbers(kind: type, fields: dict[str, Conform]) -> Conform:
    """Like `_instance`, but it gives a copy in which each float of these fields is a `Number`."""
    exactly = _instance(kind)

    def conform(value: Any) -> Any:
        own: Any = type(exactly(value))
        is_tuple = is_named_tuple(value)
        if not fields or not (is_tuple or is_ordinary(own)):
            return value
        held = value._asdict() if is_tuple else attributes(value)
        for name in held.keys() & fields.keys():
            with contextlib.suppress(WrongType):
                conformed = fields[name](held[name])
                held[name] = conformed if same(held[name], conformed) else held[name]
        if is_tuple:
            return value._make(held.values())
        copy = object.__new__(own)
        set_attributes(copy, held)
        return copy

    return conform


def _typed_dict(name: str, entries: dict[str, Conform], required: list[str]) -> Conform:
    def conform(value: Any) -> Any:
        if not isinstance(value, abc.Mapping):
            raise _misfit(value, "a dict")
        if missing := [key for key in required if key not in value]:
            raise _misfit(value, f"a {name}: it lacks the key {missing[0]!r}")
        made = {key: entries.get(key, _unchanged)(entry) for key, entry in value.items()}
        return value if _is_already(dict, value, value.values(), list(made.values())) else made

    return conform


def _items(value: Any, wanted: str) -> Any:
    """The items of a list, a set or the like. Neither a dict nor a graph is just its items."""
    if type(value) in (list, tuple, set, frozenset):
        return value
    items = value.tolist() if has_plain_items(value) else value
    is_indexed = hasattr(items, "__getitem__")  # If it is by position, as a Series may be, it is a sequence.
    if isinstance(items, (str, abc.Mapping)) or not is_collection(items, despite_its_eq=is_indexed):
        raise _misfit(value, wanted)
    return _listed(items)


def _listed(iterable: Any) -> list[Any]:
    items = list(itertools.islice(iterable, MOST_PARTS + 1))
    if len(items) > MOST_PARTS:
        raise WrongType(f"a {class_name(iterable)} gives more than {MOST_PARTS:,} items")
    return items


def _each(conform: Conform, items: Any) -> list[Any]:
    """The items, conformed. A changeable item that stands twice gives one object twice."""
    conformed = list(map(conform, items))
    if all(map(operator.is_, items, conformed)):
        return conformed
    first: dict[int, Any] = {}
    return [
        new if isinstance(old, (tuple, frozenset, bytes)) else first.setdefault(id(old), new)
        for old, new in zip(items, conformed, strict=True)
    ]


def _is_already(kind: Any, value: Any, items: Any, conformed: list[Any]) -> bool:
    """Whether the value is of this class, and each of its items had the right type as it was."""
    return isinstance(value, kind) and type(value) is not Record and all(map(operator.is_, items, conformed))


def _sequence(kind: Any, item: Conform, item_hint: tuple[Any, ...]) -> Conform:
    build: Any = kind if kind in (tuple, deque) else list
    takes_any_iterable = kind in (abc.Iterable, abc.Collection)
    already_right = ATOMS.intersection(item_hint) - {float}

    row = typing.get_args(item_hint[0]) if item_hint and typing.get_origin(item_hint[0]) is tuple else ()
    right_row = row if row and all(each in (int, str) for each in row) else None

    def conform(value: Any) -> Any:
        if type(value) is build and already_right.issuperset(map(type, value)):
            return value
        has_rows = right_row and type(value) is build and {tuple}.issuperset(map(type, value))
        if has_rows and {right_row}.issuperset([tuple(map(type, each)) for each in value]):
            return value
        if takes_any_iterable and isinstance(value, kind) and not isinstance(value, (str, list, tuple)):
            return _of_the_same_class(value, item)
        items = _items(value, "a sequence")
        conformed = _each(item, items)
        return value if _is_already(kind, value, items, conformed) else build(conformed)

    return conform


def _of_the_same_class(iterable: Any, item: Conform) -> Any:
    """An iterable of any class, such as a set or a graph, once its items are seen to have the right type."""
    items = _listed(iterable)
    conformed = list(map(item, items))
    if all(map(operator.is_, items, conformed)) or isinstance(iterable, abc.Mapping):
        return iterable
    if isinstance(iterable, (set, frozenset)):
        return type(iterable)(map(hashable, conformed))
    return conformed if is_collection(iterable) else iterable


def _set(kind: Any, item: Conform) -> Conform:
    def conform(value: Any) -> Any:
        items = _items(value, "a set")
        conformed = list(map(item, items))
        if _is_already(kind, value, items, conformed):
            return value
        found: set[Any] = set()
        for each in map(hashable, conformed):
            try:
                repeated = each in found
            except TypeError:
                raise _misfit(each, "hashable, as a set's items are") from None
            if repeated:
                raise _misfit(value, f"a set: it has {describe(each, 60)} twice")
            found.add(each)
        return frozenset(found) if kind is frozenset else found

    return conform


def _mapping(kind: Any, key: Conform, entry: Conform) -> Conform:
    def conform(value: Any) -> Any:
        if not isinstance(value, abc.Mapping):
            raise _misfit(value, "a dict")
        old_keys, old_entries = list(value), list(value.values())
        keys, entries = list(map(key, old_keys)), _each(entry, old_entries)
        if _is_already(kind, value, old_keys + old_entries, keys + entries):
            return value
        made = dict(zip(map(hashable, keys), entries, strict=True))
        if len(made) < len(keys):
            raise _misfit(value, "a dict of that type: two of its keys would be one")
        if isinstance(value, OrderedDict):
            return OrderedDict(made)
        return Counter(made) if kind is Counter or isinstance(value, Counter) else made

    return conform


def _union(options: list[Conform], already_right: set[type]) -> Conform:
    """Takes the option that the value is, or else one that leaves it the `same`, or else the first to fit."""

    def conform(value: Any) -> Any:
        if type(value) in already_right:
            return value
        fits, complaints = [], []
        for option in options:
            try:
                fits.append(option(value))
            except WrongType as misfit:
                complaints.append(str(misfit))
                continue
            if fits[-1] is value:
                return value
        if not fits:
            raise WrongType(complaints[0])
        return next((each for each in fits if len(fits) == 1 or same(value, each)), fits[0])

    return conform


def _fixed_tuple(fields: list[Conform]) -> Conform:
    def conform(value: Any) -> Any:
        items: Any = tuple((named_parts(value) or {}).values()) if dataclasses.is_dataclass(value) else value
        items = items.tolist() if has_plain_items(items) else items
        if type(items) not in (list, tuple) and isinstance(items, abc.Sequence):
            items = items if isinstance(items, (str, bytes, bytearray)) else _listed(items)
        if not isinstance(items, (list, tuple)) or len(items) != len(fields):
            raise _misfit(value, f"a tuple of {len(fields)}")
        conformed = [field(item) for field, item in zip(fields, items, strict=True)]
        return value if _is_already(tuple, value, items, conformed) else tuple(conformed)

    return conform
