"""The JSON form of a strategy's values. Examples show which kind of sequence goes where.

A value of another kind than its place expects is tagged, as in {"tuple": [1, 2]}. Binding builds only
built-in types and the classes of the examples, so a file cannot choose what code runs.
"""

import dataclasses
import enum
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..errors import RefineError

_SEQUENCES = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_TEXTUAL: dict[str, Any] = {kind.__name__.lower(): kind for kind in (float, complex, Decimal, Fraction)}
_TAGS = {*_SEQUENCES, *_TEXTUAL, "hex", "dict", "repr"}


def _fields(value: Any) -> dict[str, Any] | None:
    if dataclasses.is_dataclass(type(value)):
        return {each.name: getattr(value, each.name) for each in dataclasses.fields(value) if each.init}
    return value._asdict() if isinstance(value, tuple) and hasattr(value, "_asdict") else None


def _parts(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each value inside this one, with the name of its place."""
    if (fields := _fields(value)) is not None:
        yield from fields.items()
    elif isinstance(value, dict):
        yield from ((place, each) for pair in value.items() for place, each in zip("kv", pair, strict=True))
    elif isinstance(value, (list, tuple, set, frozenset)):
        yield from ((_place(type(value), at), each) for at, each in enumerate(value))


def _place(kind: type, index: int) -> int:
    return min(index, 8) if kind is tuple else 0


def longest(value: Any) -> int:
    """The length of the longest string or collection in the value."""
    own = len(value) if type(value) in (str, bytes, dict, *_SEQUENCES.values()) else 0
    return max(own, max((longest(each) for _, each in _parts(value)), default=0))


def without_addresses(text: str) -> str:
    """A `repr` as it is in every process."""
    return re.sub(" at 0x[0-9a-f]+", "", text)


class Shape:
    def __init__(self, examples: Iterable[Any] = ()) -> None:
        kinds, inner = set[type](), defaultdict[Any, list[Any]](list)
        for value in examples:
            kinds.add(type(value))
            for place, each in _parts(value):
                inner[place].append(each)
        self._inner = {place: Shape(values) for place, values in inner.items()}
        sequences = kinds & {*_SEQUENCES.values()}
        self._sequence: Any = sequences.pop() if len(sequences) == 1 else list
        records = (
            dataclasses.is_dataclass,
            lambda kind: hasattr(kind, "_fields") or issubclass(kind, enum.Enum),
        )
        self._classes: dict[str, Any] = {k.__name__: k for k in kinds if any(test(k) for test in records)}
        self.modules: set[str] = {kind.__module__ for kind in kinds} - {"builtins", "collections"}
        """Those that define the classes of the examples."""
        self.modules.update(*(each.modules for each in self._inner.values()))

    def _at(self, place: Any) -> "Shape":
        return self._inner.get(place) or _UNSEEN

    def encode(self, value: Any) -> Any:
        kind: Any = type(value)
        if value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value)):
            return value
        if kind is bytes:
            return {"hex": value.hex()}
        if kind in _TEXTUAL.values():
            return {kind.__name__.lower(): str(value)}
        if kind in _SEQUENCES.values():
            items = [self._at(place).encode(each) for place, each in _parts(value)]
            items = sorted(items, key=repr) if isinstance(value, (set, frozenset)) else items
            return items if kind is self._sequence else {kind.__name__: items}
        if kind is dict:
            if all(type(key) is str and key not in _TAGS and key not in self._classes for key in value):
                return {key: self._at("v").encode(each) for key, each in value.items()}
            return {"dict": [[self._at("k").encode(k), self._at("v").encode(v)] for k, v in value.items()]}
        if kind in self._classes.values():
            fields = _fields(value)
            if fields is None:
                return {kind.__name__: value.name}
            return {kind.__name__: {name: self._at(name).encode(each) for name, each in fields.items()}}
        plain = kind.__repr__ is object.__repr__ and hasattr(value, "__dict__")
        return {"repr": without_addresses(f"{kind.__name__}({vars(value)})" if plain else repr(value))}

    def decode(self, data: Any) -> Any:
        try:
            return self._decode(data)
        except RefineError:
            raise
        except Exception as error:
            raise RefineError(f"{data!r:.80} is not a value of this spec's strategy: {error}") from None

    def _decode(self, data: Any) -> Any:
        if isinstance(data, list):
            return self._items(self._sequence, data)
        if not isinstance(data, dict):
            return data
        tag, inner = next(iter(data.items())) if len(data) == 1 else ("", data)
        if tag == "repr":
            raise RefineError(f"{inner!s:.80} has no JSON form. Use `refine replay` on a saved case")
        if tag == "hex":
            return bytes.fromhex(str(inner))
        if tag in _TEXTUAL:
            return _TEXTUAL[tag](inner)
        if tag in _SEQUENCES:
            return self._items(_SEQUENCES[tag], inner)
        if tag == "dict":
            return {self._at("k")._decode(k): self._at("v")._decode(v) for k, v in inner}
        if tag in self._classes:
            if not isinstance(inner, dict):
                return self._classes[tag][inner]
            return self._classes[tag](**{name: self._at(name)._decode(each) for name, each in inner.items()})
        return {key: self._at("v")._decode(each) for key, each in data.items()}

    def _items(self, kind: Any, data: Any) -> Any:
        return kind(self._at(_place(kind, at))._decode(each) for at, each in enumerate(data))


_UNSEEN = Shape()
