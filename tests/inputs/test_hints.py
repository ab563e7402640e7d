"""A domain from type hints, and predicates that assert."""

import enum
import itertools
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from typing import Annotated, Literal, NamedTuple, Union

import pytest
from annotated_types import Ge, Gt, Interval, IsFinite, Le, Len, MaxLen, MinLen, MultipleOf, Predicate
from hypothesis import strategies as st

from refine import RefineError, Spec, check
from refine.inputs.constants import Constants
from refine.inputs.domain import Deferred
from refine.inputs.limits import Limits
from refine.program import Program, any_of

Digit = Annotated[int, Interval(ge=0, le=9)]
Json = Union[None, int, str, list["Json"], dict[str, "Json"]]  # noqa: UP007


class Suit(enum.Enum):
    CLUBS = 1
    SPADES = 2


class Card(NamedTuple):
    suit: Suit
    rank: Digit


@dataclass(frozen=True)
class Add:
    left: "Expression"
    right: "Expression"


@dataclass(frozen=True)
class Negate:
    inner: "Expression"


Expression = Add | Negate | int


@dataclass
class Span:
    low: Digit
    high: Digit

    def __post_init__(self):
        if self.low > self.high:
            raise ValueError


def spec_of(hint):
    def anything(value, result):
        return True

    anything.__annotations__ = {"value": hint}
    return Spec("hinted", predicate=anything)


def value_of(expression):
    if isinstance(expression, int):
        return expression
    if isinstance(expression, Negate):
        return -value_of(expression.inner)
    return value_of(expression.left) + value_of(expression.right)


MEMBERS = [
    (Annotated[int, Gt(2), Le(99), MultipleOf(3)], lambda n: n in range(3, 100, 3)),
    (Annotated[float, Gt(0), Le(1)], lambda x: 0 < x <= 1),
    (IsFinite[float], math.isfinite),
    (Annotated[str, Len(1, 3)], lambda text: 1 <= len(text) <= 3 and text.encode()),
    (Annotated[bytes, MinLen(2)], lambda data: len(data) >= 2),
    (
        Annotated[list[Annotated[int, Predicate(lambda n: n % 2)]], MaxLen(4)],
        lambda xs: all(x % 2 for x in xs[:5]),
    ),
    (tuple[bool, Literal["a", 1, None], Card], lambda each: each[1] in ("a", 1, None) and each[2].rank < 10),
    (Annotated[frozenset[Digit], MinLen(3)], lambda digits: len(digits) >= 3 and max(digits) < 10),
    (
        dict[tuple[Digit, Suit], tuple[float, ...]],
        lambda table: all(type(each) is tuple for each in table.values()),
    ),
    (Span, lambda span: span.low <= span.high),
    (Expression, lambda expression: type(value_of(expression)) is int),
    (Json, lambda value: json.loads(json.dumps(value)) == value),
]


@pytest.mark.parametrize(("hint", "holds"), MEMBERS, ids=range(len(MEMBERS)))
def test_each_source_keeps_to_the_hint_and_json_gives_it_back(hint, holds):
    domain, limits = spec_of(hint).domain, Limits(max_size=40)
    generator = domain.generator
    sources = [
        (input for _, group in generator.small(limits) for input in group),
        generator.shaped(Random(1), limits, Constants()),
        generator.aimed(Random(1), limits, Constants()),
        generator.drawn(1, limits),
    ]
    for source in sources:
        inputs = [each for each in itertools.islice(source, 150) if each and type(each) is not Deferred]
        assert len(set(inputs)) > 2
        assert [each for each in inputs if not holds(*each)] == []
        for input in inputs[::10]:
            data = json.loads(json.dumps(domain.codec.to_json(input, limits)))
            assert domain.codec.to_json(domain.codec.from_json(data, limits), limits) == data


def is_argmax(xs: Annotated[list[Annotated[int, Ge(0)]], MinLen(1)], result: int) -> None:
    assert 0 <= result < len(xs), "not an index"
    if xs[result] != max(xs):
        raise AssertionError("not the greatest")


ARGMAX = Spec("argmax", predicate=is_argmax)


@pytest.mark.slow
def test_a_predicate_that_asserts():
    assert check(ARGMAX, lambda xs: xs.index(max(xs)), seed=1, seconds=0.2)
    found = check(ARGMAX, lambda xs: xs.index(max(xs)) % 100, seed=1).counterexample
    assert found.input == {"xs": [0] * 100 + [1]}
    assert found.why.startswith("not the greatest (")


def test_the_results_hint_is_what_it_returns():
    assert check(ARGMAX, lambda xs: False, input={"xs": [0]}).counterexample.why == "False is not an int"


def test_a_program_and_a_finite_domain():
    def either(card: Card, other: bool) -> Program[int]:
        return any_of([card.rank, int(other)])

    spec = Spec("either", program=either)
    assert "covered all 40 inputs of the domain" in str(check(spec, lambda card, other: card.rank, seed=1))
    assert check(spec, lambda card, other: other, seed=1).counterexample.why == "False is not an int"


