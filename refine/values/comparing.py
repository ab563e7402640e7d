"""Whether a result is the one that a spec gave.

Types count: 0, 0.0 and False differ, and so do two classes with equal fields. The kind of sequence does not:
a list will do for a tuple. A named tuple or an enum has a plain value behind it, which will do for it too.
Two instances of a class with an equality of its own are compared by that.
"""

import cmath
import contextlib
import dataclasses
import datetime
import enum
import itertools
import numbers
from collections import Counter, OrderedDict, abc, defaultdict
from collections.abc import Callable
from decimal import Decimal
from pathlib import PurePosixPath
from typing import Any

from ..errors import SpecError
from .identity import fingerprint
from .parts import (
    ATOMS,
    Walk,
    all_atoms,
    all_rows,
    as_atom,
    attributes,
    has_only_attributes,
    has_plain_items,
    is_collection,
    is_model,
    is_numpy,
    is_ordinary,
    is_standard,
    walk,
)
from .raised import Raised
from .showing import in_order
from .stand_ins import Foreign, Number, Opaque, Record, class_name, named_parts


class _FrozenDict(dict[Any, Any]):
    """What `freeze` makes of a mapping: a dict that can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self))


class _FrozenOrder(_FrozenDict):
    """What `freeze` makes of an `OrderedDict`. When both sides are ordered, the order counts."""


class _FrozenCounts(_FrozenDict):
    """What `freeze` makes of a `Counter`. When both sides are counters, a count of 0 is no entry."""


_ORDERED = (OrderedDict, _FrozenOrder)
COUNTS = (Counter, _FrozenCounts)


def freeze(value: Any) -> Any:
    """The value with every sequence as a tuple and every set as a frozenset.

    Instances of users' classes stay as they are, so it is hashable only if they are.
    """
    kind = type(value)
    if kind in ATOMS:
        return value
    if (kind is tuple or kind is list) and (all_atoms(value) or all_rows(value)):
        return tuple(value)
    if kind is set or kind is frozenset:
        return frozenset(value)
    return walk(_frozen(value, set()))


def hashable(value: Any) -> Any:
    """The value itself if it can be hashed, and otherwise frozen."""
    try:
        hash(value)
    except TypeError:
        return freeze(value)
    return value


def _frozen(value: Any, ancestors: set[int]) -> Walk:
    """The recursion of `freeze`. `ancestors` has the ids of the collections that enclose the value."""
    value = _unwrapped(value)
    if type(value) in ATOMS or _user_class_name(value) is not None or not is_collection(value):
        return value
    if isinstance(value, abc.Set) and not isinstance(value, abc.MappingView):
        return frozenset(value)
    if id(value) in ancestors:
        return Opaque("a cycle")
    ancestors.add(id(value))
    items = list(value.values() if isinstance(value, abc.Mapping) else value)
    if not all_atoms(items):
        for at, item in enumerate(items):
            if type(item) not in ATOMS:
                items[at] = yield _frozen(item, ancestors)
    ancestors.remove(id(value))
    if not isinstance(value, abc.Mapping):
        return tuple(items)
    entries = zip(value, items, strict=True)
    if isinstance(value, COUNTS):
        return _FrozenCounts(entries)
    return _FrozenOrder(entries) if isinstance(value, _ORDERED) else _FrozenDict(entries)


def _unwrapped(value: Any) -> Any:
    """The built-in value behind one of numpy's, or behind a bytearray, if that says as much."""
    if has_plain_items(value) and 0 not in value.shape[:-1] and not value.dtype.names:
        return value.tolist()
    return bytes(value) if isinstance(value, bytearray) else value


def _user_class_name(value: Any) -> str | None:
    """The name of the value's class if a user defined it. None for Python's classes and the harness's."""
    kind = type(value)
    if isinstance(value, enum.Enum):
        return kind.__name__
    if is_standard(kind) or issubclass(kind, _FrozenDict) or kind.__module__ == "refine.program.values":
        return None
    return class_name(value)


