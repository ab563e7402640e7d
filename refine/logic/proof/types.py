"""The type of a scope's variable: taken from all the values of its range. It stands for any such value."""

import inspect
import typing
from collections.abc import Callable, Iterable
from types import MemberDescriptorType, NoneType, UnionType
from typing import Any, NamedTuple

import z3

from ...program import Break, Continue, PStack
from .formulas import Formula, Integer, Translation, all_of, for_all, negated, one_of
from .operators import integer
from .values import (
    SEQUENCES,
    SETS,
    Bag,
    Char,
    Either,
    Record,
    Seq,
    Value,
    decided,
    every,
    is_named_tuple,
    kind_of,
    set_of,
)

_DEEPEST = 5
_LONGEST = 5000
_MEMBERS = range(-1024, 1025)


class Type(NamedTuple):
    """A class, with the types of its items or its fields. The `parts` of a `UnionType` are its cases."""

    kind: Any
    parts: tuple["Type", ...] = ()
    fields: tuple[str, ...] = ()

    def __str__(self) -> str:
        name, parts = "None" if self.kind is NoneType else self.kind.__name__, list(map(str, self.parts))
        if self.kind is UnionType or not parts:
            return " | ".join(parts) or name
        if self.fields:
            return f"{name}({', '.join(map(': '.join, zip(self.fields, parts, strict=True)))})"
        return f"{name}[{', '.join([*parts, '...'] if self.kind is tuple else parts)}]"


class NoType(Exception):
    """Some values have no type that is understood. The message says why."""


def type_of(values: Iterable[Any], depth: int = 0) -> Type:
    """The type of all these values. Their sizes say nothing: even pairs stand for tuples of any length."""
    by_kind: dict[type, list[Any]] = {}
    for value in values:
        by_kind.setdefault(type(value), []).append(value)
    if not by_kind or depth > _DEEPEST:
        raise NoType("is recursive" if by_kind else "has only empty collections, which show no type of item")
    cases = sorted((_of_one_kind(kind, each, depth + 1) for kind, each in by_kind.items()), key=str)
    return cases[0] if len(cases) == 1 else Type(UnionType, tuple(cases))


def _of_one_kind(kind: type, values: list[Any], depth: int) -> Type:
    if kind in (int, bool, str, NoneType):
        return Type(kind)
    if kind in (*SEQUENCES, *SETS):
        return Type(kind, (type_of((item for each in values for item in each), depth),))
    if kind is dict and type_of((key for each in values for key in each), depth).kind is int:
        return Type(dict, (Type(int), type_of((item for each in values for item in each.values()), depth)))
    if is_named_tuple(kind):
        rows = [each._asdict() for each in values]
    elif kind in (Continue, Break):
        rows = [{"value": each.value} for each in values]
    elif _is_plain(kind):
        rows = list(map(vars, values))
    else:
        raise NoType(f"holds {kind.__name__}, which is not understood")
    if not rows[0] or any(each.keys() != rows[0].keys() for each in rows):
        raise NoType(f"holds instances of {kind.__name__} that have no fixed attributes")
    return Type(kind, tuple(type_of((row[name] for row in rows), depth) for name in rows[0]), tuple(rows[0]))


def _is_plain(kind: type) -> bool:
    """Whether an instance is just its `__dict__`, which reading an attribute consults as usual."""
    members = [member for base in kind.__mro__[:-1] for member in vars(base).items()]
    is_unusual = any(
        name in ("__getattr__", "__getattribute__", "__class__")
        or type(member) is MemberDescriptorType
        or (inspect.isdatadescriptor(member) and type(member) is not property and not name.startswith("__"))
        for name, member in members
    )
    return (
        type(kind) is type
        and kind.__bases__ == (object,)
        and kind.__dictoffset__ != 0
        and not is_unusual
        and kind.__module__ != "builtins"
    )


def type_by_hint(hint: Any) -> Type:
    kind, given = typing.get_origin(hint) or hint, typing.get_args(hint)
    if hint in (int, bool, str, NoneType):
        return Type(hint)
    if kind in (UnionType, typing.Union):
        return Type(UnionType, tuple(map(type_by_hint, given)))
    if kind in (*SEQUENCES, *SETS) and given and given[1:] == ((...,) if kind is tuple else ()):
        return Type(kind, (type_by_hint(given[0]),))
    raise NoType(f"needs a return type such as int or frozenset[int], and has {hint}")


Maker = Callable[..., Value]
"""Gives the value at some indices: of the sequences that it is within, or the arguments of a function."""


