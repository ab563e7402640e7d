"""Python's operators on symbolic values, with their exact meaning. Any other use is given up on."""

import ast
import operator
from collections.abc import Callable
from typing import Any

import z3

from ...program import Break, Continue, Program, PSet, PStack, PVector
from ...program.nodes import Then
from .formulas import Formula, Integer, Translation, all_of, if_else, negated, one_of
from .values import (
    SETS,
    Bag,
    Char,
    Record,
    Seq,
    Value,
    as_sequence,
    at,
    branch,
    decided,
    every,
    fold,
    kind_of,
    lifted,
    set_of,
)

_NUMBERS, _PYTHONS = (int, bool), (tuple, list, str)
_HIGHEST_POWER = 64
_ORDERS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
_ON_BOOLS: dict[type, Callable[..., Formula]] = {
    ast.BitAnd: all_of,
    ast.BitOr: one_of,
    ast.BitXor: operator.ne,
}


def integer(t: Translation, value: Value) -> Integer:
    def of(value: Value) -> Integer:
        if kind_of(value) not in _NUMBERS:
            t.give_up(f"{kind_of(value).__name__} in the place of an integer")
        if kind_of(value) is int:
            return value
        return int(value) if type(value) is bool else z3.If(value, 1, 0)

    return decided(t, of, value)


def truth(t: Translation, value: Value) -> Formula:
    def of(value: Value) -> Formula:
        value = as_sequence(t, value)
        if value is None or kind_of(value) in (Continue, Break):
            return value is not None
        if kind_of(value) in _NUMBERS:
            return value if kind_of(value) is bool else value != 0
        if type(value) not in (Seq, Bag):
            t.give_up(f"the truth of {kind_of(value).__name__}")
        return value.length > 0 if type(value) is Seq else fold(t, value, lambda _: True)

    return decided(t, of, value)


def is_data(t: Translation, value: Value, hashable: bool = False) -> Formula:
    """Whether the value is plain data throughout: no function, program or iterator."""

    def of(value: Value) -> Formula:
        kind = kind_of(value)
        if hashable and kind in (list, set, dict):
            return False
        if type(value) is Record and not issubclass(kind, tuple | Continue | Break):
            return not hashable or kind.__hash__ is object.__hash__
        if type(value) is Record:
            return all_of(*(is_data(t, each, hashable) for each in value.fields.values()))
        if type(value) in (Seq, Bag) and kind is not str:
            return every(t, value, lambda each: is_data(t, each, hashable))
        return value is None or kind in (*_NUMBERS, str)

    return decided(t, of, value)


def checked(t: Translation, value: Value, hashable: bool, construct: str) -> Value:
    """The value, which must be plain data. The construct is not understood otherwise."""
    t.fail(
        negated(is_data(t, value, hashable)), f"{construct} is not understood, {t.place}", is_understood=False
    )
    return value


def equal(t: Translation, left: Value, right: Value) -> Formula:
    def of(left: Value, right: Value) -> Formula:
        if type(left) is type(right) is Char:
            return left.code == right.code
        left, right = as_sequence(t, left), as_sequence(t, right)
        families = [_family(t, left), _family(t, right)]
        if families[0] is not families[1] or left is None or isinstance(left, type):
            return left is right
        if families[0] is int:
            return integer(t, left) == integer(t, right)
        if type(left) is Record:
            return equal(t, left.fields["value"], right.fields["value"])
        if families[0] in SETS:
            return all_of(is_subset(t, left, right), is_subset(t, right, left))
        if Bag in (type(left), type(right)):
            t.give_up("comparing a list that is filtered")
        return t.where(left.length == right.length, lambda: agree(t, left, right, left.length, right.length))

    return decided(t, of, left, right)


def _family(t: Translation, value: Value) -> type:
    """Values are never equal unless they have the same family."""
    kind = kind_of(value)
    if kind not in (*_NUMBERS, *_PYTHONS, *SETS, PVector, PStack, Continue, Break, type(None), type):
        t.give_up(f"comparing {kind.__name__}")
    return {bool: int, set: frozenset}.get(kind, kind)


def agree(t: Translation, left: Seq, right: Seq, count: Integer, same: Integer = None) -> Formula:
    """Whether the first `count` items are equal, which both must have. `same` is another term for it."""
    if type(known := same if type(same) is int else count) is int:
        positions = Seq(range, known, lambda index: index)
        return every(t, positions, lambda index: equal(t, at(left, index), at(right, index)))

    one, other = (right, left) if t.encoding.from_the_right else (left, right)
    indices = range_of(one.offset, one.offset + count)
    return every(t, indices, lambda index: equal(t, one.base(index), at(other, index - one.offset)))


