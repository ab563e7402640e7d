"""Classes whose instances are made from typed fields, by calling the class.

Those are dataclasses, named tuples, `TypedDict`s, attrs and pydantic classes, and any class with a typed
constructor. `st.from_type` makes them too, but ignores some constraints on their fields.
"""

import dataclasses
import inspect
import operator
import sys
import types
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import annotated_types

from ...errors import SpecError
from ...values.hints import is_typed_dict, keys_of
from ...values.parts import FACTORIES, is_model, is_standard
from ..choices.kinds import Composite, Kind, NotOfTheKind, OneOf, Union
from . import bounds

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
    keyword: str
    """The name by which the constructor takes the argument."""
    is_required: bool = True


@dataclass(frozen=True)
class Record:
    """A class, and the arguments that make an instance of it."""

    kind: Any
    fields: list[Field]
    validates: bool = False
    """Whether the class is pydantic's, and so applies the validators in its fields' hints."""
    call: Callable[..., Any] | None = None
    """Makes an instance from keyword arguments, if the class itself may not take them all so."""

    def of_parts(self, parts: list[Kind]) -> Kind:
        """The kind of the instances, given the kind of each field."""
        pairs = zip(self.fields, parts, strict=True)
        parts = [part if field.is_required else Union([OneOf([_ABSENT]), part]) for field, part in pairs]
        return Composite(parts, self._build, self._take_apart)

    def _build(self, *values: Any) -> Any:
        pairs = zip(self.fields, values, strict=True)
        keywords = {field.keyword: value for field, value in pairs if value is not _ABSENT}
        try:
            return (self.call or self.kind)(**keywords)
        except (ValueError, AssertionError):  # Its own constructor or validators turn them down.
            raise NotOfTheKind from None

    def _take_apart(self, value: Any, loosely: bool) -> list[Any]:
        names = [field.attribute for field in self.fields]
        if type(value) is self.kind:
            given = value.model_fields_set if is_model(self.kind) else names
            return [getattr(value, name, None) if name in given else _ABSENT for name in names]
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
        fields: list[Field] | None = _dataclass_fields(kind)
    else:
        fields = _attrs_fields(kind) if "__attrs_attrs__" in vars(kind) else None
    return Record(kind, fields) if fields is not None and _takes(kind, fields) else _by_its_constructor(kind)


def _takes(kind: Any, fields: list[Field]) -> bool:
    """Whether the constructor takes just these fields. One that the class defines for itself may not."""
    try:
        inspect.signature(kind.__init__).bind(None, **{each.keyword: None for each in fields})
    except TypeError:
        return False
    return True


def names_in(owner: Any) -> dict[str, Any]:
    """The names that a hint in quotes may use inside this class or alias."""
    bases = [each for each in reversed(getattr(owner, "__mro__", ())[1:]) if not is_standard(each)]
    modules = (sys.modules.get(each.__module__, object) for each in (*bases, owner))
    visible = {name: value for module in modules for name, value in vars(module).items()}
    return visible | {each.__name__: each for each in (owner, *getattr(owner, "__type_params__", ()))}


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
    config = getattr(model, "model_config", None) or getattr(model, "__pydantic_config__", {})
    takes_names = config.get("validate_by_name") or config.get("populate_by_name")
    fields = []
    for name, info in (getattr(model, "__pydantic_fields__", None) or model.model_fields).items():
        alias = name if takes_names else info.validation_alias or name
        keyword = next((each for each in getattr(alias, "choices", [alias]) if isinstance(each, str)), None)
        if keyword is None:
            raise SpecError(f"{model.__name__}.{name} has only a path as its alias. Set populate_by_name")
        # A model shows which fields were left out. Other factories may give a new value each time.
        may_be_unset = (
            is_model(model) and not info.is_required() and info.default_factory in (None, *FACTORIES)
        )
        if info.init is not False:
            fields.append(Field(name, _annotated(info.annotation, info.metadata), keyword, not may_be_unset))
    return fields


def concrete_subclasses(kind: type) -> list[type]:
    """The classes below this one that are not abstract.

    Giving a class slots makes a second class of the same name, and only that later one counts.
    """
    subclasses: list[type] = kind.__subclasses__()
    children = {(each.__module__, each.__qualname__): each for each in subclasses}.values()
    below = (each for child in children for each in (child, *concrete_subclasses(child)))
    return [each for each in dict.fromkeys(below) if not inspect.isabstract(each)]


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


def _by_its_constructor(kind: Any) -> Record | None:
    """The record of a constructor's typed parameters, or None if it has none or needs an untyped one."""
    constructor = kind.__init__ if inspect.isfunction(kind.__init__) else kind.__new__
    if not inspect.isfunction(constructor):
        return None
    signature = inspect.Signature(list(inspect.signature(constructor).parameters.values())[1:])
    fields = []
    for name, each in signature.parameters.items():
        if each.kind is each.VAR_POSITIONAL and each.annotation not in (each.empty, Any, "Any"):
            fields.append(Field(name, types.GenericAlias(tuple, (each.annotation, ...)), name))
        elif each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        elif each.annotation is not each.empty:
            fields.append(Field(name, each.annotation, name))
        elif each.default is each.empty:
            return None

    def call(**arguments: Any) -> Any:
        bound = signature.bind_partial()
        bound.arguments.update(arguments)
        bound.apply_defaults()
        return kind(*bound.args, **bound.kwargs)

    return Record(kind, fields, call=call) if fields else None


def _annotated(hint: Any, metadata: Sequence[Any]) -> Any:
    return typing.Annotated[(hint, *metadata)] if metadata else hint
