"""Depth-first searches that break ties differently. None recurses, so any depth will do."""

from collections.abc import Iterator

from refine import implements

Graph = dict[int, list[int]]


def _walk(graph: Graph, start: int) -> Iterator[tuple[int, int | None]]:
    """Yield (u, v) on going down from u to v, and (u, None) on finishing u. Neighbours go first to last."""
    seen, path = {start}, [(start, iter(graph[start]))]
    while path:
        u, neighbours = path[-1]
        v = next((v for v in neighbours if v not in seen), None)
        yield u, v
        if v is None:
            path.pop()
        else:
            seen.add(v)
            path.append((v, iter(graph[v])))


@implements("dfs.edges")
def tree_edges(graph: Graph, start: int) -> list[tuple[int, int]]:
    return [(u, v) for u, v in _walk(graph, start) if v is not None]


@implements("dfs.postorder")
def postorder(graph: Graph, start: int) -> list[int]:
    return [u for u, v in _walk(graph, start) if v is None]


@implements("dfs.preorder")
def first_neighbour_first(graph: Graph, start: int) -> list[int]:
    return [start, *(v for _, v in tree_edges(graph, start))]


@implements("dfs.preorder", "dfs.visited")
def last_neighbour_first(graph: Graph, start: int) -> list[int]:
    """A vertex is marked when it is popped. Marking it when it is pushed would not be depth-first."""
    order: dict[int, None] = {}
    stack = [start]
    while stack:
        u = stack.pop()
        if u not in order:
            order[u] = None
            stack.extend(graph[u])
    return list(order)
