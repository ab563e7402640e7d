"""The forms in which Python code can be given a graph, and which one a function's hints and names ask for."""

import importlib
import importlib.util
import math
import sys
import typing
from collections import abc, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from inspect import Parameter
from typing import Any

from refine.errors import RefineError
from refine.inputs.limits import Limits
from refine.worker.binding import FormGuess

from .cases import Weighted
from .restrictions import Only
from .roles import origin, words_of

_CONTAINERS = ("dict", "lists", "matrix", "edges", "networkx")
_GOES_WITH = {
    "sets": ("dict", "lists"),
    "dicts": ("dict", "lists"),
    "labels": ("dict", "edges", "networkx"),
    "1-based": ("dict", "lists", "edges", "networkx"),
    "weight-first": ("dict", "lists", "edges"),
    "inf": ("matrix",),
    "once": ("edges",),
}
"""For each word that gives a detail of a form, the containers that it can be used with."""
_ONLY_WEIGHTED = ("weight-first", "inf")
_EXCLUSIVE = (_CONTAINERS, ("sets", "dicts"), ("labels", "1-based"), ("dicts", "weight-first"))
_USUAL_MATRIX, _LARGEST_MATRIX = 130, 1000
_MAPPINGS = (dict, defaultdict, abc.Mapping, abc.MutableMapping)
_SEQUENCES = (list, abc.Sequence)


def has_networkx() -> bool:
    return importlib.util.find_spec("networkx") is not None


def known_words(weighted: bool) -> list[str]:
    """The words that `--form` takes for a graph with or without weights."""
    return [*_CONTAINERS, *(word for word in _GOES_WITH if weighted or word not in _ONLY_WEIGHTED)]


