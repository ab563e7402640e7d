"""Dates, decimals, paths, arrays, generics and the classes of attrs and pydantic, as inputs."""

import abc
import collections
import itertools
import json
import math
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from ipaddress import IPv4Address
from pathlib import Path
from random import Random
from typing import Annotated, Any, AnyStr, Generic, Literal, NotRequired, TextIO, TypedDict, TypeVar
from zoneinfo import ZoneInfo

import attrs
import numpy as np
import pydantic
import pytest
from annotated_types import Ge, Gt, Interval, Lt, Predicate, Timezone
from hypothesis import strategies as st
from numpy.typing import NDArray
from typing_extensions import TypeAliasType

from refine import RefineError, Spec, check
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.values.json_form import JsonForm

pytestmark = pytest.mark.filterwarnings("error::hypothesis.errors.HypothesisWarning")

T = TypeVar("T")
Pairs = TypeAliasType("Pairs", list[tuple[T, T]], type_params=(T,))
LIMITS = Limits(max_size=4)


class Booking(TypedDict):
    nights: Annotated[int, Interval(ge=1, le=5)]
    note: NotRequired["Annotated[int, Ge(7)]"]


class Stock(pydantic.BaseModel):
    count: int = pydantic.Field(ge=1, le=1000, alias="Count")

    @pydantic.model_validator(mode="after")
    def is_even(self):
        assert self.count % 2 == 0
        return self


@attrs.frozen(cache_hash=True)
class Lamp:
    _watts: int = attrs.field(validator=[attrs.validators.ge(1000), attrs.validators.le(1010)])
    colour: str = attrs.field(validator=attrs.validators.in_(["red", "green"]))


@dataclass
class Chain(Generic[T]):
    item: T
    rest: "Chain[T] | None"


class Doubled:
    def __init__(self, numbers: list[int]):
        self._numbers = [2 * each for each in numbers]


@dataclass
class Odd:
    number: int


st.register_type_strategy(Odd, st.integers().map(lambda half: Odd(2 * half + 1)))


class Polynomial:
    def __init__(self, name: str, scale=1, *coefficients: int):
        self.name, self.scale, self.coefficients = name, scale, coefficients


@dataclass
class Span:
    start: int
    end: int

    def __init__(self, length: int):
        self.start, self.end = 0, length


class Patch(pydantic.BaseModel, validate_by_name=True, validate_by_alias=False):
    size: int | None = pydantic.Field(None, alias="Size")


class Shape(abc.ABC):
    @abc.abstractmethod
    def area(self): ...


@attrs.define
class Square(Shape):
    side: int

    def area(self): ...


@attrs.define
class Tile(Square):
    is_glazed: bool


def spec_of(hint):
    def anything(value, result):
        return True

    anything.__annotations__ = {"value": hint}
    return Spec("everyday", predicate=anything)


MEMBERS = [
    (Booking, lambda each: each["nights"] in range(1, 6) and each.get("note", 7) >= 7),
    (Stock, lambda each: each.count in range(2, 1001, 2)),
    (frozenset[Lamp], lambda lamps: all(1000 <= each._watts <= 1010 for each in lamps)),
    (Chain[bytes], lambda chain: type((chain.rest or chain).item) is bytes),
    (Pairs[str], lambda pairs: all(type(one) is str for one, _ in pairs)),
    (tuple[AnyStr, AnyStr], lambda pair: type(pair[0]) is type(pair[1])),
    (list[Odd], lambda odds: all(each.number % 2 for each in odds)),
    (Annotated[date, Gt(date(2020, 1, 1)), Lt(date(2020, 1, 9))], lambda day: 1 < day.day < 9),
    (Annotated[datetime, Timezone("Europe/Paris")], lambda time: time.tzinfo.key == "Europe/Paris"),
    (Annotated[Decimal, pydantic.Field(gt=0, decimal_places=1)], lambda x: x > 0 and x.as_tuple()[2] != -2),
    (pydantic.FiniteFloat, math.isfinite),
    (Patch, lambda patch: patch.model_fields_set <= {"size"}),
    (Shape, lambda shape: type(shape) in (Square, Tile)),
    (Span, lambda span: span.start == 0),
    (pydantic.UUID4, lambda each: each.version == 4),
    (Path | IPv4Address, lambda each: isinstance(each, (Path, IPv4Address))),
    (collections.defaultdict[bool, list[int]], lambda table: table["absent"] == []),
    (np.ndarray, lambda array: array.ndim in (1, 2)),
    (np.ndarray[tuple[int, Literal[3]], np.dtype[np.int8]], lambda array: array.shape[1:] == (3,)),
    (np.float32, lambda number: type(number) is np.float32),
]


@pytest.mark.parametrize(("hint", "holds"), MEMBERS, ids=range(len(MEMBERS)))
def test_the_values_keep_to_the_hint_and_json_gives_them_back(hint, holds):
    domain = spec_of(hint).domain
    sources = domain.generator.all_small(LIMITS), domain.generator.shaped(Random(1), LIMITS, Constants())
    inputs = [each for source in sources for each in itertools.islice(source, 20) if each]
    assert len(set(inputs)) > 5
    assert [each for each in inputs if not holds(*each)] == []
    for input in inputs:
        data = json.loads(json.dumps(domain.codec.to_json(input, LIMITS)))
        assert domain.codec.from_json(data, LIMITS) == input


@pytest.mark.parametrize(
    ("hint", "is_wanted"),
    [
        (Polynomial, lambda each: each.coefficients and each.scale == 1),
        (Patch, lambda patch: not patch.model_fields_set),
        (Patch, lambda patch: patch.size),
        (Shape, lambda shape: type(shape) is Tile),
        (Decimal, Decimal.is_nan),
    ],
)
def test_every_part_of_a_type_is_made(hint, is_wanted):
    inputs = spec_of(hint).domain.generator.shaped(Random(1), LIMITS, Constants())
    assert any(is_wanted(*each) for each in itertools.islice(inputs, 200) if each)


