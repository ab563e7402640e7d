"""Passing a list as an iterator, where the hint promises only an `Iterable`."""

import copy
import types
import typing
from collections import abc
from typing import Any

from ...values.conforming import WrongType, conformer
from ...values.hints import is_alias
from ..hypothesis.examples import is_strategy

_MAPPINGS = (dict, abc.Mapping, abc.MutableMapping)
_AROUND = (
    *(list, tuple, set, frozenset, typing.Union, types.UnionType, *_MAPPINGS),
    *(abc.Sequence, abc.MutableSequence, abc.Collection, abc.Set, abc.MutableSet),
)


class ListIterator:
    """Gives a list's items once. A pickle of it is a list, so a predicate that shares parts gets a list."""

    def __init__(self, items: list[Any]) -> None:
        self._left = iter(items)

    def __iter__(self) -> "ListIterator":
        return self

    def __next__(self) -> Any:
        return next(self._left)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(copy.copy(self._left)),)


def has_iterable(hint: Any) -> bool:
    """Whether the hint is an `Iterable`, or has one inside plain collections and unions."""
    hint = _bare(hint)
    origin = typing.get_origin(hint)
    return origin is abc.Iterable or (origin in _AROUND and any(map(has_iterable, typing.get_args(hint))))


def with_iterators(hint: Any, value: Any) -> Any:
    """A value of the hint, with an iterator in the place of each list that the hint calls an `Iterable`."""
    hint = _bare(hint)
    if not has_iterable(hint):
        return value
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        fitting = [each for each in parts if has_iterable(each) and _is_of(each, value)]
        return with_iterators(fitting[0], value) if fitting else value
    if origin in _MAPPINGS:
        return {key: with_iterators(parts[1], each) for key, each in value.items()}
    if origin is tuple and parts[1:] != (...,):
        return tuple(map(with_iterators, parts, value))
    elements = [with_iterators(parts[0], each) for each in value] if has_iterable(parts[0]) else list(value)
    return ListIterator(elements) if origin is abc.Iterable else type(value)(elements)


def _bare(hint: Any) -> Any:
    """The hint without `Annotated` or `NewType` around it, or the value of an alias that is not recursive."""
    if is_alias(hint) and hint.__name__ not in repr(hint.__value__):
        return _bare(hint.__value__)
    if typing.get_origin(hint) is typing.Annotated:
        inner, *metadata = typing.get_args(hint)
        # A strategy's values stay as they are.
        return Any if any(map(is_strategy, metadata)) else _bare(inner)
    return _bare(hint.__supertype__) if isinstance(hint, typing.NewType) else hint


def _is_of(option: Any, value: Any) -> bool:
    """Whether the value is of this option of a union. The values of an `Iterable` are lists."""
    if typing.get_origin(_bare(option)) is abc.Iterable and type(value) is not list:
        return False
    try:
        return conformer(option)(value) is value
    except WrongType:
        return False
