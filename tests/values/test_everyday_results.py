"""Dates, decimals, arrays and the classes of attrs and pydantic, as results of a reference."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PurePath
from typing import Any, Generic, NamedTuple, NotRequired, TypedDict, TypeVar
from uuid import UUID
from zoneinfo import ZoneInfo

import attrs
import numpy as np
import pydantic
import pytest
from numpy.typing import NDArray
from typing_extensions import TypeAliasType

from refine import Spec, check

T = TypeVar("T")
REPEATED = datetime(2020, 10, 25, 2, 30, tzinfo=ZoneInfo("Europe/Paris"))
Floats = TypeAliasType("Floats", list[float])


class Totals(TypedDict):
    total: float
    parts: NotRequired[list["Totals"]]
    rows: NotRequired[NDArray[np.uint8]]


@dataclass(frozen=True)
class Mean:
    value: float
    count: int


class Pair(NamedTuple):
    mean: Mean
    price: Decimal


@attrs.define(eq=False)
class Loose:
    size: Any


@attrs.frozen(cache_hash=True)
class Name:
    text: str = attrs.field(eq=str.lower)


class Model(pydantic.BaseModel, Generic[T]):
    item: T
    weight: float = 0


SAME = [
    (Decimal, Decimal("1.0"), Decimal("1.00")),
    (Decimal, Decimal("sNaN"), Decimal("NaN")),
    (Any, {"a": [Decimal("sNaN")]}, {"a": [Decimal("sNaN")]}),
    (Decimal, 0, Decimal("0.00")),
    (Any, complex(math.nan, 1), complex(math.nan, 1)),
    (datetime, REPEATED, REPEATED.astimezone(UTC)),
    (Any, {REPEATED}, {REPEATED.astimezone(UTC)}),
    (PurePath, PurePath("a/b"), Path("a//b/")),
    (range, range(10**30), range(0, 10**30, 1)),
    (Totals, {"total": 0, "parts": []}, {"parts": [], "total": 0.0}),
    (Floats, [0], [0.0]),
    (Pair, Pair(Mean(0, 0), 0), Pair(Mean(0.0, 0), Decimal(0))),
    (Loose, Loose(1), Loose(1)),
    (set[Name], {Name("a")}, {Name("A")}),
    (Model, Model(item=1), Model[int](item=1, weight=0.0)),
    (Model, Model(item=math.nan), Model(item=float("nan"), weight=0)),
    (Model, Model(item=np.arange(3)), Model(item=np.arange(3))),
    (NDArray[np.float64], np.array([[math.nan, 1]]), np.array([[math.nan, 1]])),
    (np.ndarray, np.array(3), np.int64(3)),
    (np.uint8, np.uint8(3), 3),
]
DIFFERENT = [
    (Decimal, Decimal("0.5"), 0.5),
    (Decimal, Decimal("sNaN"), Decimal(1)),
    (float, Decimal("sNaN"), 1.0),
    (Fraction, Fraction(1, 3), 1 / 3),
    (Any, complex(math.nan, 1), complex(math.nan, 2)),
    (datetime, REPEATED, REPEATED.replace(fold=1)),
    (datetime, REPEATED, REPEATED.replace(tzinfo=None)),
    (Any, REPEATED.timetz(), REPEATED.time()),
    (Any, REPEATED.timetz(), REPEATED.timetz().replace(tzinfo=ZoneInfo("Asia/Tokyo"))),
    (date, date(2020, 1, 1), datetime(2020, 1, 1)),
    (UUID, UUID(int=1), str(UUID(int=1))),
    (Path, Path("a"), "a"),
    (Totals, {"total": 0}, {"total": 0, "parts": []}),
    (Totals, {"total": 0, "rows": np.zeros((0, 2))}, {"total": 0, "rows": np.zeros((0, 3))}),
    (Mean, Mean(0, 0), Mean(0, False)),
    (Loose, Loose(1), Loose(2)),
    (Model, Model(item=np.arange(3)), Model(item=np.ones(3, int))),
    (Model, Model(item=1), {"item": 1, "weight": 0}),
    (Any, np.zeros((0, 3)), np.zeros(0)),
    (np.ndarray, np.zeros((2, 1)), np.zeros(2)),
    (np.ndarray, np.array(3), np.array([3])),
]


def verdict(hint, expected, got):
    def reference(flag: bool):
        return expected

    reference.__annotations__["return"] = hint
    return check(reference, lambda flag: got, input={"flag": True}, in_process=True).verdict


@pytest.mark.parametrize("case", SAME, ids=range(len(SAME)))
@pytest.mark.slow
def test_results_that_are_the_same(case):
    assert verdict(*case) == "refines"


@pytest.mark.parametrize("case", DIFFERENT, ids=range(len(DIFFERENT)))
def test_results_that_differ(case):
    assert verdict(*case) == "violates"


@pytest.mark.parametrize(
    ("hint", "result", "why"),
    [
        (Totals, {"parts": []}, "lacks the key 'total'"),
        (Totals, {"total": "1"}, "is not a float"),
        (Floats, [None], "is not a float"),
        (np.uint8, np.uint8(3), None),
        (NDArray[np.uint8], np.array(3, np.uint8), None),
    ],
)
def test_a_predicate_gets_only_results_of_its_type(hint, result, why):
    spec = Spec("typed", predicate=anything, returns=hint)
    found = check(spec, lambda flag: result, input={"flag": True}, in_process=True).counterexample
    assert why in found.why if why else found is None


def anything(flag: bool, result):
    return True
