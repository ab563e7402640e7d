"""How a search function in C is called."""

from dataclasses import replace
from typing import Any

from refine.targets.c.function import CFunction
from refine.targets.calling import Binding, Call, Request
from refine.targets.options import arranged
from refine.targets.python import most_items
from refine.values.stand_ins import Opaque

from .roles import by_name, missing_value, swapped


def _c_roles(function: CFunction, roles: tuple[str, ...], writes: bool) -> list[str] | None:
    given = function.parameters[:-1] if writes else function.parameters
    strings = [each for each in given if each.type.pointer]
    lengths = [each for each in given if not each.type.pointer]
    if len(strings) != len(roles) or len(lengths) not in (0, len(roles)):
        return None
    order = by_name([each.name for each in strings], roles)
    measured = by_name([each.name for each in lengths], roles) if lengths else None
    apart = len(given) == 4 and given[0].type.pointer == given[1].type.pointer
    order = order or (None if apart else measured) or list(roles)
    if apart and not measured:
        # In f(text, pattern, m, n), position says one thing and custom another.
        custom = [{"n": "text", "m": "pattern"}.get(each.name) for each in lengths]
        if custom == order[::-1]:
            return None
    elif measured and measured != order and not apart:
        return None
    role_of = dict(zip(strings, order, strict=True))
    role_of |= {each: f"{role}_length" for each, role in zip(lengths, measured or order, strict=False)}
    return [role_of[each] for each in given] + ["out"] * writes


def call_c(function: CFunction, roles: tuple[str, ...], request: Request) -> Call:
    function.require_integers()
    returns, writes = request.returns, request.returns == list[int]
    counts, pointers = writes and len(roles) == 2, [*roles, *["out"] * writes]
    lengths = [f"{role}_length" for role in roles]
    order = request.options.roles(
        pointers, [*lengths, *["capacity"] * writes], count=len(function.parameters)
    )
    order = order or _c_roles(function, roles, writes)
    types = dict(zip(order or (), (each.type for each in function.parameters), strict=False))
    if (
        not order
        or len(order) != len(function.parameters)
        or any(type.pointer != (role in pointers) for role, type in types.items())
        or any(types[role].size > 1 for role in roles)
        or (writes and not types["out"].size)
        or (counts and not function.returns.integer)
        or (not writes and not (function.returns.integer or function.returns.pointer))
    ):
        raise function.unclear(",".join([f"{role},{role}_length" for role in roles] + ["out"] * writes))
    terminated = [length not in types for length in lengths]
    not_found, constants = missing_value(request), function.note_constants(order, roles)

    def run(input: tuple[str, ...]) -> Any:
        room = len(input[0]) + counts
        with function.memory() as memory:
            given: dict[str, Any] = {"capacity": room}
            for role, length, part, nul in zip(roles, lengths, input, terminated, strict=True):
                given[role] = memory.text(part.encode("latin-1") + b"\0" * nul, constants.get(role))
                given[length] = len(part)
            if writes:
                given["out"] = memory.output(types["out"], room)
            returned = function(*arranged(given, order))
            if writes:
                return memory.read(given["out"], returned if counts else room, room)
            if returns is bool:
                return Opaque("-1, which is not a bool") if returned == -1 else bool(returned)
            if not function.returns.pointer:
                return None if returned == function.returns.wrap(not_found(input)) else returned
            index = function.address(returned) - function.address(given["text"])
            if not returned or (request.options.not_found == "length" and index == not_found(input)):
                return None
            return index if 0 <= index <= len(input[0]) else Opaque("a pointer outside the text")

    text = function.reading(order) + ("; NUL-terminated" if any(terminated) else "")
    if returns == int | None:
        text += f"; {request.options.not_found or ('NULL' if function.returns.pointer else -1)} is not found"
    integers = [type for role, type in types.items() if role in (*lengths, "out", "capacity")]
    if function.returns.integer and returns is not bool and len(roles) == 2:
        integers.append(function.returns)
    capacity = min([request.limits.capacity, *(each.largest - counts for each in integers)])
    limits = replace(request.limits, as_bytes=True, allows_nul=not any(terminated), capacity=capacity)
    reading = Binding(text, limits, swapped(order))
    return Call(lambda input: request.result(run(input), input, most_items(len(input[0]))), reading)