def any_value(t: Translation, type_: Type, count: int = 0) -> Maker:
    """Values of this type of which nothing else is known, one for each list of `count` integers."""
    kind = type_.kind

    def unknown(role: str, more: int = 0, sort: Any = None) -> Any:
        t.unknowns.append((role, t.function(count + more, sort)))
        return t.unknowns[-1][1]

    def size() -> Any:
        length, indices = unknown("length"), tuple(t.function(0)() for _ in range(count))
        t.definitions.append(for_all(indices, length(*indices) >= 0))
        return length

    if kind in (int, bool, NoneType):
        return (
            unknown("int")
            if kind is int
            else t.function(count, z3.BoolSort())
            if kind is bool
            else lambda *_: None
        )
    if kind is UnionType:
        is_first, first, *others = t.function(count, z3.BoolSort()), *type_.parts
        yes, no = (
            any_value(t, each, count) for each in (first, Type(kind, (*others,)) if others[1:] else others[0])
        )
        return lambda *at: Either(is_first(*at), yes(*at), no(*at))
    if type_.fields:
        fields = dict(zip(type_.fields, (any_value(t, each, count) for each in type_.parts), strict=True))
        return lambda *at: Record(kind, {name: make(*at) for name, make in fields.items()})
    if kind is str:
        length, code = size(), unknown("letter", 1)
        return lambda *at: Seq(str, length(*at), lambda index: Char(code(*at, index)))
    if kind in SEQUENCES or type_.parts[0].kind is not int:
        length, item = size(), any_value(t, type_.parts[0], count + 1)

        def items(*at: Integer) -> Value:
            made = Seq(kind if kind in SEQUENCES else tuple, length(*at), lambda index: item(*at, index))
            return made if kind in SEQUENCES else set_of(t, kind, made)

        return items
    is_member, length = unknown("members", 1, z3.BoolSort()), size()
    value = any_value(t, type_.parts[-1], count + 1) if kind is dict else None

    def integers(*at: Integer) -> Bag:
        def has(item: Value) -> Formula:
            if kind_of(item) in (int, bool):
                return is_member(*at, integer(t, item))
            return (
                False
                if type(item) in (Char, Seq) or item is None
                else t.give_up("looking this up among ints")
            )

        def counted() -> Integer:
            is_empty = negated(made.fold(lambda _: True, False))
            t.definitions.append(for_all(t.bound, (length(*at) == 0) == is_empty))
            return length(*at)

        made = set_of(t, kind, Bag(kind, lambda body, _: t.exists(lambda x: is_member(*at, x), body)))
        made.has, made.size, made.get = has, counted, None if value is None else lambda key: value(*at, key)
        return made

    return integers


def fits(t: Translation, value: Value, type_: Type) -> Formula:
    """Whether the value has the type. True is no int here, as it is not within a range of those."""

    def of(value: Value) -> Formula:
        if type_.kind is UnionType:
            return one_of(*(fits(t, value, each) for each in type_.parts))
        if kind_of(value) is not type_.kind or not type_.parts:
            return kind_of(value) is type_.kind
        if type_.fields:
            pairs = zip(type_.fields, type_.parts, strict=True)
            return all_of(
                *(name in value.fields and fits(t, value.fields[name], part) for name, part in pairs)
            )
        return every(
            t, value, lambda each: fits(t, value.get(each) if type_.kind is dict else each, type_.parts[-1])
        )

    return decided(t, of, value)


def within_size(t: Translation, size: int | None) -> list[Formula]:
    """That the unknowns make real values, with no number or length above the size. None sets no limit."""
    limits, most = [], size or 0
    for role, function in t.unknowns:
        indices = tuple(z3.Int(f"i{each}") for each in range(function.arity()))
        term = function(*indices)
        if role == "letter":
            low, count = (ord("a"), most) if 0 < most <= 26 else (0, 0x110000)
            limits.append(for_all(indices, all_of(low <= term, term < low + count)))
        elif role == "members":
            last = min(most or _MEMBERS[-1], _MEMBERS[-1])
            limits.append(
                for_all(indices, one_of(negated(term), all_of(-last <= indices[-1], indices[-1] <= last)))
            )
        elif role == "length" or size:
            last = min(most or _LONGEST, _LONGEST) if role == "length" else most
            limits.append(for_all(indices, all_of(-last <= term, term <= last)))
    return limits


def in_model(value: Value, evaluate: Callable[[Any], Any]) -> Any:
    """The Python value that the solver has found for a variable. `evaluate` gives that of an int or a bool.

    An instance of a plain class is not made, since its constructor may never give those attributes.
    """
    if value is None or isinstance(value, z3.ExprRef):
        return None if value is None else evaluate(value)
    if type(value) is Either:
        return in_model(value.yes if evaluate(value.condition) else value.no, evaluate)
    if type(value) is Char:
        return chr(evaluate(value.code))
    if type(value) is Record and issubclass(value.kind, tuple | Continue | Break):
        return value.kind(*(in_model(each, evaluate) for each in value.fields.values()))
    if type(value) is Bag and value.kind is not dict:
        if value.has:
            return value.kind(each for each in _MEMBERS if evaluate(value.has(each)))
        return value.kind(in_model(value.source, evaluate))
    if type(value) is not Seq:
        raise NoType
    items = [in_model(value.base(index), evaluate) for index in range(evaluate(value.length))]
    if value.kind is not PStack:
        return "".join(items) if value.kind is str else value.kind(items)
    stack = PStack[Any]()
    for each in reversed(items):
        stack = stack.push(each)
    return stack