def same(expected: Any, got: Any, tolerance: float = 0.0) -> bool:
    """Whether `got` will do where the spec gave `expected`. NaN is itself.

    Two floats may differ by `tolerance` times the larger of them.
    """
    kind = type(expected)
    if kind in ATOMS and type(got) in ATOMS:
        return kind is type(got) and (expected == got or _is_as_good(expected, got, tolerance))
    if kind is type(got) and (kind is tuple or kind is list):
        if len(expected) != len(got):
            return False
        if _same_atoms(expected, got) or _same_rows(expected, got):
            return True
    if kind is type(got) is frozenset and {int}.issuperset(map(type, [*expected, *got])):
        return bool(expected == got)
    return bool(walk(_Comparison(tolerance).same(expected, got)))


def _is_as_good(expected: Any, got: Any, tolerance: float) -> bool:
    """For two unequal values: whether both are NaN, or `got` is a float that is within the tolerance."""
    if isinstance(got, complex) and cmath.isnan(got):  # Its other part still counts.
        return isinstance(expected, complex) and same(
            [expected.real, expected.imag], [got.real, got.imag], tolerance
        )
    if expected != expected and got != got:
        return True
    if not (tolerance and isinstance(got, (float, complex))):
        return False
    try:
        return cmath.isclose(expected, got, rel_tol=tolerance)
    except OverflowError:  # An integer that no float can hold.
        return False


def _same_atoms(expected: Any, got: Any) -> bool:
    """A shortcut for two sequences of one kind: True if they hold the same atoms. False proves nothing."""
    kinds = list(map(type, expected))
    return ATOMS.issuperset(kinds) and kinds == list(map(type, got)) and bool(expected == got)


def _same_rows(expected: Any, got: Any) -> bool:
    """Like `_same_atoms`, for two sequences of tuples of atoms."""
    if not (all_rows(expected) and all_rows(got) and expected == got):
        return False
    return _same_atoms(*([*itertools.chain.from_iterable(each)] for each in (expected, got)))


