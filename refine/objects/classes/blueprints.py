"""Blueprints: an instance of a model, and all that it holds, written down as hashable data.

Equal blueprints mean that no method can tell the instances apart, unless by an address or by the order of a
set. So types count, and so do the order of a dict and which parts are one object. No `__eq__`, `__reduce__`
or `__getstate__` of a user's is asked, since each may leave something out.
"""

import _thread
import enum
import functools
import itertools
import marshal
import queue
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Collection, Container, Iterable, Sequence
from types import CellType, CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

from ...values.identity import marshalled
from ...values.parts import ATOMS, all_atoms, all_rows, is_standard
from .waiting import ModelLock, ModelQueue

_AS_THEY_ARE = frozenset({int, str, type(None)})
"""The atoms that equal no value of another type."""
_BASES = (OrderedDict, defaultdict, dict, list, set, deque, tuple, frozenset, int, float, str, bytes)
_IMMUTABLE = (tuple, frozenset, int, float, str, bytes)
_HEAP_TYPE = 1 << 9
_SUBCLASS_FLAGS = _HEAP_TYPE | 1 << 8 | 1 << 7
"""Of these bits of `__flags__`, a `class` statement sets only the first."""

Written = Any
"""A value in a blueprint: an atom, marshalled bytes, a `_Shared`, a `_Node`, or a tuple with a maker."""


class _NoBlueprint(Exception):
    """A part, such as a generator, cannot be looked into."""


