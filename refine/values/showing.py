"""Values as people read them. How a value is shown is never its identity."""

import contextlib
import dataclasses
import itertools
import json
import math
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from .identity import fingerprint
from .parts import attributes, classes_in, has_only_attributes, has_plain_items, is_numpy, is_standard
from .raised import Raised
from .stand_ins import Foreign, Record, class_name, named_parts

WIDEST = 400
"""The most characters that are shown of one value."""
BETWEEN_SURROGATES = re.compile("(?<=[\ud800-\udbff])(?=[\udc00-\udfff])")
"""Where a string must be cut, since JSON would read the two lone surrogates back as one character."""
LONGEST_DECIMAL_BITS = 14_000
"""Python refuses to write a longer integer in decimal, or to read one. So JSON holds it in hex."""

_DEEPEST = 60
_LONG_REPETITION = 16
_REPEATS = re.compile(r"(.{1,6}?)\1{3,}", re.DOTALL)
_BRACKETS = {list: "[]", tuple: "()", set: "{}", frozenset: ("frozenset({", "})"), deque: ("deque([", "])")}


def without_addresses(text: str) -> str:
    """A `repr` without its memory addresses, so that it is the same in every process."""
    return re.sub(" at 0x[0-9a-f]+", "", text)


def describe(value: Any, widest: int = WIDEST) -> str:
    """Like `repr`, but short and quick for any value, and with the attributes of an instance."""
    text = ""
    for piece in _pieces(value, _DEEPEST, widest):
        text += piece
        if len(text) > widest:
            return text[:widest] + "..."
    return text


def _pieces(value: Any, depth: int, widest: int) -> Iterator[str]:
    kind: Any = type(value)
    if not depth:
        yield "..."
    elif kind is int and value.bit_length() > LONGEST_DECIMAL_BITS:
        yield _long_number(value)
    elif kind is str or kind is bytes:
        yield repr(value[: widest + 1])
    elif kind in _BRACKETS and value:
        opening, closing = _BRACKETS[kind]
        items = in_order(value) if kind in (set, frozenset) else value
        yield opening
        yield from _listed((("", each) for each in items), depth, widest)
        yield "," + closing if kind is tuple and len(value) == 1 else closing
    elif isinstance(value, dict):
        yield "{"
        yield from _listed(
            ((describe(key, widest) + ": ", each) for key, each in value.items()), depth, widest
        )
        yield "}"
    elif is_numpy(value):  # Its `repr` has a line for each row.
        yield re.sub(r"\n\s*", " ", repr(value))
    elif (fields := _fields_to_show(value)) is not None:
        yield class_name(value) + "("
        yield from _listed(((name + "=", each) for name, each in fields.items()), depth, widest)
        yield ")"
    else:
        try:
            yield without_addresses(repr(value))
        except Exception:  # The value is too deep, or holds too long a number.
            yield f"<{class_name(value)}>"


def _listed(items: Iterable[tuple[str, Any]], depth: int, widest: int) -> Iterator[str]:
    for at, (label, item) in enumerate(items):
        yield f", {label}" if at else label
        yield from _pieces(item, depth - 1, widest)


def has_no_repr(value: Any) -> bool:
    """Whether the value's class has only the default `repr`, which gives just an address."""
    kind: Any = type(value)
    return kind.__repr__ is object.__repr__


def _fields_to_show(value: Any) -> dict[str, Any] | None:
    """The fields of a record, or the attributes of an instance that has no `repr`. Otherwise None."""
    kind: Any = type(value)
    if is_standard(kind):
        return None
    if isinstance(value, (tuple, Foreign)) or dataclasses.is_dataclass(kind):
        return named_parts(value)
    return attributes(value) if has_no_repr(value) and has_only_attributes(kind) else None


def _long_number(number: int) -> str:
    digits = int(math.log10(abs(number))) + 1
    sign = "-" if number < 0 else ""
    return f"<{sign}an integer of {digits:,} digits, ending in {abs(number) % 10**20:020}>"


def in_order(values: Iterable[Any]) -> tuple[Any, ...]:
    """The values in an order that is the same in every process: the natural one, if they have one."""
    values = list(values)
    if {int}.issuperset(map(type, values)):
        return tuple(sorted(values))
    if any(each is None for each in values):
        return (*in_order(each for each in values if each is not None), None)
    if classes_in(values) - {tuple} in ({int}, {str}):
        with contextlib.suppress(TypeError):
            return tuple(sorted(values))
    values.sort(key=lambda value: (describe(value), fingerprint(value)))
    try:
        return tuple(sorted(values))
    except Exception:
        return tuple(values)


