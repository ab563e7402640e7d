"""Wrong orders and paths. Their correct twins are in impl/orders.py."""

import heapq


def marks_on_dequeue(graph, start):
    order, queue = [], [start]
    for u in queue:
        order.append(u)
        queue += [v for v in dict.fromkeys(graph[u]) if v not in order and len(queue) < 99]
    return order


def sorts_each_level(graph, start):
    order, level = [], [start]
    while level:
        order += level
        level = sorted({v for u in level for v in graph[u]} - set(order))
    return order


def emits_twice(graph):
    order, done = [], set()
    for root in graph:
        stack = [] if root in done else [root]
        while stack:
            waiting = [v for v in dict.fromkeys(graph[stack[-1]]) if v not in done]
            if waiting:
                stack += waiting
            else:
                done.add(stack[-1])
                order.append(stack.pop())
    return order[::-1]


def counts_parallel_edges_once(graph):
    waiting = {v: sum(v in graph[u] for u in graph) for v in graph}
    order = [v for v in graph if not waiting[v]]
    for u in order:
        for v in graph[u]:
            waiting[v] -= 1
            if waiting[v] == 0:
                order.append(v)
    return order


def _dijkstra(graph, start, goal, stop_early=False):
    best, frontier = {start: 0}, [(0, [start])]
    while frontier:
        distance, path = heapq.heappop(frontier)
        if path[-1] == goal:
            return path
        for v, weight in graph[path[-1]]:
            if stop_early and v == goal:
                return [*path, v]
            if v not in best or distance + weight < best[v]:
                best[v] = distance + weight
                heapq.heappush(frontier, (best[v], [*path, v]))
    return None


def zero_is_no_edge(graph, start, goal):
    return _dijkstra({u: [(v, w) for v, w in graph[u] if w] for u in graph}, start, goal)


def stops_on_seeing_the_goal(graph, start, goal):
    return _dijkstra(graph, start, goal, stop_early=True)


def keeps_the_last_parallel_edge(graph, start, goal):
    return _dijkstra({u: dict(graph[u]).items() for u in graph}, start, goal)
