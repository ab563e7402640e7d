"""Reading generic type hints and type aliases."""

import contextlib
import typing
from typing import Any


def is_alias(hint: Any) -> bool:
    """Whether the hint was made by a `type` statement, or by `typing_extensions.TypeAliasType`."""
    return type(hint).__name__ == "TypeAliasType"


def is_typed_dict(hint: Any) -> bool:
    """Whether the hint is a `TypedDict`, of `typing` or of `typing_extensions`."""
    return isinstance(hint, type) and issubclass(hint, dict) and hasattr(hint, "__required_keys__")


def type_arguments(hint: Any) -> dict[Any, Any]:
    """The hint for which each type variable of a generic class or alias stands: `{T: int}` for `Box[int]`.

    The variables of a class's generic bases are included.
    """
    origin = typing.get_origin(hint) or hint
    variables = getattr(origin, "__type_params__", ()) or getattr(origin, "__parameters__", ())
    own = dict(zip(variables if type(variables) is tuple else (), typing.get_args(hint), strict=False))
    bases = vars(origin).get("__orig_bases__", origin.__bases__) if isinstance(origin, type) else ()
    inherited: dict[Any, Any] = {}
    for base in bases:
        if typing.get_origin(base) not in (typing.Generic, typing.Protocol):
            inherited |= type_arguments(substituted(base, own))
    return inherited | own


def substituted(hint: Any, arguments: dict[Any, Any]) -> Any:
    """The hint with each type variable replaced by its argument, if it has one."""
    if isinstance(hint, typing.TypeVar):
        return arguments.get(hint, hint)
    variables = getattr(hint, "__parameters__", ()) if typing.get_origin(hint) else ()
    if not any(each in arguments for each in variables):
        return hint
    return hint[tuple(arguments.get(each, each) for each in variables)]


def keys_of(typed_dict: Any) -> dict[str, tuple[Any, bool]]:
    """For each key of a `TypedDict`: its hint, and whether it is required.

    Raises a NameError if a hint in quotes cannot be read.
    """
    names = {each.__name__: each for each in (typed_dict, *getattr(typed_dict, "__type_params__", ()))}
    hints = typing.get_type_hints(typed_dict, localns=names, include_extras=True)
    return {key: _unqualified(hint, key in typed_dict.__required_keys__) for key, hint in hints.items()}


def stood_for(hint: Any) -> list[Any]:
    """The hints behind an alias or a `NewType`, or those of a `TypedDict`'s keys, if they can be read."""
    with contextlib.suppress(NameError):
        if is_alias(hint):
            return [hint.__value__]
        if is_typed_dict(hint):
            return [each for each, _ in keys_of(hint).values()]
    return [hint.__supertype__] if isinstance(hint, typing.NewType) else []


def _unqualified(hint: Any, is_required: bool) -> tuple[Any, bool]:
    """A key's hint without `Required`, `NotRequired` and `ReadOnly`, and whether the key is required."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Annotated:
        inner, is_required = _unqualified(arguments[0], is_required)
        return typing.Annotated[(inner, *arguments[1:])], is_required
    if origin is typing.Required or origin is typing.NotRequired:
        return _unqualified(arguments[0], origin is typing.Required)
    if getattr(origin, "_name", None) == "ReadOnly":
        return _unqualified(arguments[0], is_required)
    return hint, is_required
