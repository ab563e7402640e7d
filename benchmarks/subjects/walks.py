"""A walk that marks a vertex too early, so that its order is not depth first."""


def walk(graph, start):
    order, stack, seen = [], [start], {start}
    while stack:
        order.append(stack.pop())
        stack += [v for v in graph[order[-1]] if v not in seen and not seen.add(v)]
    return order
