"""Letting a predicate see which parts of a result are parts of the input.

The code works on a copy of the input, in another process. A `Loan` remembers that copy as it was before the
call. If parts of it come back unchanged, the result travels with the input in one pickle, a `WithInput`.
"""

import enum
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from ..errors import RefineError, SpecError
from .copying import CANNOT_PICKLE, Numbered, Packed, dumps, fresh, pack
from .identity import marshalled
from .parts import ATOMS, all_atoms, attributes, contents, has_only_attributes, pickles_itself
from .stand_ins import TooLarge

T = TypeVar("T")


class Identity(enum.Enum):
    """Which parts of an input a spec can tell from their copies."""

    NONE = enum.auto()
    OBJECTS = enum.auto()
    """Lists, instances and the like, and NaN. Other atoms, and tuples of them, are only equal."""
    ALL = enum.auto()
    """Every number and string too, which takes longer."""


class Loan:
    """Arguments that are about to be given to code which may change them, or return parts of them."""

    def __init__(self, arguments: Iterable[Any], identity: Identity) -> None:
        self.has_every_atom = identity is Identity.ALL
        self._packed, self._parts = pack(tuple(arguments), self.has_every_atom)
        self._comparison: _BeforeAndAfter | None = None

    @classmethod
    def of(cls, arguments: Iterable[Any], identity: Identity) -> "Loan | None":
        """A loan of the arguments, or None if the spec needs none or they cannot be pickled."""
        try:
            return None if identity is Identity.NONE else cls(arguments, identity)
        except CANNOT_PICKLE:
            return None

    def original(self, value: Any) -> Any:
        """If the value is an unchanged part of the arguments, that part of the input. Otherwise None."""
        if id(value) not in self._parts or isinstance(value, Iterator):
            return None
        self._comparison = self._comparison or _BeforeAndAfter(self._parts, self._packed)
        return self._comparison.original(value)

    def with_input(self, result: Any) -> Any:
        """A result that was copied with the help of `original`, as a `WithInput` if it needs the input."""
        comparison, self._comparison = self._comparison, None
        if type(result) is TooLarge or not (self._packed.kept or (comparison and comparison.found_any)):
            return result
        input = comparison.before if comparison else self._packed.unpack()[0]
        return WithInput(pack((input, result), self.has_every_atom)[0], self.has_every_atom)


@dataclass(frozen=True)
class WithInput:
    """A result, together with the input of which it may hold parts."""

    _packed: Packed
    _has_every_atom: bool

    def ask(self, question: Callable[[tuple[Any, ...], Any], T]) -> T:
        """Call `question` on a fresh copy of the input and the result, which share what they shared.

        A predicate may change its input, as by sorting it, and that must not change the result too. So if
        it changes anything, it is asked again, with a result that has its own copies of the changed parts.
        """
        pair, parts = self._packed.unpack()
        try:
            answer = question(*pair)
        except Exception:
            if (apart := self._with_changes_apart(pair, parts)) is None:
                raise
            return question(*apart)
        if (apart := self._with_changes_apart(pair, parts)) is None:
            return answer
        again = question(*apart)
        if self._has_every_atom and bool(again) != bool(answer):  # Its `is` meant the first pair.
            raise SpecError(
                "the predicate uses `is` or `id`, and also changes a part that the input and the result "
                "share, so its answer is in doubt. Let it change only a copy, as with sorted(xs)."
            )
        return again

    def _with_changes_apart(self, pair: Any, parts: dict[int, Any]) -> tuple[Any, Any] | None:
        """A fresh pair that shares only what is unchanged in this one. None if all of it is unchanged."""
        if _has_pickle(pair, self._packed):
            return None
        numbered = {id(part): (number, part) for number, part in parts.items()}
        comparison = _BeforeAndAfter(numbered, self._packed)
        if comparison.original(pair) is not None:
            return None
        input, result = comparison.before
        shared = {id(each) for each in map(comparison.original, parts.values()) if each is not None}
        return input, pack(result, self._has_every_atom, lambda part: id(part) in shared)[0].unpack()[0]


