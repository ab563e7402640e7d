"""Shortest paths: follow any edge that brings the goal nearer by its whole weight, to a new vertex."""

import heapq

from refine import Spec
from refine.oracle import Events
from refine.program import (
    Block,
    Break,
    Continue,
    Program,
    PSet,
    Turn,
    any_of,
    assume,
    do,
    emit,
    repeat_break,
    ret,
)

from .graphs import ROUTES, Weighted


def distances_to(graph: Weighted, goal: int) -> dict[int, int]:
    """The distance to the goal from each vertex that can reach it, by Dijkstra's algorithm."""
    arriving: list[list[tuple[int, int]]] = [[] for _ in graph]
    for u, edges in enumerate(graph):
        for v, weight in edges:
            arriving[v].append((u, weight))
    distance, nearest = dict[int, int](), [(0, goal)]
    while nearest:
        far, v = heapq.heappop(nearest)
        if v not in distance:
            distance[v] = far
            for u, weight in arriving[v]:
                heapq.heappush(nearest, (far + weight, u))
    return distance


def shortest(graph: Weighted, start: int, goal: int) -> Program[None]:
    distance = distances_to(graph, goal)

    @do
    def walk(place: tuple[int, PSet[int]]) -> Block[Turn]:
        u, behind = place
        yield emit(u)
        if u == goal:
            return Break()
        v = yield any_of({v for v, weight in graph[u] if distance.get(v) == distance[u] - weight})
        yield assume(v != u and v not in behind)
        return Continue((v, behind.add(u)))

    return repeat_break(walk, (start, PSet())) if start in distance else ret(None)


SHORTEST = Spec(
    "path.shortest",
    ROUTES,
    summary="the vertices of any shortest path, or not found",
    program=shortest,
    returns=list[int] | None,
    observe=Events(picks=lambda v: v, silence=None),
)
