"""Results as plain data: None, bools, numbers, strings, bytes, and lists, tuples, sets and dicts of those.

Only plain data and the spec's own classes are judged, so no `__eq__` of the code under test has a say.
"""

import dataclasses
import enum
import itertools
import operator
import pickle
import types
import typing
from collections import abc
from collections.abc import Callable
from typing import Any

from ..errors import SpecError

_ATOMS = frozenset({type(None), bool, int, float, str, bytes})
_VALUE_MODULES = frozenset({"datetime", "decimal", "fractions", "ipaddress", "pathlib", "uuid"})
_DEEPEST = 200


@dataclasses.dataclass(frozen=True, eq=False)
class Opaque:
    """Stands for something that is not plain data. It equals nothing."""

    text: str

    def __repr__(self) -> str:
        return f"<{self.text}>"


class Endless(Exception):
    """An iterable gave more items than any right result could have."""


class Misfit(Exception):
    """A result is not of the type that the spec returns."""


def to_plain(value: Any, most: int, known: frozenset[str] = frozenset(), depth: int = 0) -> Any:
    """Copy a result into plain data, reading at most `most` items from an iterable of unknown length.

    Given `known` modules, instances of their classes stay as they are, and so do fractions and the like.
    """
    kind = type(value)
    if kind in _ATOMS or kind is Opaque:
        return value
    if depth > _DEEPEST:
        return Opaque(f"nested more than {_DEEPEST} deep")
    if known and (kind is complex or kind.__module__ in known | _VALUE_MODULES) and _can_travel(value):
        return value
    if issubclass(kind, enum.Enum):
        return to_plain(value.value, most, known, depth + 1)
    if issubclass(kind, int):
        return operator.index(value)
    if issubclass(kind, float):
        return float.__float__(value)
    if issubclass(kind, str):
        return str.__str__(value)
    if issubclass(kind, (bytes, bytearray)):
        return bytes(memoryview(value))
    if kind.__module__ == "numpy" and hasattr(value, "tolist"):
        return to_plain(value.tolist(), most, known, depth + 1)
    if isinstance(value, abc.Mapping):
        return {
            freeze(to_plain(k, most, known, depth + 1)): to_plain(v, most, known, depth + 1)
            for k, v in value.items()
        }
    if dataclasses.is_dataclass(kind):
        return tuple(
            to_plain(getattr(value, f.name), most, known, depth + 1) for f in dataclasses.fields(value)
        )
    try:
        iterator = iter(value)
    except TypeError:
        return operator.index(value) if hasattr(kind, "__index__") else Opaque(f"{kind.__name__} object")
    items = list(iterator if kind in (list, tuple) else itertools.islice(iterator, most + 1))
    if len(items) > most and kind not in (list, tuple):
        raise Endless
    if not _ATOMS.issuperset(map(type, items)):
        items = [to_plain(item, most, known, depth + 1) for item in items]
    if isinstance(value, abc.Set) and not isinstance(value, abc.MappingView):
        return set(map(freeze, items))
    return tuple(items) if isinstance(value, tuple) else items


def _can_travel(value: Any) -> bool:
    try:
        return not isinstance(value, abc.Iterator) and bool(pickle.dumps(value))
    except Exception:
        return False


class _FrozenDict(dict[Any, Any]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def freeze(value: Any) -> Any:
    """A hashable form in which all sequences are tuples and all sets are frozensets."""
    if type(value) in _ATOMS:
        return value
    if isinstance(value, abc.Mapping):
        return _FrozenDict({freeze(key): freeze(item) for key, item in value.items()})
    if isinstance(value, abc.Set):
        return frozenset(map(freeze, value))
    if isinstance(value, abc.Iterable) and not isinstance(value, (str, bytes, enum.Enum)):
        items = tuple(value)
        return items if _ATOMS.issuperset(map(type, items)) else tuple(map(freeze, items))
    if dataclasses.is_dataclass(type(value)):
        return tuple(freeze(getattr(value, each.name)) for each in dataclasses.fields(value))
    plain = to_plain(value, 0)
    return value if type(plain) is Opaque else freeze(plain)


def same(left: Any, right: Any) -> bool:
    """Equality of frozen values, except that `True` is not 1, and NaN is itself."""
    if isinstance(left, tuple):
        return isinstance(right, tuple) and len(left) == len(right) and all(map(same, left, right))
    if left != right:
        return type(left) is type(right) is float and left != left and right != right
    if isinstance(left, frozenset):
        twins = {item: item for item in right}
        return all(same(item, twins[item]) for item in left)
    if isinstance(left, dict):
        return same(frozenset(left.items()), frozenset(right.items()))
    return (type(left) is bool) == (type(right) is bool)


def conformer(hint: Any) -> Callable[[Any], Any]:
    """A function that gives a plain result the type that `hint` names, or raises `Misfit`."""
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if hint is Any or hint is object:
        return lambda value: value
    if hint is None or origin in _ATOMS:
        return _atom(type(None) if hint is None else origin)
    if origin in (types.UnionType, typing.Union):
        return _union([conformer(argument) for argument in arguments])
    if origin is tuple and arguments and arguments[-1] is not ...:
        return _record([conformer(argument) for argument in arguments])
    if origin in (dict, abc.Mapping):
        key, entry = map(conformer, arguments or (Any, Any))
        return lambda value: {freeze(key(k)): entry(v) for k, v in _atom(dict)(value).items()}
    item = conformer(arguments[0] if arguments else Any)
    if origin in (set, frozenset, abc.Set):
        return lambda value: {freeze(item(each)) for each in _items(value)}
    if origin in (list, tuple, abc.Sequence, abc.Iterable):
        build = tuple if origin is tuple else list
        return lambda value: build(map(item, _items(value)))
    if isinstance(origin, type):
        return _instance(origin)
    raise SpecError(
        f"a spec cannot return {hint!r}. Use None, a class, or a list, tuple, set, dict or union of those."
    )


def _instance(kind: type) -> Callable[[Any], Any]:
    def conform(value: Any) -> Any:
        if not isinstance(value, kind):
            raise _misfit(value, f"a {kind.__name__}")
        return value

    return conform


def _misfit(value: Any, wanted: str) -> Misfit:
    return Misfit(f"{repr(value)[:60]} is not {wanted}")


def _items(value: Any) -> Any:
    if not isinstance(value, (list, tuple, set, frozenset, dict, bytes)):
        raise _misfit(value, "a sequence")
    return value


def _atom(kind: type) -> Callable[[Any], Any]:
    kinds = (float, int) if kind is float else (kind,)
    wanted = {"NoneType": "None", "int": "an int"}.get(kind.__name__, f"a {kind.__name__}")

    def conform(value: Any) -> Any:
        if type(value) not in kinds:
            raise _misfit(value, wanted)
        return value

    return conform


def _union(options: list[Callable[[Any], Any]]) -> Callable[[Any], Any]:
    def conform(value: Any) -> Any:
        complaints = []
        for option in options:
            try:
                return option(value)
            except Misfit as misfit:
                complaints.append(str(misfit))
        raise Misfit(complaints[0])

    return conform


def _record(fields: list[Callable[[Any], Any]]) -> Callable[[Any], Any]:
    def conform(value: Any) -> Any:
        if not isinstance(value, (list, tuple)) or len(value) != len(fields):
            raise _misfit(value, f"a tuple of {len(fields)}")
        return tuple(field(item) for field, item in zip(fields, value, strict=True))

    return conform
