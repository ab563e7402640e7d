"""How a function on graphs is called in Python."""

import typing
from collections import abc, defaultdict
from collections.abc import Callable
from typing import Any

from refine.errors import RefineError
from refine.targets.calling import Binding, Call, Request
from refine.targets.options import arranged
from refine.targets.python import most_items, parameters
from refine.values.comparing import same
from refine.values.stand_ins import Opaque

from .roles import dealt, is_by_vertex, is_edges, origin, role_named

_MAPPINGS = (dict, defaultdict, abc.Mapping, abc.MutableMapping)


def _forms(weighted: bool, name: str, hint: Any, vertex_hints: list[Any]) -> set[str]:
    outer, inner = origin(hint), typing.get_args(hint)
    if outer not in (Any, list, abc.Sequence, *_MAPPINGS) or "matrix" in name.lower():
        raise RefineError(
            f"cannot tell how to pass the graph as {name}: {hint!r}. Choose --form dict or --form lists, "
            "or check an adapter that converts a dict of lists."
        )
    row = origin(inner[-1]) if inner else list
    chosen = {
        "lists": outer in (list, abc.Sequence),
        "sets": row in (set, frozenset, abc.Set),
        "dicts": row in _MAPPINGS and weighted,
        "labels": str in (*vertex_hints, *inner[:1]),
    }
    return {form for form, wanted in chosen.items() if wanted}


def call_python(
    function: Callable[..., Any], end_roles: tuple[str, ...], weighted: bool, request: Request
) -> Call:
    options, roles = request.options, ["graph", *end_roles]
    order = options.roles(roles)
    names, hints = parameters(function, tuple(order or roles))
    if not order and hints[0] in (int, str) and "graph" not in map(role_named, names):
        names = [*names[:-1], "graph"]
    order = order or dealt(names, roles)
    at = order.index("graph")
    forms = options.forms(("dict", "lists", "sets", "labels", *["dicts"] * weighted))
    forms = forms or _forms(weighted, names[at], hints[at], [hints[order.index(end)] for end in end_roles])
    as_lists, row = "lists" in forms, dict if "dicts" in forms else set if "sets" in forms else list
    labelled, optional = (
        "labels" in forms and not as_lists,
        type(None) in typing.get_args(request.returns),
    )
    missing = [-1, *([[]] if options.not_found == "empty" else [])] if optional else []

    def run(input: Any) -> Any:
        graph, *ends = input
        labels = [f"v{v}" if labelled else v for v in range(len(graph))]
        if weighted:
            # Of parallel edges, a dict keeps the last, which must be the lightest.
            graph = [sorted(edges, key=lambda edge: -edge[1]) for edges in graph] if row is dict else graph
            rows = [row((labels[v], weight) for v, weight in edges) for edges in graph]
        else:
            rows = [row(labels[v] for v in successors) for successors in graph]
        given: dict[str, Any] = dict(zip(end_roles, (labels[v] for v in ends), strict=True))
        given["graph"] = rows if as_lists else dict(zip(labels, rows, strict=True))
        result = function(*arranged(given, order))
        result = request.result(result, input, most_items(len(graph)))
        if optional and (result is None or any(same(each, result) for each in missing)):
            return None
        if not labelled:
            return result
        return _unlabelled(result, {label: v for v, label in enumerate(labels)}, request.returns)

    text = f"({', '.join(order)}) as a {'list' if as_lists else 'dict'} of {row.__name__}s"
    if weighted:
        text += " of (vertex, weight)"
    if labelled:
        text += "; vertex 7 is 'v7'"
    if optional:
        text += f"; {' or '.join(map(str, [*missing, None]))} is not found"
    return Call(run, Binding(text, request.limits))


def _unlabelled(result: Any, vertex_of: dict[Any, int], returns: Any) -> Any:
    """The result with numbers for labels. A weight, or a number that is given to a vertex, stays as it is."""
    if is_by_vertex(returns) and isinstance(result, dict):
        if not all(label in vertex_of for label in result):
            return Opaque("a dict with a key that is not a label")
        return {
            vertex_of[label]: vertex_of.get(value, value) if type(value) is str else value
            for label, value in result.items()
        }
    if is_by_vertex(returns) and isinstance(result, list) and all(type(each) is int for each in result):
        return result
    if is_edges(returns) and isinstance(result, (list, tuple, set)):
        return [
            [*_numbered(edge[:2], vertex_of), *edge[2:]] if isinstance(edge, (list, tuple)) else edge
            for edge in result
        ]
    return _numbered(result, vertex_of)


def _numbered(result: Any, vertex_of: dict[Any, int]) -> Any:
    if isinstance(result, (list, tuple, set, frozenset, dict)):
        return [_numbered(item, vertex_of) for item in result]
    return vertex_of[result] if result in vertex_of else Opaque(f"not a label: {result!r}")
