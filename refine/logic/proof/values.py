"""Symbolic values: what stands for Python's data while its source is translated.

An int or a bool is itself or z3's. None, a class, a module and a function are themselves. A program is one of
the spec language's own nodes, with symbolic values inside.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import z3

from ...program import Break, Continue, Program, PSet, PStack, PVector
from .formulas import Formula, Integer, Stuck, Translation, all_of, if_else, negated, one_of

Value = Any
SEQUENCES, SETS = (tuple, list, str, PVector, PStack), (frozenset, set, PSet)
_MOST_UNROLLED, _LONGEST_CONSTANT, _MOST_BITS = 40, 500, 4096


@dataclass(eq=False)
class Char:
    """A string of one character."""

    code: Integer


@dataclass(eq=False)
class Seq:
    """A sequence, whose item i is `base(offset + i)`. A slice shares its `base`."""

    kind: type
    length: Integer
    base: Callable[[Integer], Value]
    offset: Integer = 0
    end: Integer = None
    """If given, a simpler term than `offset + length`. With no items, it may be less than the offset."""
    parts: tuple["Seq", ...] = ()
    """If it was joined from others, those."""


@dataclass(eq=False)
class Bag:
    """Items that can be gone through, but not indexed: a set, a dict's keys or a filtered list."""

    kind: type
    fold: Callable[[Callable[[Value], Any], bool], Any]
    """`fold(body, False)` is whether the body holds of some item, and `fold(body, True)` its sum over all."""
    has: Callable[[Value], Formula] | None = None
    size: Callable[[], Integer] | None = None
    get: Callable[[Integer], Value] | None = None
    """For a dict, the value at a key."""
    source: Value = None
    """For a set, the items that it was made of."""


@dataclass(eq=False)
class Once:
    """An iterator over some items. It may be used only once, and only by the code that made it."""

    items: Seq | Bag
    bound: tuple[Integer, ...]
    is_used: bool = False


@dataclass(eq=False)
class Record:
    """A named tuple, a turn of a loop, or an instance of a plain class."""

    kind: type
    fields: dict[str, Value]


@dataclass(eq=False)
class Either:
    """One of two values that have different types."""

    condition: Formula
    yes: Value
    no: Value


@dataclass(eq=False)
class Native:
    """A function that is called on symbolic values."""

    call: Callable[..., Value]


def kind_of(value: Value) -> type:
    """The class of the value that this stands for. It must not be an `Either`."""
    if isinstance(value, Seq | Bag | Record):
        return value.kind
    if isinstance(value, z3.ExprRef):
        return bool if z3.is_bool(value) else int
    return {Char: str, Once: Iterator, Native: FunctionType}.get(type(value), type(value))


def is_named_tuple(kind: type) -> bool:
    """Whether the class is a named tuple that has left all of a tuple's behaviour alone."""
    if kind.__bases__ != (tuple,) or not hasattr(kind, "_field_defaults"):
        return False
    added = {name for name, member in vars(kind).items() if name.startswith("__") and callable(member)}
    return "__hash__" not in vars(kind) and added <= {
        "__new__",
        "__repr__",
        "__getnewargs__",
        "__replace__",
        "__annotate_func__",
    }


def lifted(t: Translation, value: Any) -> Value:
    """The symbolic value for one of Python's. One that is symbolic already stays as it is."""
    kind: Any = type(value)
    if kind is int and value.bit_length() > _MOST_BITS:
        t.give_up("so large a number")
    if isinstance(
        value, Char | Seq | Bag | Once | Record | Either | Native | z3.ArithRef | z3.BoolRef | Program
    ):
        return value
    if (
        value is None
        or kind in (int, bool, FunctionType, BuiltinFunctionType, ModuleType, functools.partial)
        or isinstance(value, type)
    ):
        return value
    if kind is str and len(value) == 1:
        return Char(ord(value))
    if kind in (*SEQUENCES, *SETS, range) and not any(
        itertools.islice(map(id, value), _LONGEST_CONSTANT, None)
    ):
        parts = [lifted(t, each) for each in (sorted(value, key=repr) if kind in SETS else value)]
        items = listed(t, tuple if kind in SETS else kind, parts)
        return (
            Bag(kind, functools.partial(_of_a_set, t, items), size=lambda: len(value))
            if kind in SETS
            else items
        )
    if kind in (Continue, Break):
        return Record(kind, {"value": lifted(t, value.value)})
    if is_named_tuple(kind):
        return Record(kind, {name: lifted(t, each) for name, each in zip(kind._fields, value, strict=True)})
    t.give_up(f"a {'long ' * (kind in (*SEQUENCES, *SETS))}constant of the type {kind.__name__}")