def is_subset(t: Translation, items: Value, of: Value) -> Formula:
    return every(t, items, lambda each: contains(t, of, each))


def contains(t: Translation, items: Value, item: Value) -> Formula:
    def of(items: Value, item: Value) -> Formula:
        if kind_of(items) in (*SETS, dict):
            checked(t, item, True, "looking up what cannot be hashed")
            if items.has:
                return items.has(item)
        if kind_of(items) is range and kind_of(item) is int and (first := items.base) is _itself:
            return all_of(first(items.offset) <= item, item < items.offset + items.length)
        if kind_of(items) is not str or type(item) is Char:
            return fold(t, items, lambda each: equal(t, each, item))
        if kind_of(item) is not str:
            t.raise_("TypeError")
        text = as_sequence(t, items)
        return t.exists(
            lambda start: all_of(start >= 0, start + item.length <= text.length),
            lambda start: agree(t, Seq(str, item.length, text.base, text.offset + start), item, item.length),
        )

    return decided(t, of, items, item)


def _itself(index: Integer) -> Integer:
    return index


def range_of(low: Integer, high: Integer) -> Seq:
    return Seq(range, if_else(low < high, high - low, 0), _itself, low, high)


def compared(t: Translation, how: ast.cmpop, left: Value, right: Value) -> Formula:
    """The comparison of two values, neither of which is an `Either`."""
    if isinstance(how, ast.NotEq | ast.NotIn | ast.IsNot):
        opposite = {ast.NotEq: ast.Eq, ast.NotIn: ast.In, ast.IsNot: ast.Is}[type(how)]
        return negated(compared(t, opposite(), left, right))
    if isinstance(how, ast.Eq | ast.In):
        return equal(t, left, right) if isinstance(how, ast.Eq) else contains(t, right, left)
    kinds = kind_of(left), kind_of(right)
    if isinstance(how, ast.Is):
        if not any(each in (type(None), bool, type) for each in kinds):
            t.give_up("`is` between two values")
        return left == right if kinds == (bool, bool) else left is right
    order = _ORDERS[type(how)]
    if all(each in _NUMBERS for each in kinds):
        return order(integer(t, left), integer(t, right))
    if type(left) is type(right) is Char:
        return order(left.code, right.code)
    if all(each in SETS for each in kinds):
        small, large = (left, right) if order(0, 1) else (right, left)
        return all_of(is_subset(t, small, large), order(0, 0) or negated(is_subset(t, large, small)))
    left, right = as_sequence(t, left), as_sequence(t, right)
    if not (type(left) is type(right) is Seq and left.kind is right.kind and left.kind in _PYTHONS):
        t.give_up(f"ordering {kinds[0].__name__} and {kinds[1].__name__}")
    common = if_else(left.length < right.length, left.length, right.length)

    def decides(index: Integer) -> Formula:
        one, other = at(left, index), at(right, index)
        is_first = all_of(agree(t, left, right, index), negated(equal(t, one, other)))
        return t.where(is_first, lambda: decided(t, lambda *both: compared(t, how, *both), one, other))

    by_length = all_of(agree(t, left, right, common), order(left.length, right.length))
    return one_of(fold(t, range_of(0, common), decides), by_length)


def combined(t: Translation, how: ast.operator, left: Value, right: Value) -> Value:
    """A binary operation on two values, neither of which is an `Either`."""
    kinds, sign = (kind_of(left), kind_of(right)), type(how)
    if kinds == (bool, bool) and sign in _ON_BOOLS:
        return _ON_BOOLS[sign](left, right)
    if all(each in _NUMBERS for each in kinds):
        return lifted(t, _calculated(t, sign, integer(t, left), integer(t, right)))
    if isinstance(left, Program) and isinstance(right, Program) and sign is ast.RShift:
        return Then(left, right)
    if all(each in SETS for each in kinds) and sign in (ast.BitOr, ast.BitAnd, ast.Sub):
        kind = PSet if PSet in kinds else kinds[0]
        return (
            union(t, kind, left, right)
            if sign is ast.BitOr
            else sifted(t, kind, left, right, sign is ast.BitAnd)
        )
    left, right = as_sequence(t, left), as_sequence(t, right)
    if (
        sign is ast.Add
        and type(left) is type(right) is Seq
        and left.kind is right.kind
        and left.kind in _PYTHONS
    ):
        return joined(t, left.kind, left, right)
    t.give_up(f"{ast.unparse(ast.BinOp(ast.Name(kinds[0].__name__), how, ast.Name(kinds[1].__name__)))}")


