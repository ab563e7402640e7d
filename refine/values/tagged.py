"""The JSON forms of standard and numpy values that JSON has no form for, as in {"fraction": "1/2"}."""

import datetime
import re
import sys
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .showing import LONGEST_DECIMAL_BITS

_LARGEST_EXPONENT = 100_000
_LARGEST_ELEMENT = 1 << 20


@dataclass(frozen=True)
class Tag:
    """How values of the class `kind` are written as `{name: write(value)}`, and read back."""

    name: str
    kind: type
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def _with_bounded_exponent(text: Any) -> Any:
    """A number's text, unchanged. It raises for one such as "1e999999999", which would fill the memory."""
    exponent = re.search(r"[eE][-+]?([\d_]+)", text) if isinstance(text, str) else None
    if exponent and (len(exponent[1]) > 9 or int(exponent[1]) > _LARGEST_EXPONENT):
        raise ValueError(f"its exponent is over {_LARGEST_EXPONENT:,}")
    return text


def _write_fraction(value: Fraction) -> Any:
    parts = value.numerator, value.denominator
    return str(value) if max(map(int.bit_length, parts)) <= LONGEST_DECIMAL_BITS else list(map(hex, parts))


def _read_fraction(data: Any) -> Fraction:
    if isinstance(data, list):
        return Fraction(int(data[0], 16), int(data[1], 16))
    return Fraction(_with_bounded_exponent(data))


def _write_duration(value: datetime.timedelta) -> list[int]:
    return [value.days, value.seconds, value.microseconds]


TAGS = [
    Tag("hex", bytes, bytes.hex, lambda digits: bytes.fromhex(str(digits))),
    Tag("float", float, str, float),
    Tag("complex", complex, str, complex),
    Tag("decimal", Decimal, str, lambda text: Decimal(_with_bounded_exponent(text))),
    Tag("fraction", Fraction, _write_fraction, _read_fraction),
    # These begin with $, because a stored dict may well have a key such as "date".
    Tag("$int", int, hex, lambda digits: int(digits, 16)),
    Tag("$bytearray", bytearray, bytearray.hex, bytearray.fromhex),
    Tag("$uuid", uuid.UUID, str, uuid.UUID),
    Tag("$date", datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    Tag("$time", datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
    Tag("$datetime", datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    Tag("$timedelta", datetime.timedelta, _write_duration, lambda parts: datetime.timedelta(*parts)),
]


def has_plain_elements(array: Any) -> bool:
    """Whether a numpy array's elements are numbers or strings."""
    return array.dtype.kind in "biufcUS"


def new_array(items: Any, dtype: Any) -> Any:
    """A numpy array of the items. It raises unless the spec has imported numpy, and the dtype is plain."""
    if "numpy" not in sys.modules:
        raise ValueError("this spec does not use numpy")
    numpy = sys.modules["numpy"]
    dtype = numpy.dtype(dtype)
    if dtype.kind not in "biufcUS" or dtype.itemsize > _LARGEST_ELEMENT:
        raise ValueError(f"an array cannot hold {dtype}")
    return numpy.array(items, dtype)
