"""Calling a function on graphs in Python: what each parameter stands for, and how its result is read."""

import types
import typing
from collections.abc import Callable, Iterator
from dataclasses import replace
from inspect import Parameter
from typing import Any

from refine.errors import RefineError
from refine.options import Options
from refine.python import adapters
from refine.python import calling as in_python
from refine.python.calling import Form
from refine.python.not_found import NotFound
from refine.python.parameters import Arrangement, Roles
from refine.values.stand_ins import Opaque
from refine.worker.binding import BoundCall, Variation
from refine.worker.exceptions import readable
from refine.worker.request import Request, most_items

from .cases import GraphInput
from .conversions import conversions
from .forms import GraphForm, guess_form, known_words
from .roles import is_by_vertex, is_edges, role_named, words_of

_VERTEX_WORDS = {"node", "vertex", "vert", "id", "index", "idx"}
_GRAPH_WORDS = {"graph", "adj", "adjacency", "adjlist", "matrix", "edges", "edge", "neighbors", "neighbours"}
_VERTICES_WORDS = {"vertices", "nodes", "vertexes", "verts", "courses"}
_COUNT_WORDS = {"n", "num", "number", "no", "of", "count", "total", "size", "order"}
_SCRATCH = frozenset({"visited", "seen", "explored", "marked", "stack", "order", "result", "path", "out"})
"""The names of parameters that hold a search's working state, and are no part of the input."""


def _role_of(parameter: Parameter, has_ends: bool) -> str:
    """The role that a parameter's name suggests, such as "graph", "start", "vertices" or "n" for their
    number.
    """
    name, words = parameter.name, words_of(parameter.name)
    counted = words - _COUNT_WORDS
    if name in ("n", "N", "V", "size") or (name == "v" and not has_ends):
        return "n"
    if counted and counted <= _VERTICES_WORDS:
        return "n" if counted != words or parameter.annotation is int else "vertices"
    if counted != words and counted and counted <= _VERTEX_WORDS:
        return "n"
    if words & _GRAPH_WORDS and words <= _GRAPH_WORDS | {"list", "lists", "dict", "map", "mat"}:
        return "graph"
    distinctive = words - _VERTEX_WORDS
    return role_named(distinctive.pop() if len(distinctive) == 1 else name)


def call_python(
    function: Callable[..., Any], ends: tuple[str, ...], weighted: bool, request: Request
) -> BoundCall:
    """Match the function's parameters to the graph and its ends, and choose the form of the graph."""
    options, is_network = request.options, weighted and not ends
    undirected = options.undirected or is_network
    roles = Roles(
        ("graph", *ends),
        lambda parameter: _role_of(parameter, bool(ends)),
        optional=("n", "vertices"),
        vague=frozenset("uvwx"),
        scratch=_SCRATCH,
        collection="graph",
    )
    arrangement = in_python.arrange(function, roles, options.args)
    parameter, guess = arrangement.parameter("graph"), None
    if not options.forms(known_words(weighted)):
        guess = guess_form(function, parameter, [arrangement.parameter(end) for end in ends], weighted)
        if guess is None:
            raise RefineError(
                f"cannot tell how to pass the graph to the parameter {parameter.name}, whose hint is "
                f"{readable(repr(parameter.annotation))}. "
                "If it takes a form that docs/python.md#graphs lists, say which with --form. "
                f"If not, {adapters.directions(roles.needed)}"
            )
    option = guess.form if guess else str(options.form)
    graph_form = GraphForm.read(option, weighted, undirected, is_built_in=not request.module)
    if (
        is_network and graph_form.container == "edges"
    ):  # A network's edges have no direction, so each is listed once.
        graph_form = replace(graph_form, details=graph_form.details | {"once"})
    lists_vertices = any(role in roles.optional for role in arrangement.roles)
    limits = graph_form.narrowed(request.limits, lists_vertices)

    def given(input: GraphInput) -> dict[str, Any]:
        graph, names = input[0], graph_form.names(len(input[0]))
        values = {"graph": graph_form.built(graph), "n": len(graph), "vertices": list(names)}
        return values | {role: names[v] for role, v in zip(ends, input[1:], strict=True)}

    def renumbered(result: Any, input: GraphInput) -> Any:
        if result is None and is_optional:
            return None
        vertex_of = {name: v for v, name in enumerate(graph_form.names(len(input[0])))}
        return _unlabelled(result, vertex_of, request.returns)

    is_optional = types.NoneType in typing.get_args(request.returns)
    form = Form(
        given,
        limits,
        f" as {graph_form.described(limits)}",
        None if option == "dict" else option,
        guess if guess and guess.others else None,
        most_items=lambda input: most_items(len(input[0])),
        not_found=NotFound(lambda input: -1) if is_optional else NotFound(),
        variations=list(_variations(arrangement, graph_form, option)),
        conversions=conversions(request.returns, ends),
    )
    if graph_form.is_renamed:
        form = replace(form, restored=renumbered)
    return in_python.call_python(function, roles, arrangement, form, request)


def _variations(arrangement: Arrangement, graph_form: GraphForm, option: str) -> Iterator[Variation]:
    """Other ways to call the function, to try after a failure.

    Forms that differ only in the class of a row are left out: they would excuse faults on parallel edges.
    """
    roles = arrangement.roles
    for one, other in (("start", "goal"), ("graph", "start")):
        if other in roles:
            yield Variation(
                f"with {one} and {other} swapped", Options(args=arrangement.exchanged(one, other))
            )
    if "vertices" in roles and "n" not in roles:
        yield Variation(
            "with the number of vertices for their list", Options(args=arrangement.exchanged("vertices", "n"))
        )
    for form in ("matrix", "matrix,inf", "edges") if graph_form.weighted else ("matrix", "edges"):
        if form != option:
            yield Variation("with the graph in another form", Options(form=form))
    if graph_form.weighted:
        yield Variation("with each weight before its vertex", Options(form=f"{option},weight-first"))
    yield Variation("with vertices that count from 1", Options(form=f"{option},1-based"))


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
    if is_edges(returns) and isinstance(result, (list, tuple, set, frozenset)):
        build = set if isinstance(result, (set, frozenset)) else list
        return build(
            (*_numbered(edge[:2], vertex_of), *edge[2:]) if isinstance(edge, (list, tuple)) else edge
            for edge in result
        )
    return _numbered(result, vertex_of)


def _numbered(result: Any, vertex_of: dict[Any, int]) -> Any:
    if isinstance(result, (list, tuple)):
        items = [_numbered(item, vertex_of) for item in result]
        return items if isinstance(result, list) else tuple(items)
    if isinstance(result, (set, frozenset)):
        return type(result)(_numbered(item, vertex_of) for item in result)
    if isinstance(result, dict):
        return {_numbered(label, vertex_of): value for label, value in result.items()}
    is_label = type(result) in (int, str) and result in vertex_of
    return vertex_of[result] if is_label else Opaque(f"not a label: {result!r}")