def test_a_recursive_value_shrinks_to_its_core():
    def has_value(expression: Expression, value: int) -> bool:
        return value == value_of(expression)

    def wrong(expression):
        return value_of(expression) + ("Negate(inner=Negate(inner=Add" in repr(expression))

    found = check(Spec("value", predicate=has_value), wrong, seed=1).counterexample
    core = {"Add": {"left": 0, "right": 0}}
    assert found.input == {"expression": {"Negate": {"inner": {"Negate": {"inner": core}}}}}


def test_a_given_input_is_read_by_the_hints():
    seen = []
    check(
        spec_of(dict[str, set[tuple[float, Digit]]]),
        seen.append,
        input={"value": {"a": [[1, 2]]}},
        in_process=True,
    )
    assert repr(seen) == "[{'a': {(1.0, 2)}}]"
    with pytest.raises(RefineError, match=r"type hints do not allow \(\[-1\]\)"):
        check(ARGMAX, len, input={"xs": [-1]})


@dataclass
class Endless:
    next: "Endless"


@pytest.mark.parametrize(
    ("hint", "message"),
    [
        (list, "no values can be made from the hint list"),
        (Annotated[int, Ge(2), Le(1)], "no value lies between"),
        (Annotated[int, MinLen(1)], "may bound the values"),
        (Endless, "without end"),
        ("Absent", "cannot read its type hints"),
    ],
)
def test_a_hint_that_cannot_serve_is_named(hint, message):
    with pytest.raises(RefineError, match=rf"test_hints.py:\d+: .*{message}"):
        spec_of(hint)


def test_a_parameter_needs_a_hint():
    with pytest.raises(RefineError, match="the parameter xs: it has no type hint"):
        Spec("bare", predicate=lambda xs, result: True)


def test_an_empty_set_that_becomes_a_near_copy_is_filled_up():
    def anything(xs: list[set[int]], result):
        return True

    inputs = Spec("sets", predicate=anything).domain.generator.shaped(Random(1), Limits(30), Constants())
    assert any(all(map(len, xs)) and len(xs) > 3 for (xs,) in list(itertools.islice(inputs, 3000)))


def spec_over(hint, holds):
    def predicate(x, result):
        return holds(x, result)

    predicate.__annotations__ = {"x": hint}
    return Spec("hinted", predicate=predicate)


def test_a_flag_gives_every_combination():
    class Mode(enum.Flag):
        READ, WRITE, BOTH, HIGH = 1, 2, 3, 12

    seen = set()
    assert check(spec_over(Mode, lambda x, result: seen.add(x.value) or result == x.value), lambda x: x.value)
    assert seen == {0, 1, 2, 3, 12, 13, 14, 15}


def test_a_strategy_in_a_hint_bounds_the_values_at_any_depth():
    hint = dict[bool, Annotated[int, "a digit", st.integers(3, 5), Predicate(lambda n: n != 4)]]
    seen = set()
    assert check(
        spec_over(hint, lambda x, result: seen.update(x.values()) or result == len(x)), len, seconds=0.1
    )
    assert seen == {3, 5}


def test_pydantics_field_bounds_the_values_or_is_refused():
    pydantic, seen = pytest.importorskip("pydantic"), set()
    hint = Annotated[int, pydantic.Field(gt=0, le=10, multiple_of=2.5, strict=True, description="fives")]
    assert check(spec_over(hint, lambda x, result: seen.add(x) or result == x), abs)
    assert seen == {5, 10}
    with pytest.raises(RefineError, match=r"AfterValidator.*may bound the values"):
        spec_over(Annotated[str, pydantic.AfterValidator(str.lower)], None)


@pytest.mark.parametrize("metadata", [range(3), str.isdigit, Card(Suit.CLUBS, 1)], ids=repr)
def test_unknown_metadata_is_refused_by_name(metadata):
    with pytest.raises(RefineError, match="may bound the values"):
        spec_over(Annotated[int, metadata], None)


@pytest.mark.parametrize(
    "code, verdict",
    [
        (lambda rows: sum(map(sum, rows or [])), "refines"),
        (lambda rows: sum(sum(row) for row in rows or [] if any(row)), "violates"),
        (lambda rows: sum(sum(rows[at]) for at in range(len(rows or []))), "violates"),
        (lambda rows: 0 if isinstance(rows, list) else sum(map(sum, rows or [])), "violates"),
    ],
)
def test_an_iterable_is_a_list_and_also_an_iterator(code, verdict):
    spec = spec_over(Iterable[Iterable[Digit]] | None, lambda x, result: result == sum(map(sum, x or [])))
    assert check(spec, code, seed=1, max_size=3, seconds=0.2).verdict == verdict


def test_what_an_iterator_gave_is_still_a_part_of_the_input():
    spec = spec_over(Iterable[list[bool]], lambda x, result: not x or result is x[-1])
    assert check(spec, lambda rows: [None, *rows][-1], seed=1, max_size=3, seconds=0.2)


@pytest.mark.parametrize(
    "hint, verdict",
    [(Iterable[int] | list[str], "violates"), (Annotated[Iterable[int], st.sets(st.booleans())], "refines")],
)
@pytest.mark.slow
def test_an_iterator_is_given_just_where_the_hint_allows_one(hint, verdict):
    assert check(spec_over(hint, lambda x, result: result == len(x)), len, seed=1).verdict == verdict
