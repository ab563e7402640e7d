"""Strongly connected components: the vertices of each reach each other, and no cycle leads through two."""

from graphlib import CycleError, TopologicalSorter
from typing import Any

from refine import Spec

from .graphs import DIGRAPHS, Adjacency

Components = dict[Any, Any] | list[Any] | set[Any]


def numbering(n: int, result: Components) -> dict[int, Any]:
    """Each vertex's component, given a dict or a list by vertex, or a partition."""
    if isinstance(result, dict):
        pairs = list(result.items())
    elif all(isinstance(part, (list, tuple, set, frozenset)) for part in result):
        assert all(result), "a component is empty"
        pairs = [(v, number) for number, part in enumerate(result) for v in part]
    else:
        assert isinstance(result, list), "a set of labels does not say which vertex has which"
        pairs = list(enumerate(result))
    assert all(type(v) is int for v, _ in pairs), "a vertex is not an int"
    assert all(type(label) in (int, str) for _, label in pairs), "a component's label is not an int or a str"
    assert sorted(v for v, _ in pairs) == list(range(n)), "each vertex must be in exactly one component"
    return dict(pairs)


def reached(n: int, edges: list[tuple[int, int]], starts: list[int]) -> set[int]:
    """The vertices that the edges lead to from any of the starts, the starts included."""
    successors: list[list[int]] = [[] for _ in range(n)]
    for u, v in edges:
        successors[u].append(v)
    seen, waiting = set[int](), list(starts)
    while waiting:
        if (u := waiting.pop()) not in seen:
            seen.add(u)
            waiting += successors[u]
    return seen


def are_components(graph: Adjacency, result: Components) -> None:
    n, component = len(graph), numbering(len(graph), result)
    inner, between = [], TopologicalSorter[Any]()
    for u, successors in enumerate(graph):
        for v in successors:
            if component[u] == component[v]:
                inner.append((u, v))
            else:
                between.add(component[v], component[u])
    leader = {label: v for v, label in component.items()}
    leaders = list(leader.values())
    joined = reached(n, inner, leaders) & reached(n, [(v, u) for u, v in inner], leaders)
    for v, label in component.items():
        assert v in joined, (
            f"{v} and {leader[label]} share a component, but do not reach each other within it"
        )
    try:
        between.prepare()
    except CycleError as cycle:
        u, v = (leader[label] for label in cycle.args[1][:2])
        raise AssertionError(f"{u} and {v} reach each other, but are in different components") from None


COMPONENTS = Spec(
    "scc.components",
    DIGRAPHS,
    summary="the strongly connected components, in any numbering",
    predicate=are_components,
    returns=Components,
)
