"""The built-in functions and the methods that are understood, and the spec language's own constructors."""

import ast
import functools
import itertools
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ... import program
from ...program import Break, Continue, PSet, PStack, PVector
from ...program.nodes import AnyOf, Assert, Assume
from .formulas import Formula, Integer, Translation, all_of, if_else, negated, one_of
from .operators import (
    agree,
    backwards,
    checked,
    combined,
    contains,
    equal,
    integer,
    is_subset,
    joined,
    range_of,
    sifted,
    truth,
    union,
)
from .values import (
    SETS,
    Bag,
    Char,
    Native,
    Once,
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
    listed,
    opened,
    set_of,
)


def sequence(t: Translation, value: Value) -> Seq:
    """The items of an iterable that has an order, and whose items can be had by their index."""
    if type(items := opened(t, value)) is not Seq:
        t.give_up(
            f"the order of {'filtered items' if kind_of(items) in (list, tuple) else kind_of(items).__name__}"
        )
    if type(value) is Once:  # Python may compute more of its items than are used, and each may raise.
        fold(t, items, lambda _: False)
    return items


def collected(kind: type, t: Translation, value: Value = ()) -> Value:
    """A new collection of this kind. All the items are computed now, and so may fail now."""
    items = listed(t, tuple, []) if type(value) is tuple else opened(t, value)
    needs_hashes = kind not in (list, tuple)
    fold(t, items, lambda each: checked(t, each, needs_hashes, f"a {kind.__name__} of such items") is ...)
    if kind not in SETS:
        return replace(
            items if kind_of(items) in (list, tuple) and not needs_hashes else sequence(t, items), kind=kind
        )
    if kind_of(items) in SETS:
        return replace(items, kind=kind)
    made = set_of(t, kind, items)
    if type(items) is Seq:
        made.size = functools.partial(_count_of_distinct, t, items)
    return made


def _count_of_distinct(t: Translation, items: Seq) -> Integer:
    """How many different items there are. Known are its bounds, and when it reaches them."""

    indices = range_of(items.offset, items.offset + items.length)

    def repeats(one: Integer) -> Formula:
        return fold(
            t, indices, lambda other: t.where(one < other, lambda: equal(t, *map(items.base, (one, other))))
        )

    is_distinct = negated(fold(t, indices, repeats))
    return t.defined(lambda n: if_else(is_distinct, n == items.length, all_of(n >= 1, n < items.length)))


def _len(t: Translation, value: Value) -> Integer:
    items = as_sequence(t, value)
    if type(items) is Seq:
        return t.provided(
            items.kind is not range or items.length <= sys.maxsize, "OverflowError", lambda: items.length
        )
    if type(items) is Bag and items.kind in (list, tuple):
        return fold(t, items, lambda _: 1, sums=True)
    return (
        items.size()
        if type(items) is Bag and items.size
        else t.give_up(f"the size of this {kind_of(items).__name__}")
    )


def _range(t: Translation, first: Value, second: Value = ..., step: Value = 1) -> Seq:
    low, high = (0, integer(t, first)) if second is ... else (integer(t, first), integer(t, second))
    if type(step) is not int or not step:
        t.give_up("a range with this step")
    if step == 1:
        return range_of(low, high)
    count = combined(t, ast.FloorDiv(), high - low + step - (1 if step > 0 else -1), step)
    return Seq(range, if_else(count > 0, count, 0), lambda index: low + index * step)


def _extreme(is_max: bool, t: Translation, *values: Value) -> Integer:
    items = opened(t, values[0]) if len(values) == 1 else listed(t, tuple, values)

    def exact(value: Value) -> Integer:
        return decided(
            t, lambda each: each if kind_of(each) is int else t.give_up("min or max of no ints"), value
        )

    def beats(one: Integer, other: Integer) -> Formula:
        return one > other if is_max else one < other

    if len(values) > 1:
        return functools.reduce(lambda best, each: if_else(beats(each, best), each, best), map(exact, values))
    has_any = fold(t, items, lambda each: exact(each) is not None)

    def is_best(best: Integer) -> Formula:
        is_there = fold(t, items, lambda each: exact(each) == best)
        return one_of(
            negated(has_any), all_of(is_there, every(t, items, lambda x: negated(beats(exact(x), best))))
        )

    return t.provided(has_any, "ValueError", lambda: t.defined(is_best))


