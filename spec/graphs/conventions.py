"""How a function on graphs is called, in Python and in C."""

import itertools
import typing
from collections import abc, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import UnionType
from typing import Any

from refine.errors import RefineError
from refine.targets.c.function import CFunction
from refine.targets.c.prototype import Parameter
from refine.targets.calling import Binding, Call, Calling, Request
from refine.targets.options import arranged
from refine.targets.python import most_items, parameters
from refine.values.comparing import same
from refine.values.stand_ins import Opaque

_WORDS = {
    "graph": {"graph", "g", "adj", "adjacency", "successors"},
    "start": {"start", "source", "src", "root", "s", "node", "vertex", "origin"},
    "goal": {"goal", "target", "dst", "dest", "destination", "end", "t", "sink"},
}
_MAPPINGS = (dict, defaultdict, abc.Mapping, abc.MutableMapping)


def _origin(hint: Any) -> Any:
    return typing.get_origin(hint) or hint


def _is_by_vertex(returns: Any) -> bool:
    """Whether the result may give each vertex a value."""
    options = typing.get_args(returns) if isinstance(returns, UnionType) else [returns]
    return dict in map(_origin, options)


def _is_edges(returns: Any) -> bool:
    """Whether the result is a list of edges, which may come with their weights."""
    return returns in (list[tuple[int, int]], list[tuple[int, int] | tuple[int, int, float]])


def _role(name: str) -> str:
    return next((role for role, words in _WORDS.items() if name.lower() in words), name)


def _dealt(names: list[str], roles: list[str]) -> list[str]:
    """The usual order, but a parameter that has the name of a role gets that role."""
    claimed = [role if role in roles else "" for role in map(_role, names)]
    claimed = [role if claimed.count(role) == 1 else "" for role in claimed]
    others = iter([role for role in roles if role not in claimed])
    return [role or next(others, "") for role in claimed]


