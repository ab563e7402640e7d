"""The meaning of Jepsen's events, which have a `process`, a `type`, an operation `f` and a `value`.

Jepsen keeps a call's arguments and its result in the one field. The spec's parameters say which is which.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeGuard

from ...errors import RefineError
from ...objects.model import Method
from ...values.showing import describe

ONE_OBJECT = "Give the history of one object, or a spec whose operations first take a `key`."
_USUAL_NAMES = {"enqueue": "put", "dequeue": "poll"}
"""Jepsen's names for the operations of a queue, which serve if the spec has ours."""


class Answer(NamedTuple):
    """What an `ok` event says of a call's result."""

    result: Any
    alternatives: tuple[Any, ...] = ()
    """As in `Call`."""


def is_jepsens(event: Any) -> bool:
    return isinstance(event, dict) and "process" in event and "type" in event and "thread" not in event


def word(event: Mapping[str, Any], field: str) -> Any:
    """A field that holds a keyword. In JSON, that may have kept its colon."""
    value = event.get(field)
    return value.removeprefix(":") if isinstance(value, str) else value


def call_of(invoked: Mapping[str, Any], methods: Mapping[str, Method]) -> list[Any]:
    """The operation and the arguments of an `invoke` event, as in our own "call"."""
    name, value = str(word(invoked, "f")).replace("-", "_").removesuffix("?"), invoked.get("value")
    method = methods.get(name) or methods.get(_USUAL_NAMES.get(name, ""))
    if method is None:
        return [name]
    left = _left_for_the_value(invoked, method)
    if _asks_by_key(value) and not method.parameters:
        raise RefineError(
            f"{name} has the value {describe(value, 60)}, which seems to name one of several objects. "
            + ONE_OBJECT
        )
    if len(left) == 1:
        values = value[:1] if _asks_by_key(value) and method.observed else [value]
    else:
        values = list(value) if isinstance(value, list | tuple) else [value]
        if len(left) > len(values) == 2 and isinstance(values[1], list | tuple):
            values = [values[0], *values[1]]  # A key, with the other arguments beside it.
    if len(left) == len(method.parameters):
        return [method.name, *values] if left else [method.name]
    given = dict(zip(left, values, strict=False))
    return [method.name, *(given.get(each) if each in left else invoked[each] for each in method.parameters)]


def answer_of(invoked: Mapping[str, Any], ended: Mapping[str, Any], method: Method) -> Answer:
    """The result in an `ok` event. One that only repeats the arguments says that the call succeeded."""
    asked, value, left = invoked.get("value"), ended.get("value"), _left_for_the_value(invoked, method)
    if len(left) == 1 and _asks_by_key(asked) and isinstance(value, list | tuple) and len(value) == 2:
        return Answer(value[1])
    is_repeated = type(value) is type(asked) and value == asked
    if method.returns is bool and is_repeated and type(value) is not bool:
        return Answer(True)
    if method.returns is Any and method.observed and is_repeated and left:
        return Answer(None, (True, value))
    return Answer(value)


def _left_for_the_value(invoked: Mapping[str, Any], method: Method) -> list[str]:
    """The parameters that `value` is for. The others have fields of their own, as a `key` may."""
    own = invoked.keys() - {"process", "type", "f", "value", "time", "index"}
    return [each for each in method.parameters if each not in own]


def _asks_by_key(value: Any) -> TypeGuard[list[Any]]:
    """Whether the value is like [key nil], in which the answer will take the place of the nil."""
    return isinstance(value, list | tuple) and len(value) == 2 and value[0] is not None and value[1] is None
