"""How a search function is called, in Python and in C."""

import re
import typing
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from refine.inputs.domain import Call, Limits
from refine.plain import Opaque, to_plain
from refine.targets.python import most_items, parameters

if TYPE_CHECKING:
    from refine.targets.c.function import CFunction

_TEXT_WORDS = {"text", "txt", "haystack", "hay", "h", "big", "data", "buf", "buffer"}
_PATTERN_WORDS = {"pattern", "patn", "pat", "p", "needle", "sub", "substr", "substring", "little", "query"}


def _roles(names: Sequence[str], roles: tuple[str, ...]) -> tuple[str, ...]:
    """The role of each parameter: the table's order, unless the names say otherwise."""
    if len(roles) == 1:
        return roles
    words = [set(re.split(r"[^a-z]+", re.sub("([A-Z][a-z])", r"_\1", name).lower())) for name in names]
    first, second = (bool(each & _PATTERN_WORDS) - bool(each & _TEXT_WORDS) for each in words)
    return roles[::-1] if first > second else roles


def python(function: Callable[..., Any], roles: tuple[str, ...], returns: Any, limits: Limits) -> Call:
    names, hints = parameters(function, roles)
    order = _roles(names, roles)
    options = {option for hint in hints for option in (hint, *typing.get_args(hint))}
    binary = next((kind for kind in (bytes, bytearray) if kind in options and str not in options), None)
    gives_index = returns == int | None

    def run(input: tuple[str, ...]) -> Any:
        parts = input if order == roles else input[::-1]
        arguments = [binary(part, "latin-1") for part in parts] if binary else parts
        result = to_plain(function(*arguments), most_items(len(input[0])))
        return None if gives_index and type(result) is int and result == -1 else result

    reading = f"({', '.join(order)}) as {(binary or str).__name__}"
    reading += "; -1 or None is not found" if gives_index else ""
    return Call(run, replace(limits, as_bytes=bool(binary)), reading)


def c(function: "CFunction", roles: tuple[str, ...], returns: Any, limits: Limits) -> Call:
    given, writes = list(function.parameters), returns == list[int]
    out = given.pop() if writes and given else None
    strings = [each for each in given if each.type.pointer]
    lengths = [each for each in given if not each.type.pointer]
    counts = writes and len(roles) == 2
    if (
        len(strings) != len(roles)
        or len(lengths) not in (0, len(roles))
        or any(each.type.size > 1 for each in strings)
        or (writes and not (out and out.type.pointer and out.type.size))
        or (counts and not function.returns.integer)
        or (not writes and not (function.returns.integer or function.returns.pointer))
    ):
        wanted = ", ".join(f"const char *{role}, size_t {role}_length" for role in roles)
        raise function.misfit(f"size_t f({wanted}{', size_t *out' if writes else ''})")
    order = _roles([each.name for each in strings], roles)
    string_of = {each: roles.index(role) for each, role in zip(strings, order, strict=True)}
    length_of = dict(zip(lengths, string_of.values(), strict=False))
    integers = [each.type for each in lengths] + ([out.type] if out else [])
    if function.returns.integer and returns is not bool and len(roles) == 2:
        integers.append(function.returns)

    def run(input: tuple[str, ...]) -> Any:
        with function.memory() as memory:
            data = [memory.copy(part.encode("latin-1") + (b"" if lengths else b"\0")) for part in input]
            arguments = [
                data[string_of[each]] if each in string_of else len(input[length_of[each]]) for each in given
            ]
            if out:
                room = len(input[0]) + counts
                written = memory.output(out.type, room)
                returned = function(*arguments, written)
                return memory.read(written, returned if counts else room, room)
            returned = function(*arguments)
            if returns is bool:
                return Opaque("-1, which is not a bool") if returned == -1 else bool(returned)
            if not function.returns.pointer:
                return None if returned == function.returns.minus_one else returned
            index = function.address(returned) - function.address(data[0])
            if 0 <= index <= len(input[0]):
                return index
            return Opaque("a pointer outside the text") if returned else None

    reading = f"({', '.join(order)}) as bytes, {'with lengths' if lengths else 'NUL-terminated'}"
    if returns == int | None:
        reading += f"; {'NULL' if function.returns.pointer else '-1'} is not found"
    capacity = min([limits.capacity, *(each.largest for each in integers)])
    return Call(run, replace(limits, as_bytes=True, allows_nul=bool(lengths), capacity=capacity), reading)
