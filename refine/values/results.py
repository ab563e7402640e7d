"""Taking a result from the implementation: a copy, made at once, of plain data and the spec's classes.

A class that only the implementation knows loses its methods, so its `__eq__` has no say in a verdict.
"""

import contextlib
import dataclasses
import enum
import inspect
import itertools
import operator
import types
from collections import Counter, OrderedDict, abc, defaultdict, deque
from typing import Any

from .classes import KnownClasses
from .comparing import hashable
from .copying import dumps, pack
from .loans import Loan
from .parts import (
    ATOMS,
    Walk,
    all_atoms,
    all_rows,
    as_atom,
    attributes,
    emptied,
    has_plain_items,
    is_collection,
    is_named_tuple,
    is_numpy,
    is_ordinary,
    is_standard,
    pickles_itself,
    set_attributes,
    walk,
)
from .raised import Raised, origin_of
from .stand_ins import Foreign, Opaque, Record, TooLarge, named_parts

MOST_PARTS = 4_000_000
"""A larger result is not sent to the spec. Sixteen bytes of a string or of an integer count as one part."""

MOST_ITEMS = 1_000_000
"""An iterator that gives more is taken to be endless."""


_AS_THEY_ARE = frozenset({list, tuple, set, frozenset, dict, OrderedDict, defaultdict, Counter})
"""The collections that keep their class wherever they stand."""


class Endless(Exception):
    """An iterator gave more items than any right result could have."""


class _Overflow(Exception):
    """The result has more than `MOST_PARTS` parts."""


class _Cycle(Exception):
    """An instance of the implementation's dataclass leads back to itself, so it cannot become a `Record`."""


def snapshot(
    value: Any, most: int = MOST_ITEMS, known: KnownClasses | None = None, loan: Loan | None = None
) -> Any:
    """A copy of the result as it is now. An iterator of more than `most` items raises `Endless`.

    Where the result has an unchanged part of the `loan`, the copy has that part of the input.
    """
    kind = type(value)
    if kind is bool or value is None or (kind is int and value.bit_length() <= 64):
        return value
    if kind is list and len(value) <= MOST_PARTS and all_atoms(value):
        original = loan.original(value) if loan else None
        return value[:] if original is None else original
    try:
        with contextlib.suppress(_Cycle):
            return walk(_Copier(most, known, loan, has_cycles=False).copy(value, inside=False))
        return walk(_Copier(most, known, loan, has_cycles=True).copy(value, inside=False))
    except _Overflow:
        return TooLarge(f"a {kind.__name__} of more than {MOST_PARTS:,} parts")


