"""Breadth-first order, topological order and a shortest path."""

import heapq
from collections import Counter

from refine import implements


@implements("bfs.order")
def breadth_first(graph: dict[int, list[int]], start: int) -> list[int]:
    order, seen = [start], {start}
    for u in order:
        for v in graph[u]:
            if v not in seen:
                seen.add(v)
                order.append(v)
    return order


@implements("topo.order")
def kahn(graph: dict[int, list[int]]) -> list[int]:
    waiting = Counter(v for successors in graph.values() for v in successors)
    order = [u for u in graph if not waiting[u]]
    for u in order:
        for v in graph[u]:
            waiting[v] -= 1
            if not waiting[v]:
                order.append(v)
    return order


@implements("path.shortest")
def dijkstra(graph: dict[int, list[tuple[int, int]]], start: int, goal: int) -> list[int] | None:
    parent, frontier = dict[int, int](), [(0, start, start)]
    while frontier and goal not in parent:
        distance, u, before = heapq.heappop(frontier)
        if u not in parent:
            parent[u] = before
            for v, weight in graph[u]:
                heapq.heappush(frontier, (distance + weight, v, u))
    if goal not in parent:
        return None
    path = [goal]
    while path[-1] != start:
        path.append(parent[path[-1]])
    return path[::-1]