class _Comparison:
    """One call of `same` on nested values. Each pair of parts is compared once, so cycles end."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._answers: dict[tuple[int, int], tuple[bool, Any, Any]] = {}
        """By the ids of a pair of values: whether they are the same, and the pair, which must stay alive."""
        self._too_deep_for_eq = False

    def same(self, expected: Any, got: Any) -> Walk:
        if type(expected) in ATOMS and type(got) in ATOMS:
            return same(expected, got, self._tolerance)
        if is_numpy(expected) and is_numpy(got) and expected.shape != got.shape:
            return False  # As lists, two empty arrays would be alike.
        pair = id(expected), id(got)
        if pair not in self._answers:
            self._answers[pair] = True, expected, got  # Two cycles are alike if nothing on them differs.
            answer = yield self._compare(_unwrapped(expected), _unwrapped(got))
            self._answers[pair] = answer, expected, got
        return self._answers[pair][0]

    def _compare(self, expected: Any, got: Any) -> Walk:
        classes = _user_class_name(expected), _user_class_name(got)
        if type(expected) is Raised and type(got) is Raised:
            return got.will_do_for(expected)
        if isinstance(expected, Opaque) or isinstance(got, Opaque):
            return False
        if type(got) is Number:
            is_number = isinstance(expected, numbers.Number) and not isinstance(expected, bool)
            expected = _comparable(expected)
            return is_number and bool(expected == got or _is_as_good(expected, got, self._tolerance))
        if is_numpy(expected) or is_numpy(got):
            return (yield self._arrays(expected, got))
        if None not in classes and classes[0] != classes[1]:
            return False
        of_one_class = type(expected) is type(got) and classes[0] is not None
        if of_one_class and is_model(type(expected)) and not _has_own_eq(type(expected)):
            with contextlib.suppress(Exception):  # pydantic's `==` fails on an array, and is false for NaN.
                if expected == got:
                    return True
        if of_one_class and _has_own_eq(type(expected)) and not self._too_deep_for_eq:
            try:  # With a NaN inside, not even an exact copy is equal.
                if _equal(expected, got) or fingerprint(expected) == fingerprint(got):
                    return True
                if not (self._tolerance and _is_instance(expected)):
                    return False
            except RecursionError:
                self._too_deep_for_eq = True
        if _is_instance(expected) or (type(got) is Foreign and classes[0] is not None):
            return classes[1] is not None and (yield self._fields(expected, got))
        if of_one_class and not isinstance(expected, (tuple, enum.Enum)):
            return (yield self._of_one_class(expected, got))
        if _is_instance(got):
            fields = named_parts(got) if dataclasses.is_dataclass(got) else None
            return fields is not None and (yield self._plain(expected, tuple(fields.values())))
        return (yield self._plain(_underlying(expected), _underlying(got)))

    def _arrays(self, expected: Any, got: Any) -> Walk:
        """Compare two values, of which at least one is numpy's and has no exact form as lists."""
        if is_numpy(expected) and is_numpy(got):
            forms = [(each.dtype.names, each.dtype.kind in "mM") for each in (expected, got)]
            if forms[0] != forms[1]:
                return False
            if not (has_plain_items(expected) and has_plain_items(got)):
                return bool(((expected == got) | ((expected != expected) & (got != got))).all())
        plain = [each.tolist() if has_plain_items(each) else each for each in (expected, got)]
        return not any(map(is_numpy, plain)) and (yield self.same(*plain))

    def _of_one_class(self, expected: Any, got: Any) -> Walk:
        """Compare two instances of one user's class, by their attributes as well as by their elements."""
        kind: Any = type(expected)
        if has_only_attributes(kind):
            # It may have inherited its equality, as from `abc.Mapping`. Then its layout does not count.
            if kind.__eq__ is not object.__eq__ and not _has_own_eq(kind):
                return (yield self._plain(expected, got))
            _require_one_layout(expected, got)
            if is_ordinary(kind):
                return (yield self._fields(expected, got))
            if (yield self._plain(attributes(expected), attributes(got))):
                return True
        elif (yield self.same(_beside_items(expected), _beside_items(got))) and (
            yield self._plain(_underlying(expected), _underlying(got))
        ):
            return True
        return fingerprint(expected) == fingerprint(got)

    def _fields(self, expected: Any, got: Any) -> Walk:
        found = named_parts(got)
        if found is None or found.keys() != (named_parts(expected) or {}).keys():
            return False
        wanted = compared_fields(expected)
        for each in getattr(expected, "__attrs_attrs__", ()):
            if each.eq_key and each.name in wanted:  # As in `attrs.field(eq=str.lower)`.
                wanted[each.name], found[each.name] = (
                    each.eq_key(wanted[each.name]),
                    each.eq_key(found[each.name]),
                )
        return (yield self._in_order(list(wanted.values()), [found[name] for name in wanted]))

    def _plain(self, expected: Any, got: Any) -> Walk:
        """Compare two values by their contents alone, whatever their classes are called."""
        if type(expected) in ATOMS or type(got) in ATOMS:
            return type(expected) is type(got) and same(expected, got, self._tolerance)
        if _category(expected) != _category(got):
            return False
        if isinstance(expected, _ORDERED) and isinstance(got, _ORDERED):
            return (yield self._in_order(list(expected.items()), list(got.items())))
        if isinstance(expected, COUNTS) and isinstance(got, COUNTS):
            expected, got = ({key: n for key, n in each.items() if n != 0} for each in (expected, got))
        if isinstance(expected, abc.Mapping):
            return (yield self._in_any_order(list(expected.items()), list(got.items()), _hash_of_key))
        if _category(expected) is abc.Set:
            return (yield self._in_any_order(list(expected), list(got), loose_hash))
        if type(expected) is type(got) is range:  # It may be too long to list.
            return bool(expected == got)
        if is_collection(expected):
            return (yield self._in_order(list(expected), list(got)))
        kind: Any = type(expected)
        if kind.__eq__ is object.__eq__ and hasattr(kind, "__getitem__"):  # An XML element, say.
            return fingerprint(expected) == fingerprint(got)
        expected, got = _comparable(expected), _comparable(got)
        return bool(expected == got or _is_as_good(expected, got, self._tolerance))

    def _in_order(self, expected: list[Any], got: list[Any]) -> Walk:
        if len(expected) != len(got):
            return False
        if _same_atoms(expected, got):
            return True
        for one, other in zip(expected, got, strict=True):
            if all_atoms((one, other)):
                if not same(one, other, self._tolerance):
                    return False
            elif not (yield self.same(one, other)):
                return False
        return True

    def _in_any_order(self, expected: list[Any], got: list[Any], hash_of: Callable[[Any], int]) -> Walk:
        if len(expected) != len(got):
            return False
        if all_atoms(expected) and all_atoms(got) and _typed(expected) == _typed(got):
            return True
        candidates = defaultdict[int, list[Any]](list)
        for item in got:
            candidates[hash_of(item)].append(item)
        unmatched = []
        for item in expected:
            if not (yield self._take_like(item, candidates[hash_of(item)])):
                if not self._tolerance:
                    return False
                unmatched.append(item)
        # Floats that are only close have other hashes. In order, each meets its like first.
        rest = list(in_order(itertools.chain(*candidates.values())))
        for item in in_order(unmatched):
            if not (yield self._take_like(item, rest)):
                return False
        return True

    def _take_like(self, item: Any, candidates: list[Any]) -> Walk:
        """Remove the first candidate that is the same as the item. False if there is none."""
        for at, candidate in enumerate(candidates):
            if (yield self.same(item, candidate)):
                del candidates[at]
                return True
        return False


