"""A search from both ends takes the first vertex that both sides settle to lie on a shortest path. A lighter
edge between the two frontiers is overlooked.

It follows a report on qiao/PathFinding.js. A model wrote this code.
"""

import heapq
import math
from typing import Annotated

from annotated_types import Interval
from hypothesis import strategies as st

from refine import Spec

Vertex = Annotated[int, Interval(ge=0, le=9)]
Weight = Annotated[int, Interval(ge=1, le=100)]


def faulty(edges, start, goal):
    """The distance in an undirected graph, or None."""
    if start == goal:
        return 0
    graph = {}
    for a, b, weight in edges:
        graph.setdefault(a, []).append((b, weight))
        graph.setdefault(b, []).append((a, weight))
    queues, costs, settled = ([(0, start)], [(0, goal)]), ({start: 0}, {goal: 0}), (set(), set())
    side = 1
    while queues[0] and queues[1]:
        side = 1 - side
        cost, vertex = heapq.heappop(queues[side])
        if vertex in settled[side]:
            continue
        settled[side].add(vertex)
        if vertex in settled[1 - side]:
            return costs[0][vertex] + costs[1][vertex]
        for other, weight in graph.get(vertex, ()):
            if cost + weight < costs[side].get(other, math.inf):
                costs[side][other] = cost + weight
                heapq.heappush(queues[side], (cost + weight, other))
    return None


def right(edges, start, goal):
    """The distance in an undirected graph, or None."""
    if start == goal:
        return 0
    graph = {}
    for a, b, weight in edges:
        graph.setdefault(a, []).append((b, weight))
        graph.setdefault(b, []).append((a, weight))
    queues, costs, settled = ([(0, start)], [(0, goal)]), ({start: 0}, {goal: 0}), (set(), set())
    side = 1
    while queues[0] and queues[1]:
        side = 1 - side
        cost, vertex = heapq.heappop(queues[side])
        if vertex in settled[side]:
            continue
        settled[side].add(vertex)
        if vertex in settled[1 - side]:
            return min(costs[0][v] + costs[1][v] for v in costs[0] if v in costs[1])
        for other, weight in graph.get(vertex, ()):
            if cost + weight < costs[side].get(other, math.inf):
                costs[side][other] = cost + weight
                heapq.heappush(queues[side], (cost + weight, other))
    return None


def holds(
    edges: list[tuple[Vertex, Vertex, Weight]], start: Vertex, goal: Vertex, result: int | None
) -> bool:
    best = {start: 0}
    for _ in range(10):
        for a, b, weight in edges:
            for source, target in ((a, b), (b, a)):
                if source in best:
                    best[target] = min(best.get(target, math.inf), best[source] + weight)
    return result == best.get(goal)


SPEC = Spec("f11", predicate=holds)
VERTEX = st.integers(0, 9)
STRATEGY = st.tuples(st.lists(st.tuples(VERTEX, VERTEX, st.integers(1, 100))), VERTEX, VERTEX)