@dataclass(frozen=True)
class GraphCalling(Calling):
    ends: tuple[str, ...]
    """The vertices that come with the graph."""
    weighted: bool

    def _forms(self, name: str, hint: Any, vertex_hints: list[Any]) -> set[str]:
        outer, inner = _origin(hint), typing.get_args(hint)
        if outer not in (Any, list, abc.Sequence, *_MAPPINGS) or "matrix" in name.lower():
            raise RefineError(
                f"cannot tell how to pass the graph as {name}: {hint!r}. Choose --form dict or --form lists, "
                "or check an adapter that converts a dict of lists."
            )
        row = _origin(inner[-1]) if inner else list
        chosen = {
            "lists": outer in (list, abc.Sequence),
            "sets": row in (set, frozenset, abc.Set),
            "dicts": row in _MAPPINGS and self.weighted,
            "labels": str in (*vertex_hints, *inner[:1]),
        }
        return {form for form, wanted in chosen.items() if wanted}

    def call_python(self, function: Callable[..., Any], request: Request) -> Call:
        options, roles = request.options, ["graph", *self.ends]
        order = options.roles(roles)
        names, hints = parameters(function, tuple(order or roles))
        if not order and hints[0] in (int, str) and "graph" not in map(_role, names):
            names = [*names[:-1], "graph"]
        order = order or _dealt(names, roles)
        at = order.index("graph")
        forms = options.forms(("dict", "lists", "sets", "labels", *["dicts"] * self.weighted))
        forms = forms or self._forms(names[at], hints[at], [hints[order.index(end)] for end in self.ends])
        as_lists, row = "lists" in forms, dict if "dicts" in forms else set if "sets" in forms else list
        labelled, optional = (
            "labels" in forms and not as_lists,
            type(None) in typing.get_args(request.returns),
        )
        missing = [-1, *([[]] if options.not_found == "empty" else [])] if optional else []

        def run(input: Any) -> Any:
            graph, *ends = input
            labels = [f"v{v}" if labelled else v for v in range(len(graph))]
            if self.weighted:
                # Of parallel edges, a dict keeps the last, which must be the lightest.
                graph = (
                    [sorted(edges, key=lambda edge: -edge[1]) for edges in graph] if row is dict else graph
                )
                rows = [row((labels[v], weight) for v, weight in edges) for edges in graph]
            else:
                rows = [row(labels[v] for v in successors) for successors in graph]
            given: dict[str, Any] = dict(zip(self.ends, (labels[v] for v in ends), strict=True))
            given["graph"] = rows if as_lists else dict(zip(labels, rows, strict=True))
            result = function(*arranged(given, order))
            result = request.result(result, input, most_items(len(graph)))
            if optional and (result is None or any(same(each, result) for each in missing)):
                return None
            if not labelled:
                return result
            return _unlabelled(result, {label: v for v, label in enumerate(labels)}, request.returns)

        text = f"({', '.join(order)}) as a {'list' if as_lists else 'dict'} of {row.__name__}s"
        if self.weighted:
            text += " of (vertex, weight)"
        if labelled:
            text += "; vertex 7 is 'v7'"
        if optional:
            text += f"; {' or '.join(map(str, [*missing, None]))} is not found"
        return Call(run, Binding(text, request.limits))

    def call_c(self, function: CFunction, request: Request) -> Call:
        function.require_integers()
        pointers, numbers = ["offsets", "targets", *["weights"] * self.weighted, "out"], ["n", *self.ends]
        role_of: dict[Parameter, str] = {}
        for pointer, roles in ((True, pointers), (False, numbers)):
            group = [each for each in function.parameters if each.type.pointer == pointer]
            role_of |= zip(group, _dealt([each.name for each in group], roles), strict=True)
        needed = (*pointers, *numbers)
        order = request.options.roles(needed, ["edges"], count=len(role_of)) or [
            role_of[e] for e in function.parameters
        ]
        by_vertex = _is_by_vertex(request.returns)
        types = {role: each.type for role, each in zip(order, function.parameters, strict=True)}
        if (
            "" in order
            or not set(needed) <= set(order)
            or any(type.pointer != (role in pointers) or not type.size for role, type in types.items())
            or not (function.returns.integer or by_vertex)
        ):
            raise function.unclear(",".join(["n", *pointers[:-1], *self.ends, "out"]))
        pairs, optional = _is_edges(request.returns), type(None) in typing.get_args(request.returns)
        function.shifts = False
        constants = function.note_constants(order, pointers[:-1])

        def written(graph: Any, *ends: int) -> Any:
            room, edges = len(graph) * (2 if pairs else 1), [edge for row in graph for edge in row]
            arrays = {"offsets": [0, *itertools.accumulate(map(len, graph))], "targets": edges}
            if self.weighted:
                arrays |= {"targets": [v for v, _ in edges], "weights": [weight for _, weight in edges]}
            with function.memory() as memory:
                given = {
                    role: memory.array(types[role], values, constants.get(role))
                    for role, values in arrays.items()
                }
                given |= {"n": len(graph), "edges": len(edges), "out": memory.output(types["out"], room)}
                given |= zip(self.ends, ends, strict=True)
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
            text = (
                f"{function.reading(order)}; writes an entry for each vertex, and what it returns is ignored"
            )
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


def _unlabelled(result: Any, vertex_of: dict[Any, int], returns: Any) -> Any:
    """The result with numbers for labels. A weight, or a number that is given to a vertex, stays as it is."""
    if _is_by_vertex(returns) and isinstance(result, dict):
        if not all(label in vertex_of for label in result):
            return Opaque("a dict with a key that is not a label")
        return {
            vertex_of[label]: vertex_of.get(value, value) if type(value) is str else value
            for label, value in result.items()
        }
    if _is_by_vertex(returns) and isinstance(result, list) and all(type(each) is int for each in result):
        return result
    if _is_edges(returns) and isinstance(result, (list, tuple, set)):
        return [
            [*_numbered(edge[:2], vertex_of), *edge[2:]] if isinstance(edge, (list, tuple)) else edge
            for edge in result
        ]
    return _numbered(result, vertex_of)


def _numbered(result: Any, vertex_of: dict[Any, int]) -> Any:
    if isinstance(result, (list, tuple, set, frozenset, dict)):
        return [_numbered(item, vertex_of) for item in result]
    return vertex_of[result] if result in vertex_of else Opaque(f"not a label: {result!r}")
