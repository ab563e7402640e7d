"""Shrinking a graph with its ends. A graph without weights is shrunk as one whose weights are all 0.

The tree shrinker chooses which vertices and edges stay, and lowers the weights. The steps here turn its
choices into graphs.
"""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from refine.inputs.choices.tree_shrinking import greatest, shrink_tree
from refine.inputs.shrinking import SECONDS, descend

from .cases import (
    G,
    GraphInput,
    MakeInput,
    Weighted,
    WeightedInput,
    depths,
    edges_of,
    from_edges,
    induced,
    one_way_edge,
    symmetric,
    total_weight,
    unweighted,
    with_weights,
    work,
)

_FEW_VERTICES = 24
_MOST_PERMUTED = 5


def rank(input: GraphInput) -> tuple[Any, ...]:
    """A sort key by which inputs with fewer vertices and edges come first, and then those with lower ends."""
    graph, *ends = input
    unsorted = sum(list(row) != sorted(row) for row in graph)
    return work(input), ends, unsorted, [-len(row) for row in graph], graph


def weighted_rank(input: WeightedInput) -> tuple[Any, ...]:
    return work(input), total_weight(input[0]), rank(input)


def shrink(input: G, fails: Callable[[G], bool], make_input: MakeInput[G], undirected: bool = False) -> G:
    """The simplest failing input found. With `undirected`, every candidate is kept symmetric.

    A directed graph that is symmetric may have to stay so to fail, and is then first shrunk as undirected.
    """
    if not input[0]:
        return input

    def still_fails(candidate: WeightedInput) -> bool:
        return fails(make_input(candidate[0], candidate[1:]))

    best: WeightedInput = with_weights(input[0]), *input[1:]
    if undirected or not (one_way_edge(best[0]) or any(map(still_fails, _without_a_direction(best)))):
        best = _GraphShrinker(best, still_fails, repair=symmetric).run()
    if not undirected:
        best = _GraphShrinker(best, still_fails, repair=lambda graph: graph).run()
    return make_input(best[0], best[1:])


def _without_a_direction(input: WeightedInput) -> Iterator[WeightedInput]:
    """The input without one direction of an edge, for a few edges."""
    graph, *ends = input
    edges = edges_of(graph)
    for at in [at for at, (u, v, _) in enumerate(edges) if u > v][-3:]:
        yield from_edges(len(graph), edges[:at] + edges[at + 1 :]), *ends