@dataclass(frozen=True)
class GraphForm:
    """How a graph is passed to Python code. `--form dict,sets` has the container "dict" and the detail
    "sets".
    """

    container: str
    """One of `_CONTAINERS`."""
    details: frozenset[str]
    weighted: bool
    undirected: bool
    is_built_in: bool
    """Whether the spec is built in. Such a spec ignores the order of successors, and heavier parallel edges.
    """

    @classmethod
    def read(cls, option: str, weighted: bool, undirected: bool, is_built_in: bool) -> "GraphForm":
        """The form that a value of `--form` names. Raises a RefineError if its words do not go together."""
        words = set(option.split(","))
        container = next((word for word in _CONTAINERS if word in words), "dict")
        clashes = [[word for word in group if word in words] for group in _EXCLUSIVE]
        clashes += [
            [container, word] for word in _GOES_WITH if word in words and container not in _GOES_WITH[word]
        ]
        for clash in clashes:
            if len(clash) > 1:
                raise RefineError(f"--form {option}: {clash[0]} does not go with {clash[1]}. Leave one out.")
        if "once" in words and not undirected:
            raise RefineError(f"--form {option} is for undirected graphs. Add --undirected.")
        if container == "networkx":
            if not has_networkx():
                raise RefineError("--form networkx needs that package. Run: pip install networkx")
            importlib.import_module("networkx")  # Now, so that no call pays for it.
        return cls(container, frozenset(words - {container}), weighted, undirected, is_built_in)

    @property
    def is_renamed(self) -> bool:
        """Whether the code knows the vertices by other names than 0 to n - 1."""
        return bool(self.details & {"labels", "1-based"})

    def names(self, n: int) -> Sequence[Any]:
        """What the code calls each vertex."""
        if "labels" in self.details:
            return [f"v{v}" for v in range(n)]
        return range(1, n + 1) if "1-based" in self.details else range(n)

    def narrowed(self, limits: Limits, lists_vertices: bool) -> Limits:
        """The limits within which the form loses nothing that the spec can see."""
        merges_edges = self.container in ("matrix", "networkx") or bool(self.details & {"sets", "dicts"})
        if merges_edges and not self.is_built_in:
            limits = limits.restricted(Only.SIMPLE)
        if self.container == "edges" and not lists_vertices:
            limits = limits.restricted(Only.NO_ISOLATED)
        if self.container != "matrix":
            return limits
        if self.weighted and not ("inf" in self.details and self.is_built_in):
            limits = limits.restricted(Only.POSITIVE)
        return replace(limits, max_size=min(limits.max_size or _USUAL_MATRIX, _LARGEST_MATRIX))

    def described(self, limits: Limits) -> str:
        """The form in words, and which inputs the limits leave out for its sake."""
        parts = [self._shape()]
        if "labels" in self.details:
            parts.append("vertex 7 is 'v7'")
        if "1-based" in self.details:
            parts.append("vertices count from 1")
        if self.container == "matrix":
            parts.append(f"only up to {limits.max_size:,} vertices")
        if Only.POSITIVE in limits.restrictions:
            parts.append("only positive weights")
        if Only.SIMPLE in limits.restrictions:
            parts.append("only ascending successors, and no parallel edges")
        elif self.weighted and self.container in ("matrix", "networkx"):
            parts.append("of parallel edges, the lightest")
        if Only.NO_ISOLATED in limits.restrictions:
            parts.append("only graphs in which every vertex has an edge")
        return "; ".join(parts)

    def _shape(self) -> str:
        if self.container == "networkx":
            return f"a networkx {self._networkx_class}"
        if self.container == "matrix":
            return f"a matrix, with {'inf' if 'inf' in self.details else 0} for no edge"
        fields = ["from", "to"] if self.container == "edges" else ["vertex"]
        entry = f"({', '.join(self._entry(fields, 'weight'))})"
        if self.container == "edges":
            how_often = (
                "once" if "once" in self.details else "in both directions (--form edges,once gives one)"
            )
            return f"a list of {entry}" + (f", with each edge {how_often}" if self.undirected else "")
        shape = f"a {'list' if self.container == 'lists' else 'dict'} of {self._row_type.__name__}s"
        return f"{shape} of {entry}" if self.weighted else shape

    @property
    def _networkx_class(self) -> str:
        return "Graph" if self.undirected else "DiGraph"

    @property
    def _row_type(self) -> type:
        if "dicts" in self.details:
            return dict
        return set if "sets" in self.details else list

    def _entry(self, vertices: Sequence[Any], weight: Any) -> tuple[Any, ...]:
        if not self.weighted:
            return tuple(vertices)
        return (weight, *vertices) if "weight-first" in self.details else (*vertices, weight)

    def built(self, graph: Any) -> Any:
        """A new Python value that holds the graph in this form."""
        names = self.names(len(graph))
        if self.container == "matrix":
            return self._matrix(self._lightest(graph))
        if self.container == "edges":
            return self._edges(graph if self.weighted else [[(v, 1) for v in row] for row in graph], names)
        if self.container == "networkx":
            return self._networkx(self._lightest(graph), names)
        row = self._row_type
        if row is dict:
            rows = [{names[v]: weight for v, weight in each.items()} for each in self._lightest(graph)]
        elif self.weighted:
            rows = [row(self._entry([names[v]], weight) for v, weight in each) for each in graph]
        else:
            rows = [row(map(names.__getitem__, each) if self.is_renamed else each) for each in graph]
        if self.container == "dict":
            return dict(zip(names, rows, strict=True))
        return [row(), *rows] if "1-based" in self.details else rows

    def _lightest(self, graph: Any) -> list[dict[int, int]]:
        """For each vertex, the least weight of an edge to each successor. Without weights, that is 1."""
        if not self.weighted:
            return [dict.fromkeys(row, 1) for row in graph]
        if not self.is_built_in:  # Then no edges are parallel.
            return list(map(dict, graph))
        return [dict(sorted(row, key=lambda edge: -edge[1])) for row in graph]

    def _matrix(self, rows: list[dict[int, int]]) -> list[list[float]]:
        if len(rows) > _LARGEST_MATRIX:
            raise RefineError(
                f"a matrix is made for up to {_LARGEST_MATRIX:,} vertices. Use a smaller graph."
            )
        absent = math.inf if "inf" in self.details else 0
        matrix = [[absent] * len(rows) for _ in rows]
        for u, row in enumerate(rows):
            matrix[u][u] = 0
            for v, weight in row.items():
                matrix[u][v] = weight
        return matrix

    def _edges(self, graph: Weighted | list[Any], names: Sequence[Any]) -> list[tuple[Any, ...]]:
        """The graph as a list of edges. With "once", some lead from their lower end and some from their
        higher.
        """
        return [
            self._entry([names[u], names[v]], weight)
            for u, row in enumerate(graph)
            for v, weight in row
            if "once" not in self.details or u == v or (u < v) == (min(u, v) % 2 == 0)
        ]

    def _networkx(self, rows: list[dict[int, int]], names: Sequence[Any]) -> Any:
        made = getattr(importlib.import_module("networkx"), self._networkx_class)()
        made.add_nodes_from(names)
        edges = [(names[u], names[v], weight) for u, row in enumerate(rows) for v, weight in row.items()]
        if self.weighted:
            made.add_weighted_edges_from(edges)
        else:
            made.add_edges_from(edge[:2] for edge in edges)
        return made


