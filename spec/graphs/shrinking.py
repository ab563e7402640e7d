"""Steps towards a simpler graph."""

import itertools
from collections.abc import Iterator, Sequence

from refine.inputs.shrink import cuts

from .cases import Adjacency


def _keep(graph: Sequence[Sequence[int]], start: int, order: Sequence[int]) -> tuple[Adjacency, int]:
    """The graph on the vertices in `order`, numbered by their place in it."""
    label = {v: index for index, v in enumerate(order)}
    return tuple(tuple(label[v] for v in graph[u] if v in label) for u in order), label.get(start, 0)


def simpler(graph: Adjacency, start: int) -> Iterator[tuple[Adjacency, int]]:
    n = len(graph)
    reached, seen = [start], {start}
    for u in reached:
        reached += [v for v in dict.fromkeys(graph[u]) if v not in seen]
        seen.update(graph[u])
    yield _keep(graph, start, reached)
    for low, high in cuts(n):
        if rest := [*range(low), *range(high, n)]:
            yield _keep(graph, start, rest)
            if high - low == 1:
                bypassed = [[w for v in row for w in (graph[v] if v == low else (v,))] for row in graph]
                yield _keep(bypassed, start, rest)
    edges = [(u, v) for u, row in enumerate(graph) for v in row]
    for low, high in cuts(len(edges)):
        rows: list[list[int]] = [[] for _ in graph]
        for u, v in edges[:low] + edges[high:]:
            rows[u].append(v)
        yield tuple(map(tuple, rows)), start
    yield graph, 0
    for order in itertools.permutations(range(n)) if n <= 5 else [range(n)]:
        relabelled, new_start = _keep(graph, start, order)
        yield tuple(tuple(sorted(row)) for row in relabelled), new_start
        yield relabelled, new_start
