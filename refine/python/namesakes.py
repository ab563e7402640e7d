"""Two versions of some code, each with its own `Point` or `Color`: passing values from one to the other.

The implementation is given instances of its own classes, and what it gives back is taken for instances of
the reference's. The members of an enum go by their names.
"""

import copy
import dataclasses
import enum
import functools
import operator
from collections import deque
from typing import Any

from ..errors import RefineError
from ..values.classes import KnownClasses
from ..values.comparing import same
from ..values.parts import ATOMS, Walk, all_atoms, attributes, emptied, is_ordinary, set_attributes, walk
from ..values.stand_ins import Foreign, named_parts
from .layouts import can_hold, keywords_of, rebuilt, with_attributes
from .versions import ModulePairs, classes_in_module


def namesakes_in(pairs: ModulePairs) -> dict[type, type]:
    """For each class in the reference's modules, another of that name in the implementation's, if any."""
    found: dict[type, type] = {}
    for old, new in pairs:
        named = {each.__qualname__: each for each in classes_in_module(new)}
        for each in classes_in_module(old):
            if named.get(each.__qualname__, each) is not each:
                found.setdefault(each, named[each.__qualname__])
    return found


class Namesakes(KnownClasses):
    """The classes that a spec knows, in a worker whose implementation has its own versions of some."""

    def __init__(self, known: KnownClasses, pairs: ModulePairs) -> None:
        vars(self).update(vars(known))
        self.new_classes = namesakes_in(pairs)
        """The implementation's version of each of the reference's classes that has one."""
        self._old_classes = {new: old for old, new in reversed(self.new_classes.items())}
        self._of_the_reference = {each for old, _ in pairs for each in classes_in_module(old)}
        self._reused = {new.__name__ for old, new in pairs if old.__name__ == new.__name__ and old is not new}
        """The names of modules that are the implementation's here, but the reference's in the checker."""

    def __contains__(self, kind: type) -> bool:
        if kind.__module__ in self._reused and kind not in self._of_the_reference:
            return False
        return super().__contains__(kind)

    def recognised(self, value: Any) -> Any:
        """The attributes are copied if they can be, since the reference's constructor might mend them."""
        kind: Any = type(value)
        old: Any = self._old_classes.get(kind)
        if old is None:
            return value
        if isinstance(value, enum.Enum):
            member = _member(old, value)
            return Foreign(f"{type(value).__name__}.{value.name}") if member is None else member
        parts = named_parts(value)
        if parts is None or _field_names(old) not in (None, parts.keys()):
            return value
        if hasattr(old, "_fields"):
            return tuple.__new__(old, map(parts.get, old._fields))
        if not is_ordinary(old):
            return value
        if _field_names(old) is not None:
            return with_attributes(old, (attributes(value) if old.__dictoffset__ else {}) | parts)
        return with_attributes(old, attributes(value)) if can_hold(old, value) else rebuilt(value, old)

    def translated(self, arguments: Any) -> tuple[Any, ...]:
        """These arguments, with instances of the implementation's classes."""
        return tuple(walk(_Translation(self.new_classes).each(arguments)) if self.new_classes else arguments)


def _field_names(kind: Any) -> set[str] | None:
    """The fields that a dataclass or a named tuple declares. None for any other class."""
    if dataclasses.is_dataclass(kind):
        return {each.name for each in dataclasses.fields(kind)}
    return set(kind._fields) if hasattr(kind, "_fields") else None


def _member(kind: Any, other: enum.Enum) -> Any:
    """The member of this enum that has the name of another's, or the flags that do. None if it has none."""
    members = getattr(kind, "__members__", {})
    if other.name in members or not (isinstance(other, enum.Flag) and issubclass(kind, enum.Flag)):
        return members.get(other.name)
    flags = [members.get(each.name) for each in other]
    has_unnamed_bits = functools.reduce(operator.or_, other, type(other)(0)) != other
    return None if None in flags or has_unnamed_bits else functools.reduce(operator.or_, flags, kind(0))


class _Translation:
    """Copies one input into the implementation's classes. Parts that are one object stay one."""

    def __init__(self, new_classes: dict[type, type]) -> None:
        self._new_classes = new_classes
        self._made: dict[int, Any] = {}

    def each(self, values: Any) -> Walk:
        if all_atoms(values):
            return list(values)
        made = []
        for value in values:
            if type(value) not in ATOMS and id(value) not in self._made:
                self._made[id(value)] = value  # What a cycle leads back to, unless it is replaced in time.
                self._made[id(value)] = yield self._anew(value)
            made.append(self._made.get(id(value), value))
        return made

    def _anew(self, value: Any) -> Walk:
        kind: Any = type(value)
        new: Any = self._new_classes.get(kind)
        if isinstance(value, enum.Enum):
            if new and _member(new, value) is None:
                raise RefineError(
                    f"the implementation's {kind.__name__} has nothing for the input {value!r}. "
                    "Leave that input out with --where."
                )
            return _member(new, value) if new else value
        if kind in (tuple, set, frozenset):
            return kind((yield self.each(value)))
        if kind in (list, deque):
            made = self._made[id(value)] = emptied(value)
            made.extend((yield self.each(value)))
            return made
        if isinstance(value, dict) and not new:
            made = self._made[id(value)] = copy.copy(value)
            made.clear()
            for key, item in zip((yield self.each(value)), (yield self.each(value.values())), strict=True):
                made[key] = item
            return made
        if new and (given := _constructor_arguments(value, new)) is not None:
            return new(**dict(zip(given, (yield self.each(given.values())), strict=True)))
        if hasattr(kind, "_fields") and hasattr(new or kind, "_fields"):
            return tuple.__new__(new or kind, (yield self.each(value)))
        if is_ordinary(kind) and is_ordinary(new or kind):
            if new and not (can_hold(new, value) and _field_names(new) == _field_names(kind)):
                return rebuilt(value, new)
            made = self._made[id(value)] = object.__new__(new or kind)
            held = attributes(value)
            set_attributes(made, dict(zip(held, (yield self.each(held.values())), strict=True)))
            return made
        # With this memo, `deepcopy` rebuilds an instance as one of the other class.
        return copy.deepcopy(value, {id(old): new for old, new in self._new_classes.items()})


def _constructor_arguments(value: Any, new: Any) -> dict[str, Any] | None:
    """The attributes of the value from which the new class makes its like, or None if they are not known.

    They are known if the value's own class makes it again from them, and the new class takes them all.
    """
    old: Any = type(value)
    old_names, new_names = keywords_of(old), keywords_of(new)
    if old_names is None or new_names is None:
        return None
    if not ({name for name in new_names if new_names[name]} <= old_names.keys() <= new_names.keys()):
        return None
    try:
        given = {name: getattr(value, name) for name in old_names}
        again = old(**given)
    except Exception:
        return None
    ours, theirs = named_parts(value) or {}, named_parts(again) or {}
    is_alike = all(
        name in theirs and (theirs[name] is part or same(part, theirs[name])) for name, part in ours.items()
    )
    return given if is_alike else None
