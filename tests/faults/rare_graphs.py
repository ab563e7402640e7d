"""Faults in code on graphs. Each function is right unless `wrong` is set, so it is its own twin."""


def bounds_the_depth(graph, start, wrong):
    order = {}

    def visit(u, depth):
        order[u] = None
        for v in graph[u]:
            if v not in order and not (wrong and depth == 100):
                visit(v, depth + 1)

    visit(start, 1)
    return list(order)


def stacks_bytes(graph, start, wrong):
    seen, stack = {start}, [start]
    while stack:
        for v in graph[stack.pop()]:
            if (v % 256 if wrong else v) not in seen:
                seen.add(v % 256 if wrong else v)
                stack.append(v)
    return seen


def follows_cross_edges(graph, wrong):
    """Tarjan's algorithm. The fault lets an edge into a finished component lower a vertex's link."""
    index, low, stack, component = {}, {}, [], {}

    def visit(u):
        index[u] = low[u] = len(index)
        stack.append(u)
        for v in graph[u]:
            if v not in index:
                visit(v)
            if wrong or v not in component:
                low[u] = min(low[u], low[v])
        while low[u] == index[u] and u not in component:
            component[stack.pop()] = u

    for u in graph:
        if u not in index:
            visit(u)
    return {u: component.get(u, -1) for u in graph}


def joins_vertices_not_trees(graph, wrong):
    """Kruskal's algorithm. The fault hangs a vertex, and not its root, under the other tree."""
    parent = {u: u for u in graph}

    def root(u):
        while parent[u] != u:
            u = parent[u]
        return u

    edges = sorted((weight, u, v) for u in graph for v, weight in graph[u])
    for weight, u, v in edges:
        if root(u) != root(v):
            parent[u if wrong else root(u)] = root(v)
            yield u, v, weight
