"""Minimum spanning forests: edges that close no cycle, join all that can be joined, and weigh the least."""

from collections.abc import Iterable
from typing import Any

from refine import Spec

from .graphs import NETWORKS, Weighted
from .graphs.roles import EDGES_IN_ANY_ORDER

Edge = tuple[int, int, float]


def without_cycles(n: int, edges: Iterable[Edge]) -> list[Edge]:
    """The edges that close no cycle with those kept before them. On sorted edges, this is Kruskal's
    algorithm.
    """
    parent, kept = list(range(n)), []

    def root(v: int) -> int:
        while parent[v] != v:
            parent[v] = parent[parent[v]]
            v = parent[v]
        return v

    for u, v, weight in edges:
        if root(u) != root(v):
            parent[root(u)] = root(v)
            kept.append((u, v, weight))
    return kept


def is_minimum_forest(graph: Weighted, result: list[Any] | set[Any]) -> None:
    edges = sorted(((u, v, weight) for u, row in enumerate(graph) for v, weight in row), key=lambda e: e[2])
    # Of parallel edges, (u, v) names the lightest.
    named: dict[Any, Edge] = {name: edge for edge in reversed(edges) for name in (edge, edge[:2])}
    for name in result:
        assert name in named, f"{name} is not an edge"
    chosen, best = [named[name] for name in result], without_cycles(len(graph), edges)
    assert without_cycles(len(graph), chosen) == chosen, "the edges close a cycle, or one comes twice"
    assert len(chosen) == len(best), f"a spanning forest has {len(best)} of the edges, not {len(chosen)}"
    weight, least = (sum(edge[2] for edge in forest) for forest in (chosen, best))
    assert weight == least, f"the forest weighs {weight}, and the lightest {least}"


FOREST = Spec(
    "mst.forest",
    NETWORKS,
    summary="the edges of any minimum spanning forest",
    predicate=is_minimum_forest,
    returns=EDGES_IN_ANY_ORDER,
)
