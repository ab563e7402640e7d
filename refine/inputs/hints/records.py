"""Classes whose instances are made from typed fields, by calling the class.

Those are dataclasses, named tuples, `TypedDict`s, attrs and pydantic classes, and any class with a typed
constructor. `st.from_type` makes them too, but ignores some constraints on their fields.
"""

import dataclasses
import inspect
import operator
import sys
import typing
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import annotated_types

from ...errors import SpecError
from ...values.hints import is_typed_dict, keys_of
from ...values.parts import is_standard
from . import bounds
from .kinds import Composite, Kind, NotOfTheKind, OneOf, Union

_ABSENT = object()
"""Stands for the entry of a key that a `TypedDict` lacks."""
_ATTRS_BOUNDS: dict[Any, Any] = {
    operator.ge: annotated_types.Ge,
    operator.gt: annotated_types.Gt,
    operator.le: annotated_types.Le,
    operator.lt: annotated_types.Lt,
}


@dataclass(frozen=True)
class Field:
    """One argument of a class's constructor."""

    attribute: str
    """The name under which an instance is expected to hold the argument."""
    hint: Any
    keyword: str | None
    """The name by which the constructor takes the argument. None if it takes it only by position."""
    is_required: bool = True


@dataclass(frozen=True)
class Record:
    """A class, and the arguments that make an instance of it."""

    kind: Any
    fields: list[Field]
    validates: bool = False
    """Whether the class is pydantic's, and so applies the validators in its fields' hints."""

    @property
    def names(self) -> dict[str, Any]:
        """The names that a field's hint in quotes may use."""
        bases = [each for each in reversed(self.kind.__mro__[1:]) if not is_standard(each)]
        modules = (sys.modules.get(each.__module__, object) for each in (*bases, self.kind))
        visible = {name: value for module in modules for name, value in vars(module).items()}
        own = (self.kind, *getattr(self.kind, "__type_params__", ()))
        return visible | {each.__name__: each for each in own}

    def of_parts(self, parts: list[Kind]) -> Kind:
        """The kind of the instances, given the kind of each field."""
        pairs = zip(self.fields, parts, strict=True)
        parts = [part if field.is_required else Union([OneOf([_ABSENT]), part]) for field, part in pairs]
        return Composite(parts, self._build, self._take_apart)

    def _build(self, *values: Any) -> Any:
        given = [pair for pair in zip(self.fields, values, strict=True) if pair[1] is not _ABSENT]
        positional = [value for field, value in given if field.keyword is None]
        keywords = {field.keyword: value for field, value in given if field.keyword is not None}
        try:
            return self.kind(*positional, **keywords)
        except (ValueError, AssertionError):  # Its own constructor or validators turn them down.
            raise NotOfTheKind from None

    def _take_apart(self, value: Any, loosely: bool) -> list[Any]:
        names = [field.attribute for field in self.fields]
        if type(value) is self.kind:
            return [getattr(value, name, None) for name in names]
        if type(value) is dict and value.keys() <= set(names) and (loosely or is_typed_dict(self.kind)):
            return [value.get(name, _ABSENT) for name in names]
        raise NotOfTheKind


def record_of(kind: Any) -> Record | None:
    """How to make the class's instances, or None if it is not a class of typed fields."""
    if is_typed_dict(kind):
        return Record(kind, _keys(kind))
    if hasattr(kind, "_fields"):
        return Record(kind, [Field(name, _field_hint(kind, name), name) for name in kind._fields])
    if is_standard(kind) or inspect.isabstract(kind) or getattr(kind, "_is_protocol", False):
        return None
    if hasattr(kind, "__pydantic_validator__"):
        return Record(kind, _pydantic_fields(kind), validates=True)
    if dataclasses.is_dataclass(kind):
        return Record(kind, _dataclass_fields(kind))
    fields = _attrs_fields(kind) if "__attrs_attrs__" in vars(kind) else _parameters(kind)
    return None if fields is None else Record(kind, fields)


def is_left_to_a_model(constraint: Any) -> bool:
    """Whether a constraint is one that only pydantic understands, such as a validator."""
    is_multiple = isinstance(constraint, annotated_types.MultipleOf)
    return (
        is_multiple or bounds.is_pydantics(constraint) or hasattr(constraint, "__get_pydantic_core_schema__")
    )


def _keys(typed_dict: Any) -> list[Field]:
    try:
        return [
            Field(key, hint, key, is_required) for key, (hint, is_required) in keys_of(typed_dict).items()
        ]
    except NameError as error:
        raise SpecError(
            f"the hints of {typed_dict.__name__} cannot be read: {error}. Define it at the top of the module"
        ) from None


def _field_hint(named_tuple: Any, name: str) -> Any:
    hints = (inspect.get_annotations(each) for each in named_tuple.__mro__)
    return next((each[name] for each in hints if name in each), Any)


def _dataclass_fields(kind: Any) -> list[Field]:
    """A dataclass's arguments. Unlike `dataclasses.fields`, they include each `InitVar`."""
    declared = {each.name for each in dataclasses.fields(kind)}
    taken = inspect.signature(kind.__init__).parameters
    return [
        Field(name, each.type, name)
        for name, each in kind.__dataclass_fields__.items()
        if (each.init if name in declared else name in taken)
    ]


def _pydantic_fields(model: Any) -> list[Field]:
    if not getattr(model, "__pydantic_complete__", True) and hasattr(model, "model_rebuild"):
        model.model_rebuild(raise_errors=False)  # A hint in quotes named a class that was defined later.
    fields = []
    for name, info in (getattr(model, "__pydantic_fields__", None) or model.model_fields).items():
        aliases = [*getattr(info.validation_alias, "choices", [info.validation_alias]), name]
        keyword = next(each for each in aliases if isinstance(each, str))
        if info.init is not False:
            fields.append(Field(name, _annotated(info.annotation, info.metadata), keyword))
    return fields


def _attrs_fields(kind: Any) -> list[Field] | None:
    """An attrs class's arguments, or None if one has no type."""
    declared = [each for each in kind.__attrs_attrs__ if each.init]
    fields = [Field(each.name, _narrowed(each.type, each.validator), each.alias) for each in declared]
    return None if any(each.hint is None for each in fields) else fields


def _narrowed(hint: Any, validator: Any) -> Any:
    """The hint with what a validator of attrs says, so that few values are made only to be turned down."""
    for each in getattr(validator, "_validators", [validator]):
        if isinstance(getattr(each, "options", None), (list, tuple, range)) and 0 < len(each.options) < 1000:
            return typing.Literal[tuple(each.options)]
        hint = hint or getattr(each, "type", None)  # That of `instance_of`.
        if hint and getattr(each, "compare_func", None) in _ATTRS_BOUNDS:
            hint = _annotated(hint, [_ATTRS_BOUNDS[each.compare_func](each.bound)])
    return hint


def _parameters(kind: Any) -> list[Field] | None:
    """The typed parameters of a plain class's constructor, or None if it has none or needs an untyped one."""
    constructor = kind.__init__ if inspect.isfunction(kind.__init__) else kind.__new__
    if not inspect.isfunction(constructor):
        return None
    fields = []
    for each in list(inspect.signature(constructor).parameters.values())[1:]:
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        if each.annotation is not each.empty:
            fields.append(
                Field(each.name, each.annotation, None if each.kind is each.POSITIONAL_ONLY else each.name)
            )
        elif each.default is each.empty:
            return None
    return fields or None


def _annotated(hint: Any, metadata: Sequence[Any]) -> Any:
    return typing.Annotated[(hint, *metadata)] if metadata else hint