class _Shared:
    """A value that every copy has as the very same object, such as a class or a module's sentinel."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return type(other) is _Shared and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


class _Node(NamedTuple):
    """Refers to a part that has an identity, by its number in the blueprint."""

    number: int


class _Part(NamedTuple):
    """How to build one part that has an identity."""

    empty: Written
    """Makes the part without what follows."""
    fill: Callable[[Any, Any], object] | None = None
    items: Written = None
    attributes: tuple[tuple[Any, Written], ...] = ()
    """Each value, after its name in the `__dict__` or else its slot."""


class Blueprint(NamedTuple):
    """A value as hashable data, from which copies can be built."""

    root: Written
    parts: tuple[_Part, ...]
    size: int
    """About how many values it holds."""
    has_sets: bool
    """Whether a copy may list the members of some set in another order."""

    def build(self) -> tuple[Any, dict[int, int]]:
        """A new copy of the value, and the numbers of its parts by their ids."""
        builder = _Builder(self.parts)
        value = builder.value(self.root)
        while builder.unfilled:
            builder.fill(builder.unfilled.pop())
        return value, {id(part): number for number, part in builder.made.items()}


def blueprint_of(value: Any, shared: Container[int], unordered: Container[str] = ()) -> Blueprint | None:
    """The value's blueprint, or None if it can have none. Objects whose ids are `shared` are not copied.

    `unordered` names those of the value's attributes in which the order of a dict does not count.
    """
    dicts = {id(each) for name, each in _attributes(value) if name in unordered and type(each) is dict}
    writer, parts = _Writer(shared, dicts), list[_Part]()
    try:
        root = writer.written(value)
        while len(parts) < len(writer.found):
            parts.append(writer.part(writer.found[len(parts)]))
    except (_NoBlueprint, RecursionError):
        return None
    return Blueprint(root, tuple(parts), writer.size, writer.has_sets)


def sort_key(value: Any, numbers: dict[int, int], depth: int = 3) -> str:
    """Orders values without regard to their addresses. `numbers` tell apart parts that look alike."""
    if type(value) in ATOMS:
        return hex(value) if type(value) is int else repr(value)
    if id(value) in numbers:
        return f"#{numbers[id(value)]}"
    if not depth:
        return ""
    held = value if isinstance(value, (tuple, list, frozenset)) else [each for _, each in _attributes(value)]
    keys = [sort_key(each, numbers, depth - 1) for each in held]
    return f"{type(value).__name__}{sorted(keys) if isinstance(value, frozenset) else keys}"


class _Writer:
    """Writes one blueprint. Parts are numbered as they are found, so a long chain needs no recursion."""

    def __init__(self, shared: Container[int], unordered: Container[int]) -> None:
        self._shared, self._unordered, self._numbers = shared, unordered, dict[int, int]()
        self.found: list[Any] = []
        self.size, self.has_sets = 0, False

    def written(self, value: Any) -> Written:
        kind: Any = type(value)
        self.size += 1
        if kind in _AS_THEY_ARE:
            return value
        if kind in ATOMS:
            return marshalled(value)
        if kind is tuple:
            return self._sequence(value)
        if kind is frozenset:
            return frozenset, self._members(value)
        if id(value) in self._shared or isinstance(value, (type, ModuleType, CodeType, enum.Enum)):
            return _Shared(value)
        if kind is MethodType:
            return MethodType, self.written(value.__func__), self.written(value.__self__)
        if isinstance(value, _IMMUTABLE) and not _attributes(value) and _base_of(kind):
            return self._immutable(value)
        if id(value) not in self._numbers:
            self._numbers[id(value)] = len(self.found)
            self.found.append(value)
        return _Node(self._numbers[id(value)])

    def part(self, value: Any) -> _Part:
        kind: Any = type(value)
        base = _base_of(kind)
        if base is None:
            return self._special(value)
        held = tuple([(name, self.written(each)) for name, each in _attributes(value)])
        if base in _IMMUTABLE:
            return _Part(self._immutable(value), None, None, held)
        empty: Written = _empty, _Shared(kind)
        if base is object:
            return _Part(empty, None, None, held)
        if base is set:
            return _Part(empty, set.update, self._members(list(set.__iter__(value))), held)
        if base in (deque, defaultdict):
            empty += (self.written(value.maxlen if base is deque else value.default_factory),)
        items = list(base.__iter__(value))
        if base in (list, deque):
            return _Part(empty, base.extend, self._sequence(items), held)
        if id(value) in self._unordered:
            items = self._sorted(items)
        values = list(map(dict.__getitem__, itertools.repeat(value), items))
        return _Part(empty, _fill_dict, (zip, self._sequence(items), self._sequence(values)), held)

    def _immutable(self, value: Any) -> Written:
        """An instance of a subclass of a tuple, a number or the like."""
        kind: Any = type(value)
        base = _base_of(kind)
        plain = frozenset(base.__iter__(value)) if base is frozenset else base.__getnewargs__(value)[0]
        return base.__new__, _Shared(kind), self.written(plain)

    def _sequence(self, values: Sequence[Any]) -> Written:
        """The values as a tuple."""
        if all_atoms(values) or all_rows(values):
            self.size += len(values)
            return marshalled(tuple(values))
        return _tuple_of, *map(self.written, values)

    def _members(self, members: Collection[Any]) -> Written:
        self.has_sets = True
        return self._sequence(self._sorted(members))

    def _sorted(self, values: Collection[Any]) -> list[Any]:
        if {*map(type, values)} in ({int}, {str}):
            return sorted(values)
        return sorted(values, key=lambda each: sort_key(each, self._numbers))

    def _special(self, value: Any) -> _Part:
        """A part whose class is compiled, and is none of the plain collections."""
        kind: Any = type(value)
        if kind is _thread.LockType:
            return _Part((ModelLock, int(value.locked())))
        if kind is _thread.RLock:
            return _Part((_reentrant_lock, _depth(value)))
        if kind is queue.SimpleQueue:
            items = [value.get() for _ in range(value.qsize())]
            for each in items:
                value.put(each)
            return _Part((ModelQueue,), _fill_queue, self._sequence(items))
        if kind is CellType:
            try:
                return _Part((CellType,), _fill_cell, self.written(value.cell_contents))
            except ValueError:
                return _Part((CellType,))
        if kind is FunctionType:
            given = map(self.written, (value.__closure__, value.__defaults__, value.__kwdefaults__))
            held = tuple((name, self.written(each)) for name, each in vars(value).items())
            return _Part(
                (_function, _Shared(value.__code__), _Shared(value.__globals__), *given), attributes=held
            )
        return self._reduced(value)

    def _reduced(self, value: Any) -> _Part:
        """A part as pickle would write it. Only Python's own classes and numpy's are trusted with that."""
        kind: Any = type(value)
        if not (is_standard(kind) or kind.__module__.startswith("numpy")):
            raise _NoBlueprint
        try:
            reduction: Any = value.__reduce_ex__(4)
        except Exception:
            raise _NoBlueprint from None
        if isinstance(reduction, str):  # The name of a global, such as a built-in function.
            return _Part(_Shared(value))
        make, arguments, state = reduction[0], reduction[1], next(iter(reduction[2:]), None)
        if any(reduction[3:]) or (state is not None and not hasattr(kind, "__setstate__")):
            raise _NoBlueprint
        empty = (_call, _Shared(make), self._sequence(arguments))
        return _Part(empty) if state is None else _Part(empty, _set_state, self.written(state))


class _Builder:
    """Builds one copy. A part is made empty when it is first met, and filled later."""

    def __init__(self, parts: Sequence[_Part]) -> None:
        self._parts = parts
        self.made: dict[int, Any] = {}
        self.unfilled: list[int] = []

    def value(self, written: Written) -> Any:
        kind = type(written)
        if kind is bytes:
            return marshal.loads(written)
        if kind is tuple:
            return written[0](*map(self.value, written[1:]))
        if kind is _Shared:
            return written.value
        if kind is not _Node:
            return written
        number = written.number
        if number not in self.made:
            part = self._parts[number]
            made = self.made[number] = self.value(part.empty)
            if part.fill is _set_state or _has_own_hash(type(made)):
                self.fill(number)  # A set or a dict may be about to hash it.
            else:
                self.unfilled.append(number)
        return self.made[number]

    def fill(self, number: int) -> None:
        made, part = self.made[number], self._parts[number]
        for name, written in part.attributes:
            if type(name) is MemberDescriptorType:
                name.__set__(made, self.value(written))
            else:
                object.__getattribute__(made, "__dict__")[name] = self.value(written)
        if part.fill:
            part.fill(made, self.value(part.items))


@functools.lru_cache(maxsize=1024)
def _base_of(kind: Any) -> Any:
    """The built-in class that holds whatever an instance has beside its attributes. None for any other."""
    base = next((each for each in _BASES if issubclass(kind, each)), object)
    is_written_in_python = (
        not isinstance(vars(each).get("__new__"), type(len))
        and each.__flags__ & _SUBCLASS_FLAGS == _HEAP_TYPE
        for each in kind.__mro__
        if each not in base.__mro__
    )
    return base if all(is_written_in_python) else None


@functools.lru_cache(maxsize=1024)
def _slots(kind: type) -> list[Any]:
    declared = (vars(each).values() for each in kind.__mro__ if "__slots__" in vars(each))
    return [each for each in itertools.chain(*declared) if type(each) is MemberDescriptorType]


def _attributes(value: Any) -> list[tuple[Any, Any]]:
    """Each attribute's name or slot, with its value. The order in which they were set does not count."""
    kind: Any = type(value)
    held = []
    if kind.__dictoffset__:
        held = sorted(object.__getattribute__(value, "__dict__").items(), key=lambda each: str(each[0]))
    for slot in _slots(kind):
        try:
            held.append((slot, slot.__get__(value)))
        except AttributeError:
            continue
    return held


