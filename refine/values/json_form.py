"""The JSON form of an input's values, which reads back as the same values.

A value of another kind than its place expects is tagged, as in {"tuple": [1, 2]} or {"Job": {"cost": 3}}.
Reading builds only standard types and the spec's own classes, so a file cannot choose what code runs.

A part that is shared or very deep is listed in {"$parts": [whole, ...]}, and is {"$ref": INDEX} elsewhere.
"""

import collections
import contextlib
import dataclasses
import enum
import functools
import json
import math
import operator
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from ..errors import RefineError
from .identity import identical
from .parts import (
    ATOMS,
    BOOKKEEPING,
    FACTORIES,
    all_parts,
    attributes,
    classes_in,
    contents,
    is_model,
    is_named_tuple,
    is_numpy,
    is_ordinary,
    set_attributes,
)
from .shapes import BARE_SEQUENCES, UNSEEN, Shape, place
from .showing import BETWEEN_SURROGATES, LONGEST_DECIMAL_BITS, describe, has_no_repr, without_addresses
from .tagged import TAGS, has_plain_elements, items_of, new_array

_SEQUENCES: dict[str, Any] = {kind.__name__: kind for kind in BARE_SEQUENCES} | {"$deque": collections.deque}
_MAPPINGS: dict[str, Any] = {
    "dict": dict,
    "$ordered": collections.OrderedDict,
    "$counter": collections.Counter,
}
_COLLECTION_TAGS = {kind: name for name, kind in (_SEQUENCES | _MAPPINGS).items()}
_BY_KIND = {tag.kind: tag for tag in TAGS}
_BY_NAME = {tag.name: tag for tag in TAGS}
_RESERVED = {*_SEQUENCES, *_MAPPINGS, *_BY_NAME, "repr", "$array", "$defaultdict", "$parts", "$ref"}
_DEEPEST = 40
_FACTORIES = {kind.__name__: kind for kind in FACTORIES}
_ZONE_AND_FOLD = re.compile(r'("\$(?:date)?time": "[^"[]*)\[[^"]*')


class JsonForm:
    """Writes the values of one argument as JSON, and reads them back.

    It knows the classes in `more` and in the examples, and the others in their modules and in `module`.
    """

    def __init__(self, examples: Iterable[Any] = (), module: str = "", more: Iterable[type] = ()) -> None:
        self._examples, self._module, self._more = list(examples), module, more
        self._shape = Shape(self._examples)

    @functools.cached_property
    def _classes(self) -> dict[str, type]:
        """The classes that can be written and read, by their tags."""
        seen = sorted(filter(_has_fields, classes_in(self._examples).union(self._more)), key=_full_name)
        modules = dict.fromkeys([self._module, *(kind.__module__ for kind in seen)])
        neighbours = [
            value
            for name in modules
            for value in list(vars(sys.modules.get(name, object)).values())
            if isinstance(value, type) and value.__module__ == name and _has_fields(value)
        ]
        classes: dict[str, type] = {}
        for kind in dict.fromkeys([*seen, *neighbours]):
            taken = kind.__name__ in classes or kind.__name__ in _RESERVED
            classes.setdefault(_full_name(kind) if taken else kind.__name__, kind)
        return classes

    def encode(self, value: Any) -> Any:
        return _JsonWriter(self._classes, value).whole(self._shape)

    def decode(self, data: Any) -> Any:
        try:
            return _JsonReader(self._classes).whole(data, self._shape)
        except RefineError:
            raise
        except Exception as error:
            raise RefineError(f"{describe(data, 80)} is not a value of this spec: {error}") from None

    def stands_for(self, data: Any, value: Any) -> bool:
        """Whether stored JSON describes this value. Older files may give a part by its `repr` alone."""
        if texts := set(_repr_texts(data)):
            return texts <= {_repr_text(each) for each in _everything_in(value)}
        with contextlib.suppress(RefineError):
            data = self.encode(self.decode(data))
        written = json.dumps(self.encode(value))
        # Older files give a time without the name of its zone, and without its fold.
        return json.dumps(data) in (written, _ZONE_AND_FOLD.sub(r"\1", written))


def _is_plain_text(value: Any) -> bool:
    return type(value) is str and not BETWEEN_SURROGATES.search(value)


def _has_fields(kind: Any) -> bool:
    is_record = issubclass(kind, tuple) and hasattr(kind, "_fields")
    is_dataclass = dataclasses.is_dataclass(kind)
    return is_record or is_dataclass or issubclass(kind, enum.Enum) or is_ordinary(kind)


def _full_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def _repr_text(value: Any) -> str:
    plain = has_no_repr(value) and hasattr(value, "__dict__")
    try:
        return without_addresses(f"{type(value).__name__}({vars(value)})" if plain else repr(value))
    except (ValueError, RecursionError):
        return describe(value)


def _repr_texts(data: Any) -> Iterator[str]:
    for each in _everything_in(data):
        if type(each) is dict and each.keys() == {"repr"}:
            yield str(each["repr"])


