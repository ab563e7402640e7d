"""How a graph traversal is called, in Python and in C."""

import itertools
import typing
from collections import abc, defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from refine.errors import RefineError
from refine.inputs.domain import Call, Reading, Request
from refine.plain import Opaque, to_plain
from refine.targets.c.function import CFunction
from refine.targets.c.prototype import Parameter
from refine.targets.python import most_items, parameters

_C_POINTERS = ("offsets", "targets", "out")
_C_NUMBERS = ("n", "start")
_START_WORDS = {"start", "source", "src", "root", "s", "node", "vertex", "origin"}
_GRAPH_WORDS = {"graph", "g", "adj", "adjacency", "successors"}


def _origin(hint: Any) -> Any:
    return typing.get_origin(hint) or hint


def python(function: Callable[..., Any], request: Request) -> Call:
    options, roles = request.options, ["graph", "start"]
    order = options.roles(len((options.args or "").split(",")), roles)
    names, hints = parameters(function, tuple(order or roles))
    swapped = names[0].lower() in _START_WORDS or names[1].lower() in _GRAPH_WORDS or hints[0] in (int, str)
    order = order or (roles[::-1] if swapped else roles)
    graph_hint, start_hint = (hints[order.index(role)] for role in roles)
    outer, inner = _origin(graph_hint), typing.get_args(graph_hint)
    forms = options.forms(("dict", "lists", "sets", "labels"))
    if not forms:
        known = outer in (Any, dict, defaultdict, abc.Mapping, abc.MutableMapping, list, abc.Sequence)
        if not known or "matrix" in names[order.index("graph")].lower():
            raise RefineError(
                f"cannot tell how to pass the graph as {names[order.index('graph')]}: {graph_hint!r}. Choose "
                "--form dict or --form lists, or check an adapter that converts a dict[int, list[int]]."
            )
        forms |= {"lists"} if outer in (list, abc.Sequence) else set()
        forms |= {"sets"} if inner and _origin(inner[-1]) in (set, frozenset, abc.Set) else set()
        forms |= {"labels"} if str in (start_hint, *inner[:1]) else set()
    as_lists, row = "lists" in forms, set if "sets" in forms else list
    labelled = "labels" in forms and not as_lists

    def run(input: Any) -> Any:
        graph, start = input
        labels = [f"v{v}" if labelled else v for v in range(len(graph))]
        rows = [row(labels[v] for v in successors) for successors in graph]
        given = {"graph": rows if as_lists else dict(zip(labels, rows, strict=True)), "start": labels[start]}
        result = function(*[given[role] if role in given else int(role) for role in order])
        result = to_plain(result, most_items(len(graph)))
        return _numbered(result, {label: v for v, label in enumerate(labels)}) if labelled else result

    text = f"({', '.join(order)}) as a {'list' if as_lists else 'dict'} of {row.__name__}s"
    return Call(run, Reading(text + ("; vertex 7 is 'v7'" if labelled else ""), request.limits))


def _numbered(result: Any, vertex_of: dict[Any, int]) -> Any:
    if isinstance(result, (list, tuple, set, dict)):
        return [_numbered(item, vertex_of) for item in result]
    return vertex_of[result] if result in vertex_of else Opaque(f"not a label: {result!r}")


def _c_roles(function: CFunction) -> list[str]:
    """The usual order, unless a parameter has the name of another's role."""
    role_of: dict[Parameter, str] = {}
    for pointer, roles in ((True, _C_POINTERS), (False, _C_NUMBERS)):
        given = [each for each in function.parameters if each.type.pointer == pointer]
        named = {each: "start" if each.name in _START_WORDS else each.name for each in given}
        named = {each: role for each, role in named.items() if role in roles}
        others = [role for role in roles if role not in named.values()]
        role_of |= named | dict(zip([each for each in given if each not in named], others, strict=False))
    return [role_of.get(each, "") for each in function.parameters]


def c(function: CFunction, request: Request) -> Call:
    needed = (*_C_POINTERS, *_C_NUMBERS)
    order = request.options.roles(len(function.parameters), needed, ["edges"]) or _c_roles(function)
    types = {role: each.type for role, each in zip(order, function.parameters, strict=True)}
    if (
        "" in order
        or not set(needed) <= set(order)
        or any(type.pointer != (role in _C_POINTERS) or not type.size for role, type in types.items())
        or not function.returns.integer
    ):
        raise function.unclear("n,offsets,targets,start,out")
    pairs = request.returns == list[tuple[int, int]]

    def run(input: Any) -> Any:
        graph, start = input
        room, targets = len(graph) * (2 if pairs else 1), [v for row in graph for v in row]
        with function.memory() as memory:
            given = {
                "n": len(graph),
                "edges": len(targets),
                "start": start,
                "offsets": memory.array(types["offsets"], [0, *itertools.accumulate(map(len, graph))]),
                "targets": memory.array(types["targets"], targets),
                "out": memory.output(types["out"], room),
            }
            count = function(*[given[role] if role in given else int(role) for role in order])
            written = memory.read(given["out"], count, room)
        if pairs and isinstance(written, list):
            return [tuple(written[at : at + 2]) for at in range(0, len(written), 2)]
        return written

    largest = [types[role].largest for role in (*needed, "edges") if role in types]
    capacity = min(request.limits.capacity, function.returns.largest // (1 + pairs), *largest)
    text = f"{function.reading(order)}; returns how many vertices it wrote" + (
        ", two an edge" if pairs else ""
    )
    return Call(run, Reading(text, replace(request.limits, capacity=capacity)))
