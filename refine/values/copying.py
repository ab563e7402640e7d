"""Copying a value, within this process or to another."""

import copy
import io
import pickle
import weakref
from dataclasses import dataclass
from typing import Any

from .parts import (
    ATOMS,
    MAPPINGS,
    SEQUENCES,
    Walk,
    all_atoms,
    attributes,
    contents,
    emptied,
    is_named_tuple,
    is_ordinary,
    set_attributes,
    walk,
)

CANNOT_PICKLE = (pickle.PicklingError, AttributeError, TypeError)

_shared: "weakref.WeakValueDictionary[int, type]" = weakref.WeakValueDictionary()
_numbers: "weakref.WeakKeyDictionary[type, int]" = weakref.WeakKeyDictionary()


def fresh(value: Any) -> Any:
    """A copy that shares nothing changeable with the value."""
    kind = type(value)
    if kind in ATOMS:
        return value
    if (kind is list or kind is tuple) and all_atoms(value):
        return value[:]
    try:
        return pickle.loads(dumps(value))
    except CANNOT_PICKLE:  # It holds a lambda, say.
        pass
    try:
        return copy.deepcopy(value)
    except RecursionError:
        return copy.deepcopy(_Flat.of(value))


def dumps(value: Any) -> bytes:
    """Like `pickle.dumps`, but at any depth, and with shared classes sent by their numbers."""
    try:
        return _pickled(value)
    except RecursionError:
        return _pickled(_Flat.of(value))


def share(kind: type, number: int | None = None) -> int:
    """Let a class travel by a number, which works even if it is local to a function.

    A process that is forked afterwards knows the number. Any other must be told it.
    """
    number = _numbers[kind] = number or _numbers.get(kind, id(kind))
    _shared[number] = kind
    return number


def _shared_class(number: int) -> type:
    return _shared[number]


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type) and value in _numbers:
            return _shared_class, (_numbers[value],)
        return NotImplemented


def _pickled(value: Any) -> bytes:
    data = io.BytesIO()
    _Pickler(data).dump(value)
    return data.getvalue()


@dataclass(frozen=True)
class _Step:
    """One step in building a value. Steps refer to what earlier ones made by their indices."""

    action: str
    subject: Any
    parts: Any = None


class _Flat:
    """A deep value as a list of steps. Copying or unpickling it gives the value itself."""

    def __init__(self) -> None:
        self._steps: list[_Step] = []
        self._made: dict[int, int] = {}

    @classmethod
    def of(cls, value: Any) -> "_Flat":
        flat = cls()
        walk(flat._add([value]))
        return flat

    def __reduce__(self) -> tuple[Any, ...]:
        return _built, (self._steps,)

    def _take(self, step: _Step, value: Any) -> int:
        self._steps.append(step)
        return self._made.setdefault(id(value), len(self._steps) - 1)

    def _add(self, value: Any) -> Walk:
        kind: Any = type(value)
        if id(value) in self._made:
            return self._made[id(value)]
        if kind in (tuple, frozenset) or is_named_tuple(value):
            parts = yield self._add_all(value)
            return self._take(_Step("collect", kind, parts), value)
        if is_ordinary(kind):
            at, held = self._take(_Step("create", kind), value), attributes(value)
            parts = yield self._add_all(held.values())
            self._steps.append(_Step("assign", at, dict(zip(held, parts, strict=True))))
            return at
        if kind in SEQUENCES or kind in MAPPINGS:
            at = self._take(_Step("take", emptied(value)), value)
            parts = yield self._add_all(contents(value))
            self._steps.append(_Step("fill", at, parts))
            return at
        return self._take(_Step("take", value), value)

    def _add_all(self, values: Any) -> Walk:
        indices = []
        for each in values:
            indices.append((yield self._add(each)))
        return indices


def _built(steps: list[_Step]) -> Any:
    made: list[Any] = []
    for step in steps:
        value = None
        if step.action == "take":
            value = step.subject
        elif step.action == "create":
            value = object.__new__(step.subject)
        elif step.action == "collect":
            base: Any = frozenset if step.subject is frozenset else tuple
            value = base.__new__(step.subject, [made[at] for at in step.parts])
        elif step.action == "assign":
            set_attributes(made[step.subject], {name: made[at] for name, at in step.parts.items()})
        else:
            _fill(made[step.subject], [made[at] for at in step.parts])
        made.append(value)
    return made[0][0]


def _fill(collection: Any, items: list[Any]) -> None:
    if isinstance(collection, dict):
        collection.update(zip(items[::2], items[1::2], strict=True))
    elif isinstance(collection, set):
        collection.update(items)
    else:
        collection.extend(items)