def without_input(result: Any) -> Any:
    """The result alone, whether or not it came as a `WithInput`."""
    return result._packed.unpack()[0][1] if type(result) is WithInput else result


def _has_pickle(value: Any, packed: Packed) -> bool:
    """A shortcut: True if the value is still as it was packed. False proves nothing."""
    try:
        return not packed.kept and dumps(value) == packed.data
    except (*CANNOT_PICKLE, RefineError):
        return False


class _BeforeAndAfter:
    """Compares the parts of a value as they are now with what they were when the value was packed."""

    def __init__(self, parts: Numbered, packed: Packed) -> None:
        self._parts = parts
        self.before, self._originals = packed.unpack()
        self._is_unchanged: dict[int, bool] = {}
        self.found_any = False
        """Whether `original` has given any part."""

    def original(self, part: Any) -> Any:
        """The part's counterpart in `before`, or None if the part or anything inside it has changed."""
        if id(part) not in self._is_unchanged:
            self._examine(part)
        if not self._is_unchanged[id(part)]:
            return None
        self.found_any = True
        return self._counterpart(part)

    def _counterpart(self, value: Any) -> Any:
        """What the value was. One that is new, or that pickle does not number, stands for itself."""
        return self._originals[self._parts[id(value)][0]] if id(value) in self._parts else value

    def _examine(self, start: Any) -> None:
        """Decide for a part, and for all that it leads to, whether it is unchanged. There may be cycles."""
        is_unchanged, holders, changed = self._is_unchanged, defaultdict[int, list[int]](list), []
        is_unchanged[id(start)], waiting = True, [start]
        while waiting:
            part = waiting.pop()
            inner = self._inner_parts(part)
            if inner is None or not all(is_unchanged.get(id(each), True) for each in inner):
                changed.append(id(part))
                continue
            for each in inner:
                holders[id(each)].append(id(part))
                if id(each) not in is_unchanged:
                    is_unchanged[id(each)] = True
                    waiting.append(each)
        while changed:
            key = changed.pop()
            is_unchanged[key] = False
            changed += holders.pop(key, ())

    def _inner_parts(self, part: Any) -> list[Any] | None:
        """What the part directly holds, less the atoms. None if that is not what it held before."""
        original = self._counterpart(part)
        if original is part or type(part) in ATOMS:
            return []
        now, before = _held(part), _held(original)
        if now is None or before is None or type(part) is not type(original):
            return [] if _pickle_alike(part, original) else None
        inner = [] if all_atoms(now) else [each for each in now if type(each) not in ATOMS]
        if inner:
            now = [each if type(each) in ATOMS else self._counterpart(each) for each in now]
        in_any_order = isinstance(part, (set, frozenset))
        return inner if _key(now, in_any_order) == _key(before, in_any_order) else None


def _held(value: Any) -> list[Any] | None:
    """A collection's items, and an instance's attributes with their names. None for any other value."""
    kind: Any = type(value)
    if isinstance(value, (list, tuple, set, frozenset, dict, deque)):
        return [*contents(value), *contents(getattr(value, "__dict__", None))]
    if has_only_attributes(kind) and not pickles_itself(kind):
        return list(contents(attributes(value)))
    return None


def _key(held: list[Any], in_any_order: bool) -> Any:
    """A key that is equal for two lists if they have equal atoms of one type, and else the same objects."""
    if not all_atoms(held):
        held = [each if type(each) in ATOMS else (id(each),) for each in held]
    return sorted(marshalled(each) for each in held) if in_any_order else marshalled(held)


def _pickle_alike(one: Any, other: Any) -> bool:
    """Whether two values have one pickle, at least once both have been through pickle."""
    try:
        return dumps(one) == dumps(other) or dumps(fresh(one)) == dumps(fresh(other))
    except (*CANNOT_PICKLE, RefineError):
        return False
