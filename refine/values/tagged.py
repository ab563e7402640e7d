"""The JSON forms of standard and numpy values that JSON has no form for, as in {"fraction": "1/2"}."""

import contextlib
import datetime
import functools
import ipaddress
import pathlib
import re
import sys
import uuid
import zoneinfo
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .showing import BETWEEN_SURROGATES, LONGEST_DECIMAL_BITS

_LARGEST_EXPONENT = 100_000
_LARGEST_ELEMENT = 1 << 20
_PLAIN_KINDS = "biufcUSMm"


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


def _write_moment(value: datetime.datetime | datetime.time) -> str:
    """ISO text, and then what that cannot say, as in "2020-10-25T02:30:00+01:00[Europe/Paris][fold]"."""
    zone = f"[{value.tzinfo.key}]" if isinstance(value.tzinfo, zoneinfo.ZoneInfo) else ""
    return value.isoformat() + zone + ("[fold]" if value.fold else "")


def _read_moment(kind: Any, text: str) -> Any:
    iso, _, zone = text.removesuffix("[fold]").removesuffix("]").partition("[")
    value = kind.fromisoformat(iso).replace(fold=int(text.endswith("[fold]")))
    return value.replace(tzinfo=zoneinfo.ZoneInfo(zone)) if zone else value


def _write_offset(zone: datetime.timezone) -> list[str]:
    """The offset as ISO text, and then the zone's name if it was given one."""
    return [datetime.time(tzinfo=zone).isoformat()[8:], *zone.__getinitargs__()[1:]]  # type: ignore[attr-defined]


def _read_offset(parts: list[str]) -> datetime.timezone:
    offset = datetime.time.fromisoformat(f"00:00{parts[0]}").utcoffset()
    return datetime.timezone(offset, *parts[1:])  # type: ignore[arg-type]


_NETWORK_CLASSES = [
    getattr(ipaddress, f"IPv{version}{noun}")
    for version in (4, 6)
    for noun in ("Address", "Network", "Interface")
]

TAGS = [
    Tag("$str", str, BETWEEN_SURROGATES.split, "".join),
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
    Tag("$time", datetime.time, _write_moment, functools.partial(_read_moment, datetime.time)),
    Tag("$datetime", datetime.datetime, _write_moment, functools.partial(_read_moment, datetime.datetime)),
    Tag("$timedelta", datetime.timedelta, _write_duration, lambda parts: datetime.timedelta(*parts)),
    Tag("$timezone", datetime.timezone, _write_offset, _read_offset),
    Tag("$zone", zoneinfo.ZoneInfo, str, zoneinfo.ZoneInfo),
    Tag("$path", pathlib.PosixPath, str, pathlib.PosixPath),
    Tag("$purepath", pathlib.PurePosixPath, str, pathlib.PurePosixPath),
    Tag("$windowspath", pathlib.PureWindowsPath, str, pathlib.PureWindowsPath),
    *(Tag(f"${kind.__name__.lower()}", kind, str, kind) for kind in _NETWORK_CLASSES),
    Tag("$range", range, lambda it: [it.start, it.stop, it.step], lambda parts: range(*parts)),
]


def untagged(kind: type, data: Any) -> Any:
    """The value of this class that the data stands for without its tag, as "2020-01-31" does for a date.

    If there is none, it is the data itself.
    """
    text = repr(data) if type(data) in (int, float) else data
    for tag in TAGS:
        if tag.kind is kind and isinstance(text, (str, list)):
            with contextlib.suppress(Exception):
                return tag.read(text)
    return data


def has_plain_elements(array: Any) -> bool:
    """Whether a numpy array's elements are numbers, strings or times."""
    return array.dtype.kind in _PLAIN_KINDS


def items_of(array: Any) -> Any:
    """A numpy array's elements as nested lists, from which `new_array` makes it again."""
    if array.dtype.kind == "M":
        return array.astype(str).tolist()
    return (array.astype("int64") if array.dtype.kind == "m" else array).tolist()


def new_array(items: Any, dtype: Any) -> Any:
    """A numpy array of the items. It raises unless the spec has imported numpy, and the dtype is plain."""
    if "numpy" not in sys.modules:
        raise ValueError("this spec does not use numpy")
    numpy = sys.modules["numpy"]
    dtype = numpy.dtype(dtype)
    if dtype.kind not in _PLAIN_KINDS or dtype.itemsize > _LARGEST_ELEMENT:
        raise ValueError(f"an array cannot hold {dtype}")
    return numpy.array(items, dtype)
