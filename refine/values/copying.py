"""Copying a value, within this process or to another."""

import copy
import io
import pickle
import weakref
from typing import Any

from ..errors import RefineError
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
    is_standard,
    set_attributes,
    walk,
)

CANNOT_PICKLE = (pickle.PicklingError, AttributeError, TypeError)
"""The exceptions with which `pickle` refuses a value."""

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
        pass
    try:
        return _pickled(_Flat.of(value))
    except RecursionError:
        raise RefineError(
            "a value is too deep to be copied. Link it through lists, tuples, dicts or plain attributes."
        ) from None


def share(kind: type, number: int | None = None) -> int:
    """Let `dumps` send a class as a number, which is returned. That works even for a function's local class.

    A process that is forked afterwards knows the number. Any other must call `share` with it.
    """
    number = _numbers[kind] = number or _numbers.get(kind, id(kind))
    _shared[number] = kind
    return number


def _shared_class(number: int) -> type:
    return _shared[number]


class _Pickler(pickle.Pickler):
    """Writes shared classes as numbers. It raises `RecursionError` for a value that needs `_Flat`."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type) and value in _numbers:
            return _shared_class, (_numbers[value],)
        if _may_be_hashed_too_soon(value):
            raise RecursionError
        return NotImplemented


def _may_be_hashed_too_soon(value: Any) -> bool:
    """Whether the value may lie on a cycle through a set, so that pickle hashes it before it is filled."""
    kind: Any = type(value)
    has_own_hash = is_ordinary(kind) and kind.__hash__ not in (None, object.__hash__)
    return has_own_hash and any(type(each) in (set, dict) for each in contents(value))


def _pickled(value: Any) -> bytes:
    data = io.BytesIO()
    _Pickler(data).dump(value)
    return data.getvalue()


_Step = tuple[str, Any, Any]
"""An action, its subject and its parts. A step refers to what an earlier step made by that step's index."""


class _Flat:
    """A deep value as a list of steps. Copying or unpickling it gives the value itself."""

    def __init__(self) -> None:
        self._steps: list[_Step] = []
        self._made: dict[int, int] = {}
        self._reductions: list[Any] = []
        """What `__reduce_ex__` gave. It is kept alive, or the ids of its arguments would be used again."""

    @classmethod
    def of(cls, value: Any) -> "_Flat":
        flat = cls()
        walk(flat._add([value]))
        return flat

    def __reduce__(self) -> tuple[Any, ...]:
        return _built, (self._steps,)

    def _append(self, step: _Step, value: Any) -> int:
        self._steps.append(step)
        return self._made.setdefault(id(value), len(self._steps) - 1)

    def _add(self, value: Any) -> Walk:
        """Append the steps that build the value, and give the index of the step that makes it."""
        kind: Any = type(value)
        if id(value) in self._made:
            return self._made[id(value)]
        if kind in (tuple, frozenset) or is_named_tuple(value):
            parts = yield self._add_all(value)
            return self._append(("collect", kind, parts), value)
        if is_ordinary(kind):
            at, held = self._append(("create", kind, None), value), attributes(value)
            early = {name: each for name, each in held.items() if type(each) in ATOMS}
            if early and _may_be_hashed_too_soon(value):
                yield self._assign(at, {name: early.get(name) for name in held})
            yield self._assign(at, held)
            return at
        if kind in SEQUENCES or kind in MAPPINGS:
            at = self._append(("take", emptied(value), None), value)
            parts = yield self._add_all(contents(value))
            self._steps.append(("fill", at, parts))
            return at
        reduction = value.__reduce_ex__(4) if not (is_standard(kind) or isinstance(value, type)) else ()
        if (
            isinstance(reduction, tuple) and len(reduction) == 2
        ):  # A function, and the arguments to call it with.
            self._reductions.append(reduction)
            parts = yield self._add_all(reduction[1])
            return self._append(("call", reduction[0], parts), value)
        return self._append(("take", value, None), value)

    def _assign(self, at: int, values: dict[str, Any]) -> Walk:
        parts = yield self._add_all(values.values())
        self._steps.append(("assign", at, dict(zip(values, parts, strict=True))))

    def _add_all(self, values: Any) -> Walk:
        indices = []
        for each in values:
            is_atom = type(each) in ATOMS and id(each) not in self._made
            indices.append(self._append(("take", each, None), each) if is_atom else (yield self._add(each)))
        return indices


def _built(steps: list[_Step]) -> Any:
    """The value that the steps of a `_Flat` describe."""
    made: list[Any] = []
    for action, subject, parts in steps:
        value = None
        if action == "take":
            value = subject
        elif action == "create":
            value = object.__new__(subject)
        elif action == "collect":
            base: Any = frozenset if subject is frozenset else tuple
            value = base.__new__(subject, [made[at] for at in parts])
        elif action == "call":
            value = subject(*[made[at] for at in parts])
        elif action == "assign":
            set_attributes(made[subject], {name: made[at] for name, at in parts.items()})
        else:
            _fill(made[subject], [made[at] for at in parts])
        made.append(value)
    return made[0][0]


def _fill(collection: Any, items: list[Any]) -> None:
    if isinstance(collection, dict):
        collection.update(zip(items[::2], items[1::2], strict=True))
    elif isinstance(collection, set):
        collection.update(items)
    else:
        collection.extend(items)
