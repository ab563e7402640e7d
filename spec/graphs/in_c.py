"""How a function on graphs is called in C."""

import itertools
import typing
from dataclasses import replace
from typing import Any

from refine.targets.c.function import CFunction
from refine.targets.c.prototype import Parameter
from refine.targets.calling import Binding, Call, Request
from refine.targets.options import arranged
from refine.targets.python import most_items

from .roles import dealt, is_by_vertex, is_edges


def call_c(function: CFunction, end_roles: tuple[str, ...], weighted: bool, request: Request) -> Call:
    function.require_integers()
    pointers, numbers = ["offsets", "targets", *["weights"] * weighted, "out"], ["n", *end_roles]
    role_of: dict[Parameter, str] = {}
    for pointer, roles in ((True, pointers), (False, numbers)):
        group = [each for each in function.parameters if each.type.pointer == pointer]
        role_of |= zip(group, dealt([each.name for each in group], roles), strict=True)
    needed = (*pointers, *numbers)
    order = request.options.roles(needed, ["edges"], count=len(role_of)) or [
        role_of[e] for e in function.parameters
    ]
    by_vertex = is_by_vertex(request.returns)
    types = {role: each.type for role, each in zip(order, function.parameters, strict=True)}
    if (
        "" in order
        or not set(needed) <= set(order)
        or any(type.pointer != (role in pointers) or not type.size for role, type in types.items())
        or not (function.returns.integer or by_vertex)
    ):
        raise function.unclear(",".join(["n", *pointers[:-1], *end_roles, "out"]))
    pairs, optional = is_edges(request.returns), type(None) in typing.get_args(request.returns)
    function.shifts = False
    constants = function.note_constants(order, pointers[:-1])

    def written(graph: Any, *ends: int) -> Any:
        room, edges = len(graph) * (2 if pairs else 1), [edge for row in graph for edge in row]
        arrays = {"offsets": [0, *itertools.accumulate(map(len, graph))], "targets": edges}
        if weighted:
            arrays |= {"targets": [v for v, _ in edges], "weights": [weight for _, weight in edges]}
        with function.memory() as memory:
            given = {
                role: memory.array(types[role], values, constants.get(role))
                for role, values in arrays.items()
            }
            given |= {"n": len(graph), "edges": len(edges), "out": memory.output(types["out"], room)}
            given |= zip(end_roles, ends, strict=True)
            count = function(*arranged(given, order))
            if by_vertex:
                values = memory.read(given["out"], room, room)
                return dict(enumerate(values)) if isinstance(values, list) else values
            if optional and count in (0, function.returns.wrap(-1)):
                return None
            vertices = memory.read(given["out"], count, room)
        if pairs and isinstance(vertices, list):
            return [tuple(vertices[at : at + 2]) for at in range(0, len(vertices), 2)]
        return vertices

    largest = [types[role].largest for role in (*needed, "edges") if role in types]
    if by_vertex:
        text = f"{function.reading(order)}; writes an entry for each vertex, and what it returns is ignored"
    else:
        text = f"{function.reading(order)}; returns how many vertices it wrote"
        largest.append(function.returns.largest // (2 if pairs else 1))
    capacity = min(request.limits.capacity, *largest)
    if pairs:
        text += ", two an edge"
    if optional:
        text += "; 0 or -1 is not found"
    reading = Binding(text, replace(request.limits, capacity=capacity))
    return Call(lambda input: request.result(written(*input), input, most_items(len(input[0]))), reading)
