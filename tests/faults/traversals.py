"""Wrong traversals. Their correct twins are in impl/dfs.py, and `recursive` here."""

from collections import deque


def recursive(graph, start, seen=None):
    seen = {} if seen is None else seen
    seen[start] = True
    for v in graph[start]:
        if v not in seen:
            recursive(graph, v, seen)
    return list(seen)


def breadth_first(graph, start):
    order, queue = [start], deque([start])
    while queue:
        for v in graph[queue.popleft()]:
            if v not in order:
                order.append(v)
                queue.append(v)
    return order


def marks_on_push(graph, start):
    order, stack, seen = [], [start], {start}
    while stack:
        order.append(stack.pop())
        for v in graph[order[-1]]:
            if v not in seen:
                seen.add(v)
                stack.append(v)
    return order


def no_test_on_pop(graph, start):
    order, stack = [], [start]
    while stack:
        order.append(stack.pop())
        stack += [v for v in dict.fromkeys(graph[order[-1]]) if v not in order]
    return order


def drops_sinks(graph, start):
    return [v for v in recursive(graph, start) if graph[v]]


def splits_label(graph: dict[str, list[str]], start: str):
    return set(start) | set(recursive(graph, start))


def children_first(graph, start):
    edges, stack, seen = [], [start], {start}
    while stack:
        u = stack.pop()
        for v in graph[u]:
            if v not in seen:
                seen.add(v)
                edges.append((u, v))
                stack.append(v)
    return edges


def reversed_preorder(graph, start):
    return recursive(graph, start)[::-1]


def forty_at_most(graph, start):
    return recursive(graph, start)[:40]