@pytest.mark.parametrize(
    ("hint", "fails", "smallest"),
    [
        (Patch, lambda patch: True, {"Patch": {}}),
        (Decimal, lambda number: True, {"decimal": "0"}),
        (Stock, lambda each: each.count > 1, {"Stock": {"count": 2}}),
        (Doubled, lambda each: len(each._numbers) > 1, {"Doubled": {"_numbers": [0, 0]}}),
        (NDArray[np.uint8], lambda array: array.ndim == 1 and array.size > 40, [0] * 41),
        (Path, lambda path: path.is_absolute(), {"$path": "/"}),
        (date, lambda day: day.month == 3, {"$date": "2000-03-01"}),
    ],
)
@pytest.mark.slow
def test_a_failure_shrinks_and_can_be_given_again(hint, fails, smallest):
    def reference(value):
        return False

    reference.__annotations__ = {"value": hint}
    assert check(reference, fails, seed=1, in_process=True).counterexample.input == {"value": smallest}
    assert check(reference, fails, input={"value": smallest}, in_process=True).verdict == "violates"


def test_an_iterable_inside_a_class_stays_a_list():
    def first(chain: Chain[Iterable[int]]) -> int:
        return len(chain.item)

    given = {"chain": {"item": [1], "rest": None}}
    assert check(first, lambda chain: len(chain.item), input=given, in_process=True)


def read(hint, data):
    [value] = spec_of(hint).domain.codec.from_json({"value": data}, LIMITS)
    return value


def test_a_given_input_needs_no_tags():
    assert read(tuple[date, Stock], ["2020-02-29", {"count": 4}]) == (date(2020, 2, 29), Stock(Count=4))
    assert read(NDArray[np.uint8], [[1] * 9] * 2).shape == (2, 9)


@pytest.mark.parametrize(
    ("hint", "data"),
    [
        (date, "Monday"),
        (Stock, {"Stock": {"count": 3}}),
        (Booking, {"note": 7}),
        (NDArray[np.uint8], [[[1]]]),
    ],
)
def test_a_given_input_is_held_to_the_hint(hint, data):
    with pytest.raises(RefineError, match="type hints do not allow"):
        read(hint, data)


def test_a_saved_case_outlives_a_change_of_bounds_but_not_a_registration():
    before, after = spec_of(date).domain, spec_of(Annotated[date, Gt(date(1000, 1, 1))]).domain
    input = next(each for each in before.generator.shaped(Random(1), LIMITS, Constants()) if each)
    recipe, even = before.codec.recipe(input), {"value": {"Odd": {"number": 2}}}
    assert after.codec.restore({"value": {"$date": "2020-02-29"}}, recipe, LIMITS).values == (
        date(2020, 2, 29),
    )
    with pytest.raises(RefineError, match="before a strategy was registered"):
        spec_of(Odd).domain.codec.restore(even, spec_of(Lamp).domain.codec.recipe(input), LIMITS)
    assert spec_of(Odd).domain.codec.restore(even, None, LIMITS)  # As for --input.


def test_a_time_keeps_its_zone_and_fold_and_an_older_file_still_stands_for_it():
    time, form = datetime(2020, 10, 25, 2, 30, tzinfo=ZoneInfo("Europe/Paris"), fold=1), JsonForm()
    assert form.encode(time) == {"$datetime": "2020-10-25T02:30:00+01:00[Europe/Paris][fold]"}
    assert repr(form.decode(form.encode(time))) == repr(time)
    assert form.stands_for({"$datetime": "2020-10-25T02:30:00+01:00"}, time)


class Guarded:
    def __init__(self, size: int):
        self.size, self.lock = size, threading.Lock()


class Bare:
    pass


@dataclass
class Vague:
    extras: dict[str, Any]


@dataclass
class Sku:
    code: str

    def __post_init__(self):
        assert self.code == "SKU-1234"


class Nested(pydantic.BaseModel):
    size: int = pydantic.Field(0, validation_alias=pydantic.AliasPath("sizes", 0))


@pytest.mark.parametrize(
    ("hint", "message"),
    [
        pytest.param(list[Sku], "the class Sku turned down every value", marks=pytest.mark.slow),
        (Annotated[bool, Predicate(lambda flag: False)] | None, "Predicate.* turned down every value"),
        (Nested, "only a path as its alias"),
        (Vague, r"Vague.extras: .* hint Any: it does not say"),
        (Callable[[int], int], "not data"),
        (Iterator[int], "not data"),
        (TextIO, "not data"),
        (Bare, "only one value"),
        (Guarded, "cannot be copied"),
        (collections.ChainMap[int, Annotated[int, Ge(0)]], "constraints inside it"),
    ],
)
def test_what_cannot_be_an_input_is_refused_by_name(hint, message):
    with pytest.raises(RefineError, match=f"the parameter value: .*{message}"):
        spec_of(hint)


@pytest.mark.slow
def test_no_optional_package_is_imported():
    script = (
        "import datetime, sys, refine\n"
        "def year(day: datetime.date) -> int: return day.year\n"
        "assert refine.check(year, lambda day: 2020, input={'day': '2020-01-01'}, in_process=True)\n"
        "assert not {'attr', 'numpy', 'pydantic'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_round_in_which_hypothesis_finds_no_value_is_no_mistake_in_the_spec():
    allowed = {True}

    def reference(rare: Annotated[bool, Predicate(allowed.__contains__)]): ...

    generator = Spec("rare", reference=reference).domain.generator
    allowed.clear()
    assert not any(generator.drawn(1, LIMITS))