def _comparable(value: Any) -> Any:
    """The value, or where `==` would mislead or raise, something that stands for it.

    An aware datetime is its instant, since `==` ignores `fold` within one zone, and is false across two
    zones in an hour that is repeated. A time of day keeps its zone, which `==` ignores if it has seasons.
    """
    if isinstance(value, datetime.time) and value.tzinfo is not None and value.utcoffset() is None:
        return value.replace(tzinfo=None), str(value.tzinfo)
    if isinstance(value, datetime.datetime) and (offset := value.utcoffset()) is not None:
        return value.replace(tzinfo=None) - datetime.datetime.min - offset
    return Decimal("NaN") if isinstance(value, Decimal) and value.is_snan() else value


def _hash_of_key(entry: tuple[Any, Any]) -> int:
    return loose_hash(entry[0])


def _require_one_layout(expected: Any, got: Any) -> None:
    """Raise if two containers of one class have different attributes, as a graph and a view of it do.

    Their attributes then say nothing about whether they hold the same.
    """
    kind = type(expected)
    if hasattr(kind, "__getitem__") and (odd := attributes(expected).keys() ^ attributes(got).keys()):
        raise SpecError(
            f"two results of the class {kind.__name__} cannot be compared: it has no `==` of its own, and "
            f"only one has the attribute {min(odd)}, as if it were a view. Compare them in a predicate, or "
            "give the spec an `abstraction` that makes plain data of them."
        )


def _beside_items(value: Any) -> Any:
    """The state of an instance of a built-in class's subclass: what it pickles, or else its attributes."""
    if is_standard(_definer(type(value), "__reduce__")):
        return getattr(value, "__dict__", {})
    return value.__reduce__()[1:3]


def _typed(atoms: list[Any]) -> set[tuple[type, Any]]:
    return set(zip(map(type, atoms), atoms, strict=True))


