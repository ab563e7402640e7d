"""Calling a search function in C."""

from dataclasses import replace
from typing import Any

from refine.c.calling.convention import bind
from refine.c.calling.function import CFunction
from refine.c.calling.offer import Offer
from refine.worker.binding import Binding, BoundCall, swapped_arguments
from refine.worker.request import Request, most_items

from .cases import TextInput
from .roles import end_of_text, role_named, swapped


def call_c(function: CFunction, roles: tuple[str, ...], request: Request) -> BoundCall:
    """Match the function's parameters to the strings and lengths, and narrow the limits to its types."""
    returns, writes_list = request.returns, request.returns == list[int]
    lists_matches = writes_list and len(roles) == 2
    extra = 1 if lists_matches else 0  # A text of n characters has room for n + 1 matches.
    offer = Offer(
        roles,
        returns if writes_list or returns is bool else int | None,
        arrays=roles,
        named=lambda name: role_named(name) or name,
        custom={"n": "text", "m": "pattern"},
        is_text=True,
        is_open=False,
        room=(lambda input: len(input[0]) + extra) if writes_list else None,
        room_role="capacity",
        fills_room=writes_list and not lists_matches,
        end=lambda input: end_of_text(tuple(input)),
        doubts_minus_one=returns is bool,
    )
    convention = bind(function, offer, request.options, request.spec_argument)
    types = convention.types
    as_bytes = any(types[role].size < 4 for role in roles)  # Only then is each character one entry.

    def run(input: TextInput) -> Any:
        given = [part.encode("latin-1") for part in input] if as_bytes else input
        with function.memory() as memory:
            result = convention.call(given, memory)
        return request.result(result, input, most_items(len(input[0])))

    text = convention.reading + ("" if convention.unterminated else "; NUL-terminated")
    if returns == int | None:
        stated, default = request.options.not_found, "NULL" if function.returns.pointer else -1
        text += f"; {default if stated is None else stated} is not found"
    integers = [type for role, type in types.items() if role in offer.derived and not role.endswith("_end")]
    if function.returns.integer and returns is not bool and len(roles) == 2:
        integers.append(function.returns)
    capacity = min([request.limits.capacity, *(each.largest - extra for each in integers)])
    limits = replace(request.limits, as_bytes=as_bytes, allows_nul=convention.unterminated, capacity=capacity)
    other_order = swapped(convention.roles)
    conventions = (swapped_arguments(other_order),) if other_order else ()
    return BoundCall(run, Binding(text, limits, conventions=conventions))