def _zip(t: Translation, *values: Value, strict: Value = False) -> Once:
    columns = [sequence(t, each) for each in values]
    if not columns or type(strict) is not bool:
        t.give_up("this zip")
    shortest = functools.reduce(lambda a, b: if_else(a < b, a, b), (each.length for each in columns))
    t.provided(not strict or all_of(*(each.length == shortest for each in columns)), "ValueError", bool)
    offset = columns[-1].offset
    rows = Seq(
        tuple,
        shortest,
        lambda index: listed(t, tuple, [at(each, index - offset) for each in columns]),
        offset,
    )
    return Once(rows, t.bound)


def _enumerate(t: Translation, value: Value, start: Value = 0) -> Once:
    items, first = sequence(t, value), integer(t, start)
    return _zip(t, range_of(first, first + items.length), items)


def _pairwise(t: Translation, value: Value) -> Once:
    items = sequence(t, value)
    return _zip(
        t, items, Seq(tuple, if_else(items.length > 0, items.length - 1, 0), items.base, items.offset + 1)
    )


def _reversed(t: Translation, value: Value) -> Once:
    if type(value) is Once or kind_of(value) is PStack:
        t.raise_("TypeError")
    return Once(backwards(sequence(t, value)), t.bound)


def _isinstance(t: Translation, value: Value, kinds: Value) -> Formula:
    if type(kinds) is Seq and kinds.kind is tuple:
        return fold(t, kinds, lambda each: _isinstance(t, value, each))
    if type(kinds) is not type or kind_of(_type(t, value)) is not type:
        t.give_up("this isinstance")
    return issubclass(kind_of(value), kinds)


def _type(t: Translation, value: Value) -> type:
    if not (value is None or type(value) in (Char, Seq, Bag, Record) or kind_of(value) in (int, bool)):
        t.give_up(f"the type of {kind_of(value).__name__}")
    return kind_of(value)


def _turn(kind: type, t: Translation, value: Value = None) -> Record:
    return Record(kind, {"value": value})


def _any_of(t: Translation, values: Value) -> Any:
    """Python reads the values at once, even if the program never runs."""
    fold(t, items := opened(t, values), lambda _: False)
    return AnyOf(items)


def _test(node: Callable[[Any], Any], t: Translation, condition: Value) -> Any:
    """`assume` or `assert_`, of a function of the state or of a truth value."""
    if type(condition) is Native or callable(condition):
        return node(condition)
    holds = truth(t, condition)
    return node(Native(lambda _: holds))


NODES = (
    *(
        program.ret,
        program.bind,
        program.choice,
        program.update,
        program.step,
        program.get_state,
        program.emit,
    ),
    *(program.continue_, program.break_, program.repeat_break, program.range_iter, program.range_iter_break),
)
"""These only put their arguments into a node, so they can be called as they are."""
FUNCTIONS: dict[Any, Callable[..., Value]] = {
    **{kind: functools.partial(collected, kind) for kind in (tuple, list, PVector, *SETS)},
    **{kind: functools.partial(_turn, kind) for kind in (Continue, Break)},
    PStack: lambda t: listed(t, PStack, []),
    program.any_of: _any_of,
    program.assert_: functools.partial(_test, Assert),
    program.assume: functools.partial(_test, Assume),
    abs: lambda t, x: if_else((number := integer(t, x)) < 0, -number, number),
    all: lambda t, items: every(t, items, lambda each: truth(t, each)),
    any: lambda t, items: fold(t, items, lambda each: truth(t, each)),
    bool: truth,
    divmod: lambda t, a, b: listed(
        t, tuple, [combined(t, sign, a, b) for sign in (ast.FloorDiv(), ast.Mod())]
    ),
    enumerate: _enumerate,
    int: integer,
    isinstance: _isinstance,
    itertools.pairwise: _pairwise,
    len: _len,
    max: functools.partial(_extreme, True),
    min: functools.partial(_extreme, False),
    ord: lambda t, x: x.code if type(x) is Char else t.give_up("ord of a string that may not be one letter"),
    range: _range,
    reversed: _reversed,
    sum: lambda t, items: fold(t, items, lambda each: integer(t, each), sums=True),
    type: _type,
    zip: _zip,
}
"""Each is given the translation, and arguments that are no `Either`."""
KEYWORDS = {zip: {"strict"}, enumerate: {"start"}}
"""The only keywords that those functions are given."""