def guess_form(
    function: Callable[..., Any], graph: Parameter, ends: Sequence[Parameter], weighted: bool
) -> FormGuess | None:
    """The graph parameter's likeliest form, and the others that its hint allows. None if no form fits."""
    hint, words = graph.annotation, words_of(graph.name)
    forms = _unhinted(function) if hint is Any else _hinted(hint, weighted)
    if weighted and "matrix" in forms:
        forms.insert(forms.index("matrix") + 1, "matrix,inf")
    says_matrix = "matrix" in graph.name.lower() and "matrix" in forms
    says_edges = not words.isdisjoint({"edge", "edges", "edgelist"}) and "edges" in forms
    if says_matrix:
        forms.sort(key=lambda form: not form.startswith("matrix"))
    elif says_edges:  # A dict of lists often has that name too.
        forms[1:] = sorted(forms[1:], key=lambda form: form != "edges")
    if str in (*(each.annotation for each in ends), *_vertex_hints(hint)):
        forms = [form if form.startswith(("lists", "matrix")) else f"{form},labels" for form in forms]
    elif hint is Any:
        forms.append("dict,labels")
    if not forms:
        return None
    return FormGuess(forms[0], tuple(forms[1:]), graph.name, hint is not Any, says_matrix or says_edges)


def _unhinted(function: Callable[..., Any]) -> list[str]:
    """The forms to try for a parameter with no hint, the likeliest first."""
    forms = ["dict", "dict,sets", "dict,dicts", "lists", "lists,sets", "lists,dicts", "matrix", "edges"]
    if (
        has_networkx()
    ):  # A function of networkx may accept some dicts of dicts by chance, so try its graphs early.
        is_theirs = (getattr(function, "__module__", None) or "").startswith("networkx.")
        forms.insert(1 if is_theirs else len(forms), "networkx")
    return forms


def _hinted(hint: Any, weighted: bool) -> list[str]:
    """The forms that the type hint allows, the likeliest first."""
    outer, inner = origin(hint), typing.get_args(hint)
    networkx = sys.modules.get("networkx")
    if networkx and outer in (networkx.Graph, networkx.DiGraph):
        return ["networkx"]
    if outer not in (*_SEQUENCES, *_MAPPINGS):
        return []
    container, row = "lists" if outer in _SEQUENCES else "dict", inner[-1] if inner else Any
    flat = ["matrix", "edges"] if container == "lists" else []
    if row is Any:
        return [container, f"{container},sets", f"{container},dicts", *flat]
    if origin(row) in (set, frozenset, abc.Set):
        return [f"{container},sets"]
    if origin(row) in _MAPPINGS:
        return [f"{container},dicts"]
    items = typing.get_args(row)
    if flat and origin(row) is tuple and len(items) == (3 if weighted else 2) and ... not in items:
        return ["edges"]
    if flat and all(each in (int, float, bool) for each in items):
        return [container, *flat]
    return [container]


def _vertex_hints(hint: Any) -> tuple[Any, ...]:
    """The hint of a dict's keys, or of the first end of a list's edges."""
    inner = typing.get_args(hint)[:1]
    return typing.get_args(inner[0])[:1] if inner and origin(inner[0]) is tuple else inner