class _Copier:
    """Copies one result and counts its parts. With `has_cycles`, unknown dataclasses become `Foreign`."""

    def __init__(self, most: int, known: KnownClasses | None, loan: Loan | None, has_cycles: bool) -> None:
        self._most, self._known, self._has_cycles, self._parts = most, known, has_cycles, 0
        self._loan = loan
        self._copies: dict[int, tuple[Any, Any, int]] = {}
        """By id: the original, which must stay alive, its copy, and how many parts it has."""

    def copy(self, value: Any, inside: bool) -> Walk:
        """Copy one part. `inside` an instance, collections keep their types and iterators are not read."""
        kind = type(value)
        if kind in ATOMS or isinstance(value, Opaque):
            self._count(_parts_of_atom(value))
            return value
        if id(value) in self._copies:
            _, made, parts = self._copies[id(value)]
            if type(made) is Opaque and dataclasses.is_dataclass(kind) and not self._has_cycles:
                raise _Cycle
            self._count(0 if inside else parts)
            return made
        if self._loan and (original := self._loan.original(value)) is not None:
            return original
        before = self._parts
        self._begin(value, Opaque("a cycle"))
        made = yield self._copy_anew(value, inside)
        self._copies[id(value)] = value, made, self._parts - before
        return made

    def _begin(self, value: Any, made: Any) -> Any:
        """Note a copy before it is filled, so that a part which leads back to the value finds it."""
        self._copies[id(value)] = value, made, 0
        return made

    def _count(self, parts: int) -> None:
        self._parts += parts
        if self._parts > MOST_PARTS:
            raise _Overflow

    def _copy_anew(self, value: Any, inside: bool) -> Walk:
        value = self._known.recognised(value) if self._known else value
        kind: Any = type(value)
        known = self._known is not None and kind in self._known
        if has_plain_items(value) and not ((value.shape or kind.__name__ == "ndarray") and (known or inside)):
            self._count(value.size)
            return (yield self.copy(value.tolist(), inside))
        if kind in _AS_THEY_ARE or (kind is deque and (known or inside)):
            return (yield self._collection(value, inside))
        if known and is_named_tuple(value):
            return tuple.__new__(kind, (yield self._each(value, inside=True)))
        by_attributes = known and is_ordinary(kind) and not isinstance(value, abc.Iterator)
        if by_attributes:
            by_pickle = pickles_itself(kind) and hasattr(kind, "__setstate__")
        else:
            by_pickle = known or self._is_standard_data(value, inside)
        if by_pickle and (whole := self._by_pickle(value)) is not None:
            return whole
        if by_attributes:
            return (yield self._instance(value, object.__new__(kind)))
        return (yield self._plain(value, inside))

    def _is_standard_data(self, value: Any, inside: bool) -> bool:
        """Whether the value is of a class from Python or numpy, and is to keep that class."""
        kind: Any = type(value)
        if (
            is_numpy(value)
            or has_plain_items(value)
            or (inside and kind.__module__ in ("builtins", "collections", "array"))
        ):
            return True
        if self._known is None or not is_standard(kind) or callable(value) or isinstance(value, enum.Enum):
            return False
        is_data = kind.__eq__ is not object.__eq__ or hasattr(kind, "__getitem__")
        return kind is bytearray or (is_data and not is_collection(value))

    def _by_pickle(self, value: Any) -> Any:
        """A copy of the value that pickle has made, or None if the value is no data that can be sent."""
        if isinstance(value, abc.Iterator):
            return None
        loan = self._loan

        def is_lent(part: Any) -> bool:
            return loan is not None and loan.original(part) is not None

        try:
            packed, parts = pack(value, loan.has_every_atom, is_lent) if loan else pack(value)
            if any(map(self._is_only_in_the_worker, [*packed.kept, *(part for _, part in parts.values())])):
                return None
            if loan:
                packed.kept[:] = [loan.original(each) if is_lent(each) else each for each in packed.kept]
            made, _ = packed.unpack()
            dumps(made)
        except Exception:
            return None
        self._count(len(packed.data) // 16)
        return made

    def _is_only_in_the_worker(self, part: Any) -> bool:
        """Whether the part is a class or a function from a file that was loaded as the implementation."""
        if not isinstance(part, (type, types.FunctionType)) or not str(part.__module__).startswith(
            "_refine_"
        ):
            return False
        return self._known is None or part.__module__ not in self._known.modules | self._known.imported

    def _plain(self, value: Any, inside: bool) -> Walk:
        """Copy a value whose class the spec does not know, as plain data or as a stand-in."""
        kind: Any = type(value)
        if isinstance(value, enum.Enum):
            return (yield self.copy(value.value, inside))
        if (atom := as_atom(value)) is not None:
            return (yield self.copy(atom, inside))
        if isinstance(value, abc.Mapping):
            plain = OrderedDict if isinstance(value, OrderedDict) else dict
            pairs = list(value.items())
            return _if_complete((yield self._collection(plain(pairs), inside)), pairs)
        if self._has_cycles and is_ordinary(kind) and dataclasses.is_dataclass(value):
            return (yield self._instance(value, Foreign(kind.__name__)))
        if dataclasses.is_dataclass(kind) or is_named_tuple(value):
            fields = named_parts(value) or {}
            copies = yield self._each(fields.values(), inside=False)
            return Record(kind.__name__, dict(zip(fields, copies, strict=True)))
        if self._becomes_its_items(value, inside):
            items = self._items(value)
            if isinstance(value, abc.Set) and not isinstance(value, abc.MappingView):
                return _if_complete(set(map(hashable, (yield self._each(items, inside)))), items)
            return (yield self._collection(tuple(items) if isinstance(value, tuple) else items, inside))
        if hasattr(kind, "__index__"):
            with contextlib.suppress(TypeError):  # Only some arrays are numbers.
                return operator.index(value)
        if is_ordinary(kind):
            return (yield self._instance(value, Foreign(kind.__name__)))
        if isinstance(value, BaseException):
            held = types.SimpleNamespace(args=value.args, **vars(value))
            return (yield self._instance(held, Foreign(kind.__name__)))
        return Opaque(f"{kind.__name__} object")

    def _becomes_its_items(self, value: Any, inside: bool) -> bool:
        """Whether a value of a class that the spec does not know is to be copied as a list or a set."""
        kind: Any = type(value)
        if inside and not isinstance(value, abc.Sized):
            return False
        if self._known is None:  # A built-in spec asks only for the items, such as the vertices of a tree.
            return isinstance(value, abc.Iterable) or is_collection(value)
        # The code's own version of a class of the spec's is compared with that by its attributes.
        is_namesake = kind.__name__ in self._known.names and is_ordinary(kind)
        return isinstance(value, abc.Iterator) or (
            not is_namesake and is_collection(value, despite_its_eq=True)
        )

    def _items(self, value: Any) -> list[Any]:
        most = MOST_PARTS if isinstance(value, abc.Sized) else self._most
        items = list(itertools.islice(value, most + 1))
        if len(items) > most:
            raise _Overflow if isinstance(value, abc.Sized) else Endless
        return items

    def _collection(self, value: Any, inside: bool) -> Walk:
        kind = type(value)
        if kind is tuple:
            return tuple((yield self._each(value, inside)))
        if kind is set or kind is frozenset:
            return _if_complete(kind(map(hashable, (yield self._each(value, inside)))), value)
        made = self._begin(value, emptied(value))
        if kind is defaultdict and self._by_pickle(made) is None:  # Its factory cannot be sent.
            made.default_factory = None
        if isinstance(value, dict):
            keys = yield self._each(value.keys(), inside)
            entries = yield self._each(value.values(), inside)
            made.update(dict(zip(map(hashable, keys), entries, strict=True)))  # A Counter counts bare pairs.
            return _if_complete(made, keys)
        made.extend((yield self._each(value, inside)))
        return made

    def _instance(self, value: Any, made: Any) -> Walk:
        self._begin(value, made)
        held = attributes(value)
        set_attributes(made, held)  # Placeholders: a set on a cycle may hash `made` before they are copied.
        copies = yield self._each(held.values(), inside=True)
        set_attributes(made, dict(zip(held, copies, strict=True)))
        return made

    def _each(self, values: Any, inside: bool) -> Walk:
        self._count(len(values))
        if all_atoms(values):
            return list(values)
        if all_rows(values) and not (self._loan and self._loan.has_every_atom):
            self._count(sum(map(len, values)))
            return list(values)
        copies = []
        for each in values:
            copies.append(each if type(each) in ATOMS else (yield self.copy(each, inside)))
        return copies


def _parts_of_atom(atom: Any) -> int:
    if type(atom) is int:
        return atom.bit_length() // 128
    return len(atom) // 16 if type(atom) in (str, bytes) else 0


def _if_complete(made: Any, members: Any) -> Any:
    """A new set or dict, unless some of its members or keys fell together as they became plain data."""
    if len(made) == len(members):
        return made
    return Opaque(f"{type(made).__name__} with keys that the spec cannot tell apart")


def left_in(outputs: abc.Sequence[int], arguments: abc.Sequence[Any]) -> Any:
    """The result of a call that leaves it in the arguments at these positions: one, or a tuple of them."""
    return arguments[outputs[0]] if len(outputs) == 1 else tuple(arguments[at] for at in outputs)


def caught(error: BaseException, known: KnownClasses | None, loan: Loan | None = None) -> Raised:
    """An exception as a result, with copies of what it holds if that can be copied."""
    held, attributes = (snapshot(each, known=known, loan=loan) for each in (error.args, _attributes(error)))
    raised = dataclasses.replace(Raised.of(type(error)), origin=origin_of(error))
    if isinstance(held, Opaque) or isinstance(attributes, Opaque):
        return raised
    return dataclasses.replace(raised, arguments=held, attributes=attributes)


def _attributes(error: BaseException) -> dict[str, Any]:
    """An exception's attributes, with those outside its `__dict__`, such as an OSError's `filename`."""
    slots = (
        name
        for kind in type(error).__mro__
        for name, each in vars(kind).items()
        if inspect.ismemberdescriptor(each)
    )
    plain = {
        name: value
        for name in slots
        if not name.startswith("__") and type(value := getattr(error, name, None)) in ATOMS - {type(None)}
    }
    return plain | vars(error)