def _has_own_hash(kind: Any) -> bool:
    return kind.__hash__ not in (None, object.__hash__)


def _empty(kind: type, setting: Any = None) -> Any:
    """An instance with nothing in it. `setting` is a deque's `maxlen` or a defaultdict's factory."""
    base = _base_of(kind)
    made = base.__new__(kind)
    if setting is not None:
        base.__init__(made, *([(), setting] if base is deque else [setting]))
    return made


def _tuple_of(*values: Any) -> tuple[Any, ...]:
    return values


def _call(make: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    return make(*arguments)


def _fill_dict(made: Any, entries: Iterable[tuple[Any, Any]]) -> None:
    if not isinstance(made, OrderedDict):
        dict.update(made, entries)
        return
    for key, value in entries:
        OrderedDict.__setitem__(made, key, value)


def _fill_queue(made: ModelQueue, items: Sequence[Any]) -> None:
    for each in items:
        made.put(each)


def _fill_cell(made: CellType, value: Any) -> None:
    made.cell_contents = value


def _set_state(made: Any, state: Any) -> None:
    made.__setstate__(state)


def _function(code: CodeType, names: dict[str, Any], closure: Any, defaults: Any, keywords: Any) -> Any:
    function = FunctionType(code, names, None, defaults, closure)
    function.__kwdefaults__ = keywords
    return function


def _depth(lock: Any) -> int:
    """How many times this thread holds a re-entrant lock."""
    if not lock._is_owned():
        return 0
    held = lock._release_save()
    lock._acquire_restore(held)
    return int(held[0])


def _reentrant_lock(depth: int) -> Any:
    lock = _thread.RLock()
    for _ in range(depth):
        lock.acquire()
    return lock
