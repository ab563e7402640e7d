"""Calling a function on graphs in C. The graph is passed in compressed sparse rows."""

import itertools
import typing
from dataclasses import replace
from typing import Any

from refine.c.calling.convention import bind
from refine.c.calling.function import CFunction
from refine.c.calling.offer import Offer
from refine.worker.binding import Binding, BoundCall
from refine.worker.request import Request, most_items

from .roles import is_by_vertex, is_edges, role_named

_EDGE_COUNTS = ("m", "n_edges", "nedges", "num_edges", "edge_count")


def call_c(function: CFunction, end_roles: tuple[str, ...], weighted: bool, request: Request) -> BoundCall:
    """Match the function's parameters to the arrays and the ends, and narrow the limits to its types."""
    by_vertex, pairs = is_by_vertex(request.returns), is_edges(request.returns)
    optional = type(None) in typing.get_args(request.returns)
    arrays = ("offsets", "targets", "weights") if weighted else ("offsets", "targets")
    offer = Offer(
        ("n", *arrays, *end_roles),
        list[int] | None if optional else list[int],
        arrays,
        optional=("edges",),
        named=lambda name: "edges" if name in _EDGE_COUNTS else role_named(name),
        has_lengths=False,
        is_open=False,
        room=lambda given: given[0] * (2 if pairs else 1),
        room_role="capacity",
        fills_room=by_vertex,
        empty_is_none=True,
    )
    convention = bind(function, offer, request.options, request.spec_argument)

    def result_of(graph: Any, *ends: int) -> Any:
        edges = [edge for row in graph for edge in row]
        columns = [[v for v, _ in edges], [weight for _, weight in edges]] if weighted else [edges]
        offsets = [0, *itertools.accumulate(map(len, graph))]
        with function.memory() as memory:
            entries = convention.call([len(graph), offsets, *columns, *ends, len(edges)], memory)
        if not isinstance(entries, list):
            return entries
        if by_vertex:
            return dict(enumerate(entries))
        return [tuple(entries[at : at + 2]) for at in range(0, len(entries), 2)] if pairs else entries

    types = convention.types
    largest = [types[role].largest for role in (*offer.needed, "edges") if role in types]
    if by_vertex:
        text = f"{convention.reading}; writes an entry for each vertex"
    else:
        text = f"{convention.reading}; returns how many vertices it wrote"
        largest.append(function.returns.largest // (2 if pairs else 1))
    if pairs:
        text += ", two an edge"
    if optional:
        text += f"; 0 or {convention.not_found if isinstance(convention.not_found, int) else -1} is not found"
    reading = Binding(text, replace(request.limits, capacity=min(request.limits.capacity, *largest)))
    return BoundCall(
        lambda input: request.result(result_of(*input), input, most_items(len(input[0]))), reading
    )