def _is_instance(value: Any) -> bool:
    """Whether the value is compared by its attributes, and not by what it holds."""
    if isinstance(value, (tuple, list, dict, set)) or named_parts(value) is None:
        return False
    return dataclasses.is_dataclass(value) or not is_collection(value)


def _underlying(value: Any) -> Any:
    """The plain value behind an enum, or behind an instance of a subclass of a number or a string."""
    if isinstance(value, enum.Enum):
        return value.value
    atom = as_atom(value)
    return value if atom is None else atom


def _category(value: Any) -> Any:
    """Mapping, Set or Iterable for a collection, and the class of any other value."""
    if isinstance(value, abc.Mapping):
        return abc.Mapping
    if isinstance(value, abc.Set) and not isinstance(value, abc.MappingView):
        return abc.Set
    if isinstance(value, PurePosixPath):  # A `Path` is the same as a `PurePath`.
        return PurePosixPath
    return abc.Iterable if is_collection(value) else type(value)


def loose_hash(value: Any, depth: int = 4) -> int:
    """A hash on which any two values that are the `same` agree."""
    value = _underlying(value.tolist() if has_plain_items(value) else _unwrapped(value))
    if type(value) in ATOMS:
        return hash(value) if value == value else 0
    if not depth or is_numpy(value):
        return 0
    if _is_instance(value):
        if not dataclasses.is_dataclass(value) or _has_own_eq(type(value)):
            return 0
        value = list(compared_fields(value).values())
    category = _category(value)
    if category is abc.Iterable:
        return hash(tuple(loose_hash(each, depth - 1) for each in value))
    if category is abc.Mapping:  # A Counter's entry of 0 may be missing from its like.
        return sum(loose_hash(key, depth - 1) for key in value if not _is_zero(value[key]))
    if category is abc.Set:
        return sum(loose_hash(each, depth - 1) for each in value)
    value = _comparable(value)
    has_hash = isinstance(value, abc.Hashable) and type(value).__hash__ is not object.__hash__
    return hash(value) if has_hash and value == value else 0


def _is_zero(value: Any) -> bool:
    number = _underlying(_unwrapped(value))
    return isinstance(number, numbers.Complex) and number == 0


def _definer(kind: type, name: str) -> type:
    """The class from which `kind` has this method."""
    return next(each for each in kind.__mro__ if name in vars(each))


def _has_own_eq(kind: Any) -> bool:
    """Whether a user's class has a hand-written `__eq__`. A generated one only compares the fields."""
    if kind.__eq__ is object.__eq__:
        return False
    code = getattr(kind.__eq__, "__code__", None)
    is_generated = code is not None and code.co_filename.startswith("<")
    definer = _definer(kind, "__eq__")
    return not (
        is_generated or kind is Record or is_standard(definer) or definer.__module__ == "pydantic.main"
    )


def _equal(expected: Any, got: Any) -> bool:
    """Ask the equality of the values' class. Where `==` works item by item, as in pandas, ask `equals`."""
    try:
        answer = _unwrapped(expected == got)
    except RecursionError:
        raise
    except Exception as error:
        problem = f"raises {error!r:.200}"
    else:
        if type(answer) in (bool, int):
            return bool(answer)
        problem = "gives neither True nor False"
    if callable(getattr(type(expected), "equals", None)):
        return bool(expected.equals(got))
    raise SpecError(
        f"two results of the class {type(expected).__name__} cannot be compared: its `==` {problem}. "
        "Compare them in a predicate, or give the spec an `abstraction` that makes plain data of them."
    )


def compared_fields(instance: Any) -> dict[str, Any]:
    """An instance's fields, less those that `dataclasses` or `attrs` was told not to compare."""
    declared = dataclasses.fields(instance) if dataclasses.is_dataclass(instance) else ()
    ignored = [each.name for each in declared if not each.compare]
    ignored += [each.name for each in getattr(instance, "__attrs_attrs__", ()) if not each.eq]
    return {name: part for name, part in (named_parts(instance) or {}).items() if name not in ignored}