def _one(t: Translation, kind: type, item: Value) -> Seq:
    return listed(t, kind, [checked(t, item, True, "an item that cannot be hashed")])


def _with_item(t: Translation, items: Bag, item: Value) -> Bag:
    larger = union(t, PSet, items, _one(t, tuple, item))
    if size := items.size:
        larger.size = lambda: size() + if_else(contains(t, items, item), 0, 1)
    return larger


def _has_affix(at_the_end: bool, t: Translation, text: Value, affix: Value) -> Formula:
    if kind_of(affix) is not str:
        t.give_up("an affix that is no string")
    text, affix = as_sequence(t, text), as_sequence(t, affix)
    part = Seq(str, affix.length, text.base, text.offset + text.length - affix.length) if at_the_end else text
    return t.where(affix.length <= text.length, lambda: agree(t, part, affix, affix.length))


def _count(t: Translation, items: Value, item: Value) -> Integer:
    if kind_of(items) is str and type(item) is not Char:
        t.give_up("counting a string that may not be one letter")
    return fold(t, items, lambda each: integer(t, equal(t, each, item)), sums=True)


def _view(part: Callable[..., Value]) -> Callable[..., Once]:
    """A dict's values or items. They are taken for an iterator, which can do less."""
    return lambda t, d: Once(
        Bag(list, lambda body, sums: d.fold(lambda key: body(part(t, d, key)), sums)), t.bound
    )


def _as_a_set(t: Translation, items: Value) -> Value:
    return collected(frozenset, t, items)


_OF_SETS: dict[str, Callable[..., Value]] = {
    "issubset": lambda t, items, other: is_subset(t, items, _as_a_set(t, other)),
    "issuperset": lambda t, items, other: is_subset(t, _as_a_set(t, other), items),
    "isdisjoint": lambda t, items, other: negated(truth(t, sifted(t, set, items, _as_a_set(t, other), True))),
    "union": lambda t, items, other: union(t, items.kind, items, _as_a_set(t, other)),
    "difference": lambda t, items, other: sifted(t, items.kind, items, _as_a_set(t, other), False),
}
METHODS: dict[type, dict[str, Callable[..., Value]]] = {
    frozenset: _OF_SETS,
    set: _OF_SETS,
    PSet: {
        "add": _with_item,
        "contains_all": lambda t, items, others: is_subset(t, _for_contains_all(t, others), items),
    },
    PStack: {"push": lambda t, stack, item: joined(t, PStack, _one(t, PStack, item), stack)},
    PVector: {"append": lambda t, items, item: joined(t, PVector, items, _one(t, PVector, item))},
    str: {
        "count": _count,
        "startswith": functools.partial(_has_affix, False),
        "endswith": functools.partial(_has_affix, True),
    },
    tuple: {"count": _count},
    list: {"count": _count},
    dict: {
        "get": lambda t, d, key, default=None: branch(
            t, contains(t, d, key), lambda: d.get(integer(t, key)), lambda: default
        ),
        "values": _view(lambda t, d, key: d.get(key)),
        "items": _view(lambda t, d, key: listed(t, tuple, [key, d.get(key)])),
    },
}


def _for_contains_all(t: Translation, items: Value) -> Value:
    """It reads a long sequence by negative indices, which only Python's own have."""
    return items if kind_of(items) in (tuple, list, str, range) else t.give_up("contains_all of these items")


def part_of_a_stack(t: Translation, stack: Seq, name: str) -> Value:
    rest = Seq(PStack, stack.length - 1, stack.base, stack.offset + 1)
    return t.provided(stack.length > 0, "AttributeError", lambda: at(stack, 0) if name == "top" else rest)