def _everything_in(value: Any) -> Iterator[Any]:
    """The value and all that it holds, each once, without the atoms."""
    return iter({id(each): each for each in all_parts([value]) if type(each) not in ATOMS}.values())


def _shared_in(value: Any) -> set[int]:
    """The ids of the changeable lists, dicts and instances that can be reached in more than one way."""
    reached = collections.Counter(id(part) for each in _everything_in(value) for part in contents(each))
    reached[id(value)] += 1
    return {id(each) for each in _everything_in(value) if reached[id(each)] > 1 and _can_change(each)}


def _can_change(value: Any) -> bool:
    kind: Any = type(value)
    frozen = getattr(getattr(value, "__dataclass_params__", None), "frozen", False)
    return kind in (list, dict) or (is_ordinary(kind) and not frozen)


class _JsonWriter:
    """Writes one value as JSON, with references to its shared and its very deep parts."""

    def __init__(self, classes: dict[str, type], value: Any) -> None:
        self._classes, self._names = classes, {kind: name for name, kind in classes.items()}
        self._shared = _shared_in(value)
        self._parts, self._indices = [value], {id(value): 0}
        self._has_references = False

    def whole(self, shape: Shape) -> Any:
        written: list[Any] = []
        for part in self._parts:  # Writing a part may append more.
            written.append(self._in_place(part, UNSEEN if written else shape, 0))
        return {"$parts": written} if self._has_references else written[0]

    def _write(self, value: Any, shape: Shape, depth: int) -> Any:
        """The JSON of a part, or a reference to it if it is shared or lies too deep."""
        if type(value) in ATOMS or not (id(value) in self._shared or (depth > _DEEPEST and contents(value))):
            return self._in_place(value, shape, depth)
        if id(value) not in self._indices:
            self._indices[id(value)] = len(self._parts)
            self._parts.append(value)
        self._has_references = True
        return {"$ref": self._indices[id(value)]}

    def _in_place(self, value: Any, shape: Shape, depth: int) -> Any:
        kind: Any = type(value)
        if value is None or kind is bool or _is_plain_text(value) or (kind is float and math.isfinite(value)):
            return value
        if kind is int and value.bit_length() <= LONGEST_DECIMAL_BITS:
            return value
        if kind in _BY_KIND:
            return {_BY_KIND[kind].name: _BY_KIND[kind].write(value)}
        if kind in _SEQUENCES.values():
            items = [self._write(each, shape.at(place(kind, at)), depth + 1) for at, each in enumerate(value)]
            if kind in (set, frozenset):
                items.sort(key=repr)
            is_expected = kind is shape.sequence and shape.dtype is None
            return items if is_expected else {_COLLECTION_TAGS[kind]: items}
        if kind in _MAPPINGS.values():
            return self._mapping(value, shape, depth + 1)
        if kind is collections.defaultdict and value.default_factory in (None, *FACTORIES):
            factory = value.default_factory and value.default_factory.__name__
            return {"$defaultdict": [factory, self._mapping(dict(value), shape, depth + 1)]}
        if is_numpy(value) and has_plain_elements(value):
            return self._array(value, shape)
        if kind in self._names:
            return {self._names[kind]: self._instance(value, shape, depth + 1)}
        return {"repr": _repr_text(value)}

    def _mapping(self, value: Any, shape: Shape, depth: int) -> Any:
        keys, items = shape.at("k"), shape.at("v")
        bare = all(_is_plain_text(key) and key not in _RESERVED and key not in self._classes for key in value)
        if bare and type(value) is dict:
            return {key: self._write(each, items, depth) for key, each in value.items()}
        pairs = [[self._write(k, keys, depth), self._write(v, items, depth)] for k, v in value.items()]
        return {_COLLECTION_TAGS[type(value)]: pairs}

    def _array(self, array: Any, shape: Shape) -> Any:
        if shape.dtype is not None and array.dtype == shape.dtype and array.shape and all(array.shape[:-1]):
            return self._in_place(items_of(array), UNSEEN, 0)
        items = self._in_place(items_of(array if array.shape else array.reshape(-1)), UNSEEN, 0)
        dimensions = list(array.shape) if type(array).__name__ == "ndarray" else None  # None for a scalar.
        dtype = str(array.dtype) if array.dtype.kind in "biufcMm" else array.dtype.str
        return {"$array": {"dtype": dtype, "shape": dimensions, "items": items}}

    def _instance(self, value: Any, shape: Shape, depth: int) -> Any:
        if isinstance(value, enum.Enum):
            return value.name if value.name in type(value).__members__ else value.value
        fields = value._asdict() if is_named_tuple(value) else attributes(value)
        if is_model(type(value)):  # If the fields that it was given make it again, they are enough.
            given = {name: each for name, each in fields.items() if name in value.model_fields_set}
            with contextlib.suppress(Exception):
                fields = given if identical(value.model_construct(**given), value) else fields
        return {name: self._write(each, shape.at(name), depth) for name, each in fields.items()}


