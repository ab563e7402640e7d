"""Copying a value, within this process or to another."""

import copy
import io
import pickle
import re
import types
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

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

Numbered = dict[int, tuple[int, Any]]
"""By the id of each part of a value: the part's number, and the part."""

_MAYBE_NAN = re.compile(rb"G[\x7f\xff][\xf0-\xff]")
"""How pickle writes a float that is not finite."""
_TOO_DEEP = "a value is too deep to be copied. Link it through lists, tuples, dicts or plain attributes."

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
        raise RefineError(_TOO_DEEP) from None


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


class Packed(NamedTuple):
    """A value as `pack` has pickled it."""

    data: bytes
    kept: list[Any]
    """The parts that are not in the pickle. Every copy has these very objects."""
    is_flat: bool
    """Whether the pickle holds the steps of a `_Flat`."""

    def unpack(self) -> tuple[Any, dict[int, Any]]:
        """A copy of the value, and its parts by the numbers that `pack` gave them."""
        unpickler = _Unpickler(io.BytesIO(self.data))
        unpickler.kept = self.kept
        value, parts = unpickler.load(), unpickler.memo.copy()
        if not self.is_flat:
            return value, parts
        made = _made_by(value)
        return made[0][0], parts | {-1 - at: each for at, each in enumerate(made)}


def pack(
    value: Any, every_atom: bool = False, also: Callable[[Any], bool] | None = None
) -> tuple[Packed, Numbered]:
    """Pickle a value at any depth, and number its parts.

    Some parts are kept as they are, so that a copy has the same objects: NaN, functions and classes, other
    atoms too with `every_atom`, and whatever `also` is true of.
    """

    def is_kept(part: Any) -> bool:
        if type(part) in ATOMS:
            return every_atom or part != part
        return isinstance(part, (types.FunctionType, type)) or bool(also and also(part))

    if not (every_atom or also):
        try:  # Usually nothing needs to be kept, and it is slow to ask about each part.
            packed, parts = _packed(value, None)
            if not _MAYBE_NAN.search(packed.data):
                return packed, parts
        except CANNOT_PICKLE:
            pass
    return _packed(value, is_kept)


def _packed(value: Any, is_kept: Callable[[Any], bool] | None) -> tuple[Packed, Numbered]:
    def pickled(subject: Any, is_flat: bool) -> tuple[Packed, Numbered]:
        data, kept = io.BytesIO(), list[Any]()
        pickler = _KeepingPickler(data, is_kept, kept) if is_kept else _Pickler(data)
        pickler.dump(subject)
        return Packed(data.getvalue(), kept, is_flat), pickler.memo.copy()

    try:
        return pickled(value, is_flat=False)
    except RecursionError:
        flat = _Flat.of(value, is_kept)
    try:
        packed, parts = pickled(flat.steps, is_flat=True)
    except RecursionError:
        raise RefineError(_TOO_DEEP) from None
    return packed, parts | {key: (-1 - at, part) for key, (at, part) in flat.made.items()}


class _KeepingPickler(_Pickler):
    """Puts some parts in the list `kept`, once each, and writes only their indices."""

    def __init__(self, file: io.BytesIO, is_kept: Callable[[Any], bool], kept: list[Any]) -> None:
        super().__init__(file)
        self._is_kept, self._kept, self._indices = is_kept, kept, dict[int, int]()

    def persistent_id(self, part: Any) -> int | None:
        if not self._is_kept(part):
            return None
        index = self._indices.setdefault(id(part), len(self._kept))
        if index == len(self._kept):
            self._kept.append(part)
        return index


class _Unpickler(pickle.Unpickler):
    """Reads what a `_KeepingPickler` wrote."""

    kept: list[Any]

    def persistent_load(self, index: int) -> Any:
        return self.kept[index]


_Step = tuple[str, Any, Any]
"""An action, its subject and its parts. A step refers to what an earlier step made by that step's index."""


class _Flat:
    """A deep value as a list of steps. Copying or unpickling it gives the value itself."""

    def __init__(self, is_kept: Callable[[Any], bool] | None) -> None:
        self._is_kept = is_kept
        self.steps: list[_Step] = []
        self.made: Numbered = {}
        """Each part, numbered by the step that makes it."""
        self._reductions: list[Any] = []
        """What `__reduce_ex__` gave. It is kept alive, or the ids of its arguments would be used again."""

    @classmethod
    def of(cls, value: Any, is_kept: Callable[[Any], bool] | None = None) -> "_Flat":
        """`is_kept` says which parts are not to be taken apart."""
        flat = cls(is_kept)
        walk(flat._add([value]))
        return flat

    def __reduce__(self) -> tuple[Any, ...]:
        return _built, (self.steps,)

    def _append(self, step: _Step, value: Any) -> int:
        self.steps.append(step)
        return self.made.setdefault(id(value), (len(self.steps) - 1, value))[0]

    def _add(self, value: Any) -> Walk:
        """Append the steps that build the value, and give the index of the step that makes it."""
        kind: Any = type(value)
        if id(value) in self.made:
            return self.made[id(value)][0]
        if self._is_kept and self._is_kept(value):
            return self._append(("take", value, None), value)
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
            self.steps.append(("fill", at, parts))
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
        self.steps.append(("assign", at, dict(zip(values, parts, strict=True))))

    def _add_all(self, values: Any) -> Walk:
        indices = []
        for each in values:
            is_atom = type(each) in ATOMS and id(each) not in self.made
            indices.append(self._append(("take", each, None), each) if is_atom else (yield self._add(each)))
        return indices


def _built(steps: list[_Step]) -> Any:
    """The value that the steps of a `_Flat` describe."""
    return _made_by(steps)[0][0]


def _made_by(steps: list[_Step]) -> list[Any]:
    """What each step of a `_Flat` makes."""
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
    return made


def _fill(collection: Any, items: list[Any]) -> None:
    if isinstance(collection, dict):
        collection.update(zip(items[::2], items[1::2], strict=True))
    elif isinstance(collection, set):
        collection.update(items)
    else:
        collection.extend(items)