def _calculated(t: Translation, sign: type, left: Integer, right: Integer) -> Integer:
    if sign in _ARITHMETIC:
        return _ARITHMETIC[sign](left, right)
    if sign in (ast.FloorDiv, ast.Mod):
        return t.provided(right != 0, "ZeroDivisionError", lambda: _divided(left, right)[sign is ast.Mod])
    if (
        type(right) is not int
        or not 0 <= right <= _HIGHEST_POWER
        or sign not in (ast.Pow, ast.LShift, ast.RShift)
    ):
        t.give_up(f"`{ast.unparse(ast.BinOp(ast.Name('a'), sign(), ast.Name('b')))}` on these integers")
    if sign is ast.Pow:
        power: Any = 1
        for _ in range(right):
            power = power * left
        return power
    return left * 2**right if sign is ast.LShift else _divided(left, 2**right)[0]


def _divided(left: Integer, right: Integer) -> tuple[Integer, Integer]:
    """Python's `divmod`, whose remainder has the divisor's sign. z3's is never negative."""
    if type(left) is type(right) is int:
        return divmod(left, right)
    quotient, remainder = left / right, left % right
    differs = all_of(right < 0, remainder != 0)
    return if_else(differs, quotient - 1, quotient), if_else(differs, remainder + right, remainder)


def joined(t: Translation, kind: type, left: Seq, right: Seq) -> Seq:
    """The two, one after the other. The longer keeps its indices, which helps the solver."""
    offset = right.offset - left.length if type(left.length) is int else left.offset
    middle = right.offset if type(left.length) is int else offset + left.length

    def base(index: Integer) -> Value:
        return branch(t, index < middle, lambda: at(left, index - offset), lambda: at(right, index - middle))

    return Seq(kind, left.length + right.length, base, offset, parts=(left, right))


def union(t: Translation, kind: type, left: Value, right: Value) -> Bag:
    both = Bag(kind, lambda body, _: one_of(fold(t, left, body), fold(t, right, body)))
    made = set_of(t, kind, both)
    made.has = lambda item: one_of(contains(t, left, item), contains(t, right, item))
    return made


def sifted(t: Translation, kind: type, items: Value, other: Value, keeps: bool) -> Bag:
    """The set of the items that are in the other, or unless it `keeps` those that are not."""
    if keeps:  # Python may take an item from either, so those of the other must be understood too.
        fold(t, other, lambda _: False)

    def stays(item: Value) -> Formula:
        return contains(t, other, item) if keeps else negated(contains(t, other, item))

    made = set_of(
        t, kind, Bag(kind, lambda body, _: fold(t, items, lambda x: t.where(stays(x), lambda: body(x))))
    )
    made.has = lambda item: all_of(contains(t, items, item), stays(item))
    return made


def indexed(t: Translation, items: Value, key: Value) -> Value:
    items = as_sequence(t, items)
    if kind_of(items) is dict:
        return t.provided(contains(t, items, key), "KeyError", lambda: items.get(integer(t, key)))
    if type(items) is not Seq or items.kind is PStack:
        t.give_up(
            f"indexing {'a list that is filtered' if kind_of(items) is list else kind_of(items).__name__}"
        )
    index = integer(t, key)
    if items.kind is not PVector:
        index = t.if_else(index < 0, index + items.length, index)
    return t.provided(all_of(index >= 0, index < items.length), "IndexError", lambda: at(items, index))


def sliced(t: Translation, items: Value, start: Value, stop: Value, step: Value) -> Seq:
    items = as_sequence(t, items)
    if type(items) is not Seq or items.kind not in _PYTHONS:
        t.give_up(f"a slice of {kind_of(items).__name__}")
    if type(step) is int and step == -1 and start is stop is None:
        return backwards(items)
    if step is not None:
        t.give_up("a slice with a step")

    def clamped(end: Value, default: Integer) -> Integer:
        if end is None:
            return default
        end, length = integer(t, end), items.length
        return t.if_else(
            end < 0, if_else(end + length < 0, 0, end + length), t.if_else(end > length, length, end)
        )

    low, high = clamped(start, 0), clamped(stop, items.length)
    return Seq(items.kind, t.if_else(high < low, 0, high - low), items.base, items.offset + low)


def backwards(items: Seq) -> Seq:
    return Seq(items.kind, items.length, lambda index: at(items, items.length - 1 - index))