class _JsonReader:
    """Builds one value from its JSON."""

    def __init__(self, classes: dict[str, type]) -> None:
        self._classes = classes
        self._parts: dict[int, Any] = {}

    def whole(self, data: Any, shape: Shape) -> Any:
        tag, parts = _tagged(data)
        if tag != "$parts":
            return self._read(data, shape)
        places = [shape, *[UNSEEN] * (len(parts) - 1)]
        # Whatever may lie on a cycle is made empty at first. The others refer only to later parts.
        for index, part in enumerate(parts):
            if (empty := self._empty(part, places[index])) is not None:
                self._parts[index] = empty
        for index in reversed(range(len(parts))):
            self._fill(index, parts[index], places[index])
        return self._parts[0]

    def _empty(self, data: Any, shape: Shape) -> Any:
        """An empty list, dict or instance for `_fill` to complete. None if the data is of another kind."""
        tag, _ = _tagged(data)
        if tag in self._classes:
            return object.__new__(self._classes[tag]) if is_ordinary(self._classes[tag]) else None
        if tag == "list" or (isinstance(data, list) and shape.sequence is list and shape.dtype is None):
            return []
        return {} if isinstance(data, dict) and (tag == "dict" or tag not in _RESERVED) else None

    def _fill(self, index: int, data: Any, shape: Shape) -> None:
        part = self._parts.get(index)
        if part is None:
            self._parts[index] = self._read(data, shape)
        elif isinstance(part, list):
            part.extend(self._read(data, shape))
        elif isinstance(part, dict):
            part.update(self._read(data, shape))
        else:
            _set_fields(part, self._fields(_tagged(data)[1], shape))

    def _read(self, data: Any, shape: Shape) -> Any:
        if isinstance(data, list):
            if shape.dtype is not None:
                return new_array(self._read(data, UNSEEN), shape.dtype)
            return self._items(shape.sequence, data, shape)
        if not isinstance(data, dict):
            return data
        tag, inner = _tagged(data)
        if tag == "repr":
            raise RefineError(f"{inner!s:.80} has no JSON form. Use `refine replay` on a saved case")
        if tag == "$ref":
            return self._parts[inner]
        if tag == "$array":
            array = new_array(self._read(inner["items"], UNSEEN), inner["dtype"])
            return array[0] if inner["shape"] is None else array.reshape(inner["shape"])
        if tag == "$defaultdict":
            return collections.defaultdict(inner[0] and _FACTORIES[inner[0]], self._read(inner[1], shape))
        if tag in _BY_NAME:
            return _BY_NAME[tag].read(inner)
        if tag in _SEQUENCES:
            return self._items(_SEQUENCES[tag], inner, shape)
        if tag in _MAPPINGS:
            return _MAPPINGS[tag](
                {self._read(k, shape.at("k")): self._read(v, shape.at("v")) for k, v in inner}
            )
        if tag in self._classes:
            return self._instance(self._classes[tag], inner, shape)
        return {key: self._read(each, shape.at("v")) for key, each in data.items()}

    def _items(self, kind: Any, data: Any, shape: Shape) -> Any:
        return kind([self._read(each, shape.at(place(kind, at))) for at, each in enumerate(data)])

    def _fields(self, data: Any, shape: Shape) -> dict[str, Any]:
        return {name: self._read(each, shape.at(name)) for name, each in data.items()}

    def _instance(self, kind: Any, data: Any, shape: Shape) -> Any:
        if issubclass(kind, enum.Enum):
            if not isinstance(data, str):  # A combination of flags, by its value.
                return kind(data or 0)
            names = [data] if data in kind.__members__ else data.split("|")
            return functools.reduce(operator.or_, [kind[name] for name in names])
        fields = self._fields(data, shape)
        if issubclass(kind, tuple):
            return kind(**fields)
        declared = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        if all(each.name in fields for each in declared) and not (declared and _derives_more(kind, fields)):
            instance = object.__new__(kind)
        else:  # Its constructor supplies the defaults, and whatever it derives.
            instance = kind(**fields)
        _set_fields(instance, fields)
        return instance


def _set_fields(instance: Any, fields: dict[str, Any]) -> None:
    """Give an instance its fields. A pydantic model also gets its defaults, and the records that it keeps."""
    if is_model(type(instance)):
        own = {name: each for name, each in fields.items() if name not in BOOKKEEPING}
        set_attributes(instance, attributes(type(instance).model_construct(**own)))
    set_attributes(instance, fields)


def _derives_more(kind: Any, fields: dict[str, Any]) -> bool:
    """Whether the fields are just a dataclass's arguments, from which its `__post_init__` may make more."""
    arguments = {name for name, each in kind.__dataclass_fields__.items() if each.init}
    return hasattr(kind, "__post_init__") and arguments == fields.keys()


def _tagged(data: Any) -> tuple[str, Any]:
    """The key and the value of a dict with one entry. Any other data has the tag ""."""
    match data:  # In older files, a dict may have this tag as its one key.
        case {"$str": pieces} if type(pieces) is not list or _is_plain_text("".join(map(str, pieces))):
            return "", None
    return next(iter(data.items())) if isinstance(data, dict) and len(data) == 1 else ("", data)
