"""Steps towards a simpler input. An input is a graph, and then any vertices that it singles out."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from refine.domains.shrinking import cuts

from .cases import depths, rows_of, unweighted

Rows = Sequence[Sequence[tuple[int, int]]]


def rank(input: Any) -> tuple[Any, ...]:
    graph, *ends = input
    unsorted = sum(list(row) != sorted(row) for row in graph)
    return len(graph) + sum(map(len, graph)), ends, unsorted, [-len(row) for row in graph], graph


def _keep(graph: Rows, ends: Sequence[int], order: Sequence[int]) -> Any:
    """The input on the vertices in `order`, numbered by their place in it."""
    label = {v: index for index, v in enumerate(order)}
    rows = tuple(tuple((label[v], weight) for v, weight in graph[u] if v in label) for u in order)
    return rows, *(label.get(v, 0) for v in ends)


def simpler_unweighted(input: Any) -> Iterator[Any]:
    weightless = tuple(tuple((v, 0) for v in row) for row in input[0])
    return ((unweighted(graph), *ends) for graph, *ends in simpler((weightless, *input[1:])))


def simpler(input: Any) -> Iterator[Any]:
    graph, *ends = input
    n = len(graph)
    if ends:
        yield _keep(graph, ends, list(depths(unweighted(graph), ends[0])))
    for low, high in cuts(n):
        if rest := [*range(low), *range(high, n)]:
            yield _keep(graph, ends, rest)
            if high - low == 1:
                bypassed = [
                    [
                        (w, weight + more)
                        for v, weight in row
                        for w, more in (graph[v] if v == low else [(v, 0)])
                    ]
                    for row in graph
                ]
                yield _keep(bypassed, ends, rest)
    edges = [(u, edge) for u, row in enumerate(graph) for edge in row]
    for low, high in cuts(len(edges)):
        yield rows_of(n, edges[:low] + edges[high:]), *ends
    for at, vertex in itertools.product(range(len(ends)), range(min(n, 8))):
        yield graph, *ends[:at], vertex, *ends[at + 1 :]
    for order in itertools.permutations(range(n)) if n <= 5 else [range(n)]:
        relabelled, *new_ends = _keep(graph, ends, order)
        yield tuple(tuple(sorted(row)) for row in relabelled), *new_ends
        yield relabelled, *new_ends
    if any(weight for _, (_, weight) in edges):
        for (low, high), lighter in itertools.product(cuts(len(edges)), _LIGHTER):
            changed = [(u, (v, lighter(weight))) for u, (v, weight) in edges[low:high]]
            yield rows_of(n, edges[:low] + changed + edges[high:]), *ends


_LIGHTER: list[Callable[[int], int]] = [
    lambda w: 0,
    lambda w: min(w, 1),
    lambda w: w // 2,
    lambda w: max(0, w - 1),
]
