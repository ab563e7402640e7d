"""The forms in which Python code can be given a graph."""

import importlib
import importlib.util
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from refine.errors import RefineError
from refine.inputs.limits import Limits

from .cases import Weighted
from .narrowing import Only

_WHOLES = ("dict", "lists", "matrix", "edges", "networkx")
_GOES_WITH = {
    "sets": ("dict", "lists"),
    "dicts": ("dict", "lists"),
    "labels": ("dict", "edges", "networkx"),
    "1-based": ("dict", "lists", "edges", "networkx"),
    "weight-first": ("dict", "lists", "edges"),
    "inf": ("matrix",),
    "once": ("edges",),
}
_ONLY_WEIGHTED = ("weight-first", "inf")
_EXCLUSIVE = (_WHOLES, ("sets", "dicts"), ("labels", "1-based"), ("dicts", "weight-first"))
_USUAL_MATRIX, _LARGEST_MATRIX = 130, 1000


def has_networkx() -> bool:
    return importlib.util.find_spec("networkx") is not None


def known_words(weighted: bool) -> list[str]:
    return [*_WHOLES, *(word for word in _GOES_WITH if weighted or word not in _ONLY_WEIGHTED)]


@dataclass(frozen=True)
class GraphForm:
    whole: str
    """One of `_WHOLES`."""
    details: frozenset[str]
    weighted: bool
    undirected: bool
    is_built_in: bool
    """Whether the spec is. None of those sees the order of successors, or a parallel edge that is heavier."""

    @classmethod
    def read(cls, option: str, weighted: bool, undirected: bool, is_built_in: bool) -> "GraphForm":
        """From known words, with commas between."""
        words = set(option.split(","))
        whole = next((word for word in _WHOLES if word in words), "dict")
        clashes = [[word for word in group if word in words] for group in _EXCLUSIVE]
        clashes += [[whole, word] for word in _GOES_WITH if word in words and whole not in _GOES_WITH[word]]
        for clash in clashes:
            if len(clash) > 1:
                raise RefineError(f"--form {option}: {clash[0]} does not go with {clash[1]}. Leave one out.")
        if "once" in words and not undirected:
            raise RefineError(f"--form {option} is for undirected graphs. Add --undirected.")
        if whole == "networkx":
            if not has_networkx():
                raise RefineError("--form networkx needs that package. Run: pip install networkx")
            importlib.import_module("networkx")  # Now, so that no call pays for it.
        return cls(whole, frozenset(words - {whole}), weighted, undirected, is_built_in)

    @property
    def is_renamed(self) -> bool:
        return bool(self.details & {"labels", "1-based"})

    def names(self, n: int) -> Sequence[Any]:
        """What the code calls each vertex."""
        if "labels" in self.details:
            return [f"v{v}" for v in range(n)]
        return range(1, n + 1) if "1-based" in self.details else range(n)

    def narrowed(self, limits: Limits, lists_vertices: bool) -> Limits:
        """The limits within which the form loses nothing that the spec can see."""
        merges_edges = self.whole in ("matrix", "networkx") or bool(self.details & {"sets", "dicts"})
        if merges_edges and not self.is_built_in:
            limits = limits.restricted(Only.SIMPLE)
        if self.whole == "edges" and not lists_vertices:
            limits = limits.restricted(Only.NO_ISOLATED)
        if self.whole != "matrix":
            return limits
        if self.weighted and not ("inf" in self.details and self.is_built_in):
            limits = limits.restricted(Only.POSITIVE)
        return replace(limits, max_size=min(limits.max_size or _USUAL_MATRIX, _LARGEST_MATRIX))

    def described(self, limits: Limits) -> str:
        """The form, and what `limits` leave out for its sake."""
        parts = [self._shape()]
        if "labels" in self.details:
            parts.append("vertex 7 is 'v7'")
        if "1-based" in self.details:
            parts.append("vertices count from 1")
        if self.whole == "matrix":
            parts.append(f"only up to {limits.max_size:,} vertices")
        if Only.POSITIVE in limits.restrictions:
            parts.append("only positive weights")
        if Only.SIMPLE in limits.restrictions:
            parts.append("only ascending successors, and no parallel edges")
        elif self.weighted and self.whole in ("matrix", "networkx"):
            parts.append("of parallel edges, the lightest")
        if Only.NO_ISOLATED in limits.restrictions:
            parts.append("only graphs in which every vertex has an edge")
        return "; ".join(parts)

    def _shape(self) -> str:
        if self.whole == "networkx":
            return f"a networkx {self._networkx_class}"
        if self.whole == "matrix":
            return f"a matrix, with {'inf' if 'inf' in self.details else 0} for no edge"
        fields = ["from", "to"] if self.whole == "edges" else ["vertex"]
        entry = f"({', '.join(self._entry(fields, 'weight'))})"
        if self.whole == "edges":
            how_often = (
                "once" if "once" in self.details else "in both directions (--form edges,once gives one)"
            )
            return f"a list of {entry}" + (f", with each edge {how_often}" if self.undirected else "")
        shape = f"a {'list' if self.whole == 'lists' else 'dict'} of {self._row.__name__}s"
        return f"{shape} of {entry}" if self.weighted else shape

    @property
    def _networkx_class(self) -> str:
        return "Graph" if self.undirected else "DiGraph"

    @property
    def _row(self) -> type:
        return dict if "dicts" in self.details else set if "sets" in self.details else list

    def _entry(self, vertices: Sequence[Any], weight: Any) -> tuple[Any, ...]:
        if not self.weighted:
            return tuple(vertices)
        return (weight, *vertices) if "weight-first" in self.details else (*vertices, weight)

    def built(self, graph: Any) -> Any:
        """A new value that holds the graph."""
        names = self.names(len(graph))
        if self.whole == "matrix":
            return self._matrix(self._lightest(graph))
        if self.whole == "edges":
            return self._edges(graph if self.weighted else [[(v, 1) for v in row] for row in graph], names)
        if self.whole == "networkx":
            return self._networkx(self._lightest(graph), names)
        row = self._row
        if row is dict:
            rows = [{names[v]: weight for v, weight in each.items()} for each in self._lightest(graph)]
        elif self.weighted:
            rows = [row(self._entry([names[v]], weight) for v, weight in each) for each in graph]
        else:
            rows = [row(map(names.__getitem__, each) if self.is_renamed else each) for each in graph]
        if self.whole == "dict":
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
        """Of the edges that are listed once, some lead from their lower end, and some from their higher."""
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