@dataclasses.dataclass(frozen=True)
class Shown:
    """Stands for a result that stayed in another process: what `show` and `jsonable` made of it there."""

    text: str
    form: Any


def jsonable(value: Any, depth: int = _DEEPEST, described: Callable[[Any], str] = describe) -> Any:
    """A result as it stands in a JSON report. What JSON has no form for is described in a string."""
    if type(value) is Shown:
        return value.form
    if type(value) is int and value.bit_length() > LONGEST_DECIMAL_BITS:
        return {"$int": hex(value)}
    if type(value) is str and BETWEEN_SURROGATES.search(value):
        return {"$str": BETWEEN_SURROGATES.split(value)}
    if value is None or isinstance(value, (int, str)) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, (bytes, bytearray)):
        return {"hex": value.hex()}
    if type(value) is Raised:
        return {"raised": value.text}
    if has_plain_items(value) and 0 not in value.shape[:-1]:
        return jsonable(value.tolist(), depth)
    if not depth or not isinstance(value, (list, tuple, set, frozenset, dict, deque)):
        return described(value)
    if isinstance(value, dict):
        names = (key if isinstance(key, str) else described(key) for key in value)
        return {
            name: jsonable(item, depth - 1, described)
            for name, item in zip(names, value.values(), strict=True)
        }
    items = in_order(value) if isinstance(value, (set, frozenset)) else value
    return [jsonable(item, depth - 1, described) for item in items]


class _Described(str):
    """The description of a value that JSON has no form for. It is shown without quotes."""

    __hash__ = object.__hash__  # As keys, 1 and "1" are two.


def show(value: Any) -> str:
    """A result, or the JSON form of an input, as one line of a report."""
    if type(value) is Shown:
        return value.text
    if {Record, Raised} & classes_in([value]):
        return describe(value)
    form = jsonable(value, described=lambda each: _Described(describe(each)))
    if type(form) is _Described:
        return str(form)
    text = _compact(form)
    return text if len(text) <= WIDEST else f"{text[:WIDEST]}... ({len(text):,} characters)"


def _compact(value: Any) -> str:
    """JSON, but with long repetitions written as in Python: "a" * 64 + "b", or [0] * 64 + [1]."""
    if type(value) is _Described:
        return value
    if (
        isinstance(value, dict)
        and value.keys() == {"$int"}
        and re.fullmatch("-?0x[0-9a-f]{99,}", str(value["$int"]))
    ):
        return _long_number(int(value["$int"], 16))
    if isinstance(value, dict) and value.keys() == {"$uuid"}:  # The simplest ones are mostly zeros.
        return json.dumps(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key)}: {_compact(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return _compact_list(value)
    if not isinstance(value, str) or len(value) > 1 << 20:
        return json.dumps(value)
    parts, done = [], 0
    for run in _REPEATS.finditer(value):
        if len(run[0]) >= _LONG_REPETITION:
            if run.start() > done:
                parts.append(json.dumps(value[done : run.start()]))
            parts.append(f"{json.dumps(run[1])} * {len(run[0]) // len(run[1])}")
            done = run.end()
    if done < len(value) or not parts:
        parts.append(json.dumps(value[done:]))
    return " + ".join(parts)


def _key(key: str) -> str:
    return key if type(key) is _Described else json.dumps(key)


def _compact_list(items: list[Any]) -> str:
    parts, loose = list[str](), list[str]()
    for text, group in itertools.groupby(items, json.dumps):
        first, *others = group
        text = _compact(first) if len(text) > 16 or '"' in text else text
        count = 1 + len(others)
        if count < _LONG_REPETITION:
            loose += [text] * count
            continue
        if loose:
            parts.append(f"[{', '.join(loose)}]")
        parts.append(f"[{text}] * {count}")
        loose = []
    if loose or not parts:
        parts.append(f"[{', '.join(loose)}]")
    return " + ".join(parts)


def counted(number: int, noun: str) -> str:
    """The number with its noun, as in "1 byte" or "2,048 bytes"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
