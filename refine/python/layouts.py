"""Converting an instance between two versions of its class, which may keep their data in different ways."""

import dis
import functools
import inspect
import types
from collections.abc import Iterator
from typing import Any

from ..errors import RefineError
from ..values.comparing import same
from ..values.parts import attributes, is_standard, set_attributes


@functools.cache
def layout(kind: Any) -> frozenset[str]:
    """The attributes that the class has slots for, or that its methods assign."""
    members = [each for base in kind.__mro__ if not is_standard(base) for each in vars(base).values()]
    slots = [each.__name__ for each in members if type(each) is types.MemberDescriptorType]
    functions = [getattr(each, "fget", None) or getattr(each, "__func__", each) for each in members]
    steps = [step for each in functions if inspect.isfunction(each) for step in dis.get_instructions(each)]
    return frozenset([*slots, *(step.argval for step in steps if step.opname == "STORE_ATTR")])


def with_attributes(kind: Any, held: dict[str, Any]) -> Any:
    """An instance that holds these attributes. No constructor runs."""
    made = object.__new__(kind)
    set_attributes(made, held)
    return made


def can_hold(kind: Any, value: Any) -> bool:
    """Whether the value's attributes will do for an instance of the other version of its class."""
    own: Any = type(value)
    has_room = bool(kind.__dictoffset__) or attributes(value).keys() <= layout(kind)
    return has_room and layout(kind) == layout(own)


def rebuilt(value: Any, kind: Any) -> Any:
    """The value's like in the other class, made from its public attributes or from its text.

    A way to make it counts only if the value's own class makes the value again in that way, and if both
    versions then show the same. Raises a RefineError if there is none.
    """
    own, cause = type(value), "neither its public attributes nor its text make it again"
    for arguments, keywords in _recipes(value, kind):
        try:
            again, made = own(*arguments, **keywords), kind(*arguments, **keywords)
            odd = _differences(value, again) or _differences(value, made)
            if not odd and (again == value or same(attributes(again), attributes(value))):
                return made
        except Exception:
            continue
        cause = f"one that is made again from {value!r:.80} differs in {odd[0]}" if odd else cause
    raise RefineError(
        f"the two versions of {own.__name__} keep their data in different attributes, and {cause}. "
        "Compare functions that take and give plain data, or give the spec an `abstraction`."
    )


def _recipes(value: Any, kind: Any) -> Iterator[tuple[tuple[Any, ...], dict[str, Any]]]:
    names = keywords_of(kind)
    if names is not None and all(hasattr(value, name) for name in names):
        yield (), {name: getattr(value, name) for name in names}
    yield (str(value),), {}


def _differences(one: Any, other: Any) -> list[str]:
    """The public attributes and properties that both have, with different values."""
    shared = sorted(_public_names(one) & _public_names(other))
    return [name for name in shared if not same(_shown(one, name), _shown(other, name))]


def _public_names(value: Any) -> set[str]:
    kind: Any = type(value)
    return {name for name in (*_properties(kind), *attributes(value)) if name[0] != "_"}


@functools.cache
def _properties(kind: Any) -> list[str]:
    members = inspect.getmembers_static(kind)
    return [name for name, each in members if isinstance(each, (property, functools.cached_property))]


def _shown(value: Any, name: str) -> Any:
    try:
        return getattr(value, name)
    except Exception as error:
        return "raises", type(error).__name__


@functools.cache
def keywords_of(kind: Any) -> dict[str, bool] | None:
    """Whether each parameter of the class's constructor is required. None unless all can go by keyword."""
    try:
        parameters = inspect.signature(kind).parameters.values()
    except (ValueError, TypeError):
        return None
    if any(each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY) for each in parameters):
        return None
    return {each.name: each.default is each.empty for each in parameters}