def _of_a_set(t: Translation, items: Value, body: Callable[[Value], Any], sums: bool) -> Formula:
    """A set's items may repeat here. That shows only in a sum, or where equal items differ in type."""

    def require_plain(value: Value) -> None:
        if kind_of(value) is bool or (type(value) is Record and issubclass(value.kind, tuple)):
            t.give_up("a set that holds a bool or a named tuple")
        if type(value) is Record or (type(value) in (Seq, Bag) and value.kind is not str):
            parts = listed(t, tuple, [*value.fields.values()]) if type(value) is Record else value
            fold(t, parts, lambda each: decided(t, require_plain, each) or False)

    if sums:
        t.give_up("a sum over a set")
    return fold(t, items, lambda each: decided(t, require_plain, each) or body(each))


def set_of(t: Translation, kind: type, items: Value) -> Bag:
    """The set of some hashable items, which can be gone through more than once."""
    return Bag(kind, functools.partial(_of_a_set, t, items), source=items)


def listed(t: Translation, kind: type, items: Sequence[Value]) -> Seq:
    def base(index: Integer) -> Value:
        if not items or (type(index) is int and not 0 <= index < len(items)):
            t.raise_("IndexError")
        if type(index) is int:
            return items[index]
        value = items[-1]
        for at in reversed(range(len(items) - 1)):
            value = merged(t, index == at, items[at], value)
        return value

    return Seq(kind, len(items), base)


def as_sequence(t: Translation, value: Value) -> Value:
    """A character or a named tuple as the `Seq` that it is. Any other value stays."""
    if type(value) is Char:
        return listed(t, str, [value])
    return (
        listed(t, tuple, [*value.fields.values()])
        if type(value) is Record and issubclass(value.kind, tuple)
        else value
    )


def at(sequence: Seq, index: Integer) -> Value:
    return sequence.base(
        index if type(sequence.offset) is int and not sequence.offset else sequence.offset + index
    )


def branch(t: Translation, condition: Formula, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
    """The value of `yes() if condition else no()`. Where one side is stuck, the other's value will do."""
    if type(condition) is bool:
        return yes() if condition else no()
    found = []
    for side, compute in ((condition, yes), (negated(condition), no)):
        with contextlib.suppress(Stuck):
            found.append(t.under(side, compute))
    if not found:
        raise Stuck
    return merged(t, condition, found[0], found[-1])


def merged(t: Translation, condition: Formula, yes: Value, no: Value) -> Value:
    if yes is no:
        return yes
    if Either in (type(yes), type(no)) or kind_of(yes) is not kind_of(no):
        return Either(condition, yes, no)
    if kind_of(yes) in (int, bool):
        return if_else(condition, yes, no)
    if type(yes) is type(no) is Char:
        return Char(if_else(condition, yes.code, no.code))
    if type(yes) is type(no) is Record and issubclass(yes.kind, tuple | Continue | Break):
        return Record(
            yes.kind, {name: merged(t, condition, each, no.fields[name]) for name, each in yes.fields.items()}
        )
    return Either(condition, yes, no)


def decided(t: Translation, compute: Callable[..., Value], *values: Value) -> Value:
    """`compute(*values)`, with each `Either` among them taken apart into its cases."""
    for index, value in enumerate(values):
        if type(value) is Either:
            yes, no = (
                functools.partial(decided, t, compute, *values[:index], each, *values[index + 1 :])
                for each in (value.yes, value.no)
            )
            return branch(t, value.condition, yes, no)
    return compute(*values)


def fold(t: Translation, items: Value, body: Callable[[Value], Any], sums: bool = False) -> Any:
    """Whether the body holds of some item, or else its sum over the items. Each may make it fail."""
    items = opened(t, items)
    if type(items) is Either:
        return decided(t, lambda each: fold(t, each, body, sums), items)
    if type(items) is Bag:
        return items.fold(body, sums)
    if type(items) is not Seq:
        t.give_up(f"going through {kind_of(items).__name__}")
    if items.parts or (type(items.length) is int and items.length <= _MOST_UNROLLED):
        parts = [fold(t, each, body, sums) for each in items.parts]
        parts = parts or [body(at(items, index)) for index in range(items.length)]
        return sum(parts) if sums else one_of(*parts)
    low, high = items.offset, items.offset + items.length if items.end is None else items.end
    if sums:
        return t.sum(low, high, lambda index: body(items.base(index)))
    return t.exists(lambda index: all_of(low <= index, index < high), lambda index: body(items.base(index)))


def every(t: Translation, items: Value, body: Callable[[Value], Formula]) -> Formula:
    return negated(fold(t, items, lambda each: negated(body(each))))


def opened(t: Translation, value: Value) -> Value:
    """The items of an iterable. That uses an iterator up."""
    if type(value) is not Once:
        return as_sequence(t, value)
    if value.is_used or value.bound is not t.bound:
        t.give_up("an iterator that may be used twice")
    value.is_used = True
    return value.items