class _GraphShrinker:
    """Runs the shrinking steps on a weighted input. Each candidate's graph first goes through `repair`."""

    def __init__(
        self,
        input: WeightedInput,
        fails: Callable[[WeightedInput], bool],
        repair: Callable[[Weighted], Weighted],
    ) -> None:
        self._input, self._rank, self._fails, self._repair = input, weighted_rank(input), fails, repair
        self._deadline, self._passed = time.monotonic() + SECONDS, set[int]()

    def run(self) -> WeightedInput:
        before = None
        while before is not self._input and time.monotonic() < self._deadline:
            before = self._input
            self._reduce_to_a_path()
            self._remove_vertices()
            self._remove_edges()
            self._contract_edges()
            self._lower_weights()
            descend(self._input, [_rearranged], weighted_rank, self._try)
        return self._input

    def _try(self, candidate: WeightedInput) -> bool:
        """Whether the candidate fails and is simpler than the best input so far, which it then replaces."""
        if time.monotonic() > self._deadline or not candidate[0]:
            return False
        candidate = self._repair(candidate[0]), *candidate[1:]
        if hash(candidate) in self._passed or (its_rank := weighted_rank(candidate)) >= self._rank:
            return False
        if not self._fails(candidate):
            self._passed.add(hash(candidate))
            return False
        self._input, self._rank = candidate, its_rank
        return True

    def _keep_fewer(self, count: int, keeping: Callable[[list[int]], WeightedInput]) -> None:
        """Drop as many as possible of `count` items. `keeping(indices)` makes the input with only those."""
        kept = list(range(count))

        def attempt(fewer: list[int]) -> list[int] | None:
            nonlocal kept
            is_part = len(fewer) < len(kept) and fewer == sorted(set(fewer).intersection(kept))
            if not is_part or not self._try(keeping(fewer)):
                return None
            kept = fewer
            return kept

        shrink_tree(kept, attempt, self._deadline)

    def _reduce_to_a_path(self) -> None:
        """Try only what the start reaches. For a large graph try a bare path: depth may be what fails."""
        graph, *ends = self._input
        if ends:
            self._try(induced(graph, ends, list(depths(unweighted(graph), ends[0]))))
        n = min(len(self._input[0]), work(self._input) // 2)
        if n > _FEW_VERTICES and self._try(_path(n, len(ends))):
            greatest(n - 1, lambda fewer: self._try(_path(n - fewer, len(ends))))

    def _remove_vertices(self) -> None:
        graph, *ends = self._input
        self._keep_fewer(len(graph), lambda kept: induced(graph, ends, kept))

    def _remove_edges(self) -> None:
        graph, *ends = self._input
        edges = edges_of(graph)
        self._keep_fewer(len(edges), lambda kept: (from_edges(len(graph), [edges[at] for at in kept]), *ends))

    def _contract_edges(self) -> None:
        """Shorten paths. Every vertex keeps its number, because that may be what fails."""
        graph, *ends = self._input
        tree = _spanning_edges(graph, ends)

        def keeping(kept: list[int]) -> WeightedInput:
            merged, staying = list(range(len(graph))), set(kept)
            for at, (parent, child) in enumerate(tree):
                if at not in staying:
                    merged[child] = merged[parent]
            edges = [
                (merged[u], merged[v], weight)
                for u, v, weight in edges_of(graph)
                if u == v or merged[u] != merged[v]
            ]
            return from_edges(len(graph), edges), *(merged[v] for v in ends)

        self._keep_fewer(len(tree), keeping)

    def _lower_weights(self) -> None:
        graph, *ends = self._input
        edges = edges_of(graph)

        def attempt(weights: list[int]) -> list[int] | None:
            if len(weights) != len(edges) or min(weights) < 0:
                return None
            lighter = [(u, v, weight) for (u, v, _), weight in zip(edges, weights, strict=True)]
            return weights if self._try((from_edges(len(graph), lighter), *ends)) else None

        if total_weight(graph):
            shrink_tree([weight for _, _, weight in edges], attempt, self._deadline)


def _path(n: int, ends: int) -> WeightedInput:
    """A path through n vertices, with as many of its two ends as an input singles out."""
    return from_edges(n, ((v - 1, v, 0) for v in range(1, n))), *(0, n - 1)[:ends]


def _spanning_edges(graph: Weighted, ends: Sequence[int]) -> list[tuple[int, int]]:
    """(parent, child) in a forest that begins at the start. An edge comes after the one to its parent."""
    tree, seen = [], set[int]()
    for root in (*ends, *range(len(graph))):
        queue = [] if root in seen else [root]
        seen.add(root)
        for u in queue:
            for v, _ in graph[u]:
                if v not in seen:
                    seen.add(v)
                    queue.append(v)
                    tree.append((u, v))
    return tree


def _rearranged(input: WeightedInput) -> Iterator[WeightedInput]:
    """The input with a vertex bypassed, with other ends, with other numbers, and with an edge moved."""
    graph, *ends = input
    n = len(graph)
    for gone in range(n) if n <= _FEW_VERTICES else ():
        bypassed = tuple(
            tuple(
                (w, weight + more) for v, weight in row for w, more in (graph[v] if v == gone else [(v, 0)])
            )
            for row in graph
        )
        yield induced(bypassed, ends, [v for v in range(n) if v != gone])
    for at, vertex in itertools.product(range(len(ends)), range(min(n, 8))):
        new_ends = [*ends[:at], vertex, *ends[at + 1 :]]
        yield graph, *new_ends
    for order in _orders(n, ends):
        relabelled, *new_ends = induced(graph, ends, order)
        yield tuple(tuple(sorted(row)) for row in relabelled), *new_ends
        yield relabelled, *new_ends
    edges = edges_of(graph) if n <= _MOST_PERMUTED else []
    for at, (u, v, weight) in enumerate(edges):
        for source in range(u):
            yield from_edges(n, sorted([*edges[:at], (source, v, weight), *edges[at + 1 :]])), *ends


def _orders(n: int, ends: Sequence[int]) -> Iterator[Sequence[int]]:
    """Orders to renumber n vertices by: all if n is small, or else as is, reversed, or an end moved up."""
    if n <= _MOST_PERMUTED:
        yield from itertools.permutations(range(n))
        return
    yield range(n)
    yield range(n)[::-1]
    for at, end in enumerate(ends):
        yield [{at: end, end: at}.get(v, v) for v in range(n)]
