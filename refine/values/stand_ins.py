"""What the spec sees in place of a result that it cannot be given as it is."""

from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Self

from .parts import BOOKKEEPING, attributes, is_named_tuple, is_ordinary


@dataclass(frozen=True, eq=False)
class Opaque:
    """Stands for something that is not data, such as a function. It equals nothing."""

    text: str

    def __repr__(self) -> str:
        return f"<{self.text}>"


class TooLarge(Opaque):
    """Stands for a result with more parts than are worth sending."""


class Record(tuple[Any, ...]):
    """Stands for an instance of the implementation's own dataclass or named tuple: a tuple with names."""

    _class_name: str
    _names: tuple[str, ...]

    def __new__(cls, class_name: str, fields: dict[str, Any]) -> Self:
        record = super().__new__(cls, fields.values())
        vars(record).update(fields, _class_name=class_name, _names=tuple(fields))
        return record

    def __reduce__(self) -> tuple[Any, ...]:
        return Record, (self._class_name, named_parts(self))

    def __eq__(self, other: object) -> bool:
        parts = named_parts(other)
        if parts is None:
            return isinstance(other, tuple) and tuple(self) == other
        return class_name(other) == self._class_name and tuple(self) == tuple(parts.values())

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


class Foreign:
    """Stands for an instance of a class that only the implementation knows: its attributes, no methods."""

    __slots__ = ("__dict__", "_class_name")

    def __init__(self, class_name: str) -> None:
        self._class_name = class_name


def class_name(value: Any) -> str:
    """The name of the value's class, or of the class that it stands for."""
    name = value._class_name if isinstance(value, (Record, Foreign)) else type(value).__name__
    return name.partition("[")[0]  # pydantic makes a class for each use of a generic model.


def named_parts(value: Any) -> dict[str, Any] | None:
    """The fields of a dataclass or a named tuple, or the attributes of an instance. Otherwise None."""
    kind: type = type(value)
    if isinstance(value, Opaque):
        return None
    if kind is Record:
        return dict(zip(value._names, value, strict=True))
    if kind is Foreign:
        return _without_bookkeeping(dict(vars(value)))
    if is_named_tuple(value):
        return dict(zip(value._fields, value, strict=True))
    if is_dataclass(kind):
        return {each.name: getattr(value, each.name, None) for each in fields(kind)}
    return _without_bookkeeping(attributes(value)) if is_ordinary(kind) else None


def _without_bookkeeping(held: dict[str, Any]) -> dict[str, Any]:
    """Of a pydantic model's attributes: its fields, its extra fields and its private attributes."""
    if BOOKKEEPING[0] not in held:
        return held
    _, extra, private = (held.pop(name, None) or {} for name in BOOKKEEPING)
    return {**held, **extra, **private}


class Number(float):
    """A result of a spec that `returns` a float. It will do for any equal number, such as `sum([])`."""
