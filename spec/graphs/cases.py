"""Graphs of many shapes, with loops, parallel edges, unreachable parts and shuffled labels."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from random import Random
from typing import TYPE_CHECKING, Any, TypeVar

from refine.domains.constants import Constants
from refine.domains.generator import FuzzBytes
from refine.domains.limits import Limits
from refine.domains.sizes import edgy_size, growing_sizes

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

E = TypeVar("E")

Adjacency = tuple[tuple[int, ...], ...]
Weighted = tuple[tuple[tuple[int, int], ...], ...]
"""Each edge is (successor, weight)."""

_MOST_VERTICES = 520
_LARGEST_DENSE = 24

_SPARSE: list[Callable[[Random, int], list[tuple[int, int]]]] = [
    lambda random, n: [(v - 1, v) for v in range(1, n)],  # path
    lambda random, n: [(0, v) for v in range(1, n)],  # star
    lambda random, n: [((v - 1) // 2, v) for v in range(1, n)],  # binary tree
    lambda random, n: [(random.randrange(v), v) for v in range(1, n)],  # any tree
    lambda random, n: [(random.randrange(v), v) for v in range(1, n) for _ in range(2)],  # DAG
    lambda random, n: [(random.randrange(n), random.randrange(n)) for _ in range(2 * n)],
]
_DENSE: list[Callable[[Random, int], list[tuple[int, int]]]] = [
    lambda random, n: list(itertools.permutations(range(n), 2)),  # clique
    lambda random, n: [pair for pair in itertools.permutations(range(n), 2) if random.random() < 0.4],
]


def small(limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
    for n in range(1, limits.at_most(3) + 1):
        rows = [row for degree in range(n + 1) for row in itertools.combinations(range(n), degree)]
        graphs = sorted(itertools.product(rows, repeat=n), key=lambda graph: sum(map(len, graph)))
        yield f"every edge set on up to {n} vertices, from every start", itertools.product(graphs, range(n))


@functools.lru_cache(maxsize=16)
def strategy(limits: Limits) -> "SearchStrategy[Any]":
    from hypothesis import strategies as st

    def on(n: int) -> "SearchStrategy[Any]":
        vertex = st.integers(0, n - 1)
        return st.tuples(st.tuples(*[st.lists(vertex, max_size=4).map(tuple)] * n), vertex)

    return st.integers(1, limits.at_most(8)).flatmap(on)


def from_bytes(fuzz_bytes: FuzzBytes) -> tuple[Adjacency, int]:
    """The first string has a byte for each vertex beyond one. The bytes of the second are edges, in pairs."""
    n, ends = len(fuzz_bytes[0]) + 1, fuzz_bytes[1]
    edges = ((u % n, v % n) for u, v in zip(ends[::2], ends[1::2], strict=False))
    return rows_of(n, edges), fuzz_bytes[0][0] % n if fuzz_bytes[0] else 0


def shaped(random: Random, limits: Limits) -> tuple[Adjacency, int]:
    n = max(1, edgy_size(random, limits.at_most(_MOST_VERTICES)))
    joined = n if random.random() < 0.8 else random.randint(1, n)
    edges = random.choice(_SPARSE + _DENSE if joined <= _LARGEST_DENSE else _SPARSE)(random, joined)
    edges += [(random.randrange(n), random.randrange(n)) for _ in range(random.choice((0, 1, 3, n // 2)))]
    if random.random() < 0.15:
        edges += [(v, u) for u, v in edges]
    if random.random() < 0.15:
        edges += random.sample(edges, len(edges) // 2)
    graph, first = _labelled(random, n, edges)
    return graph, first if random.random() < 0.8 else random.randrange(n)


def aimed(random: Random, limits: Limits, constants: Constants) -> Iterator[tuple[Adjacency, int]]:
    """The deepest, the widest and a tangled graph, just past each likely threshold."""
    most = limits.size(_MOST_VERTICES)
    thresholds = {*(2**k for k in range(3, 10)), *constants.numbers}
    sizes = {size + 2 for size in thresholds if size + 2 <= limits.at_most(_MOST_VERTICES)}
    for n in sorted({*sizes, limits.at_most(_MOST_VERTICES), *growing_sizes(_MOST_VERTICES, most)}):
        for shape in (_SPARSE[0], _SPARSE[1], _SPARSE[4]):
            edges = shape(random, n)
            yield _labelled(random, n, edges)
            if n <= _MOST_VERTICES:  # Edges back to every vertex show a visited mark that was lost.
                yield _labelled(random, n, edges + [(v, u) for u, v in edges] + [(v, v) for v in range(n)])


def _labelled(random: Random, n: int, edges: list[tuple[int, int]]) -> tuple[Adjacency, int]:
    """The graph, often with its labels and edges shuffled, and the new label of vertex 0."""
    label = random.sample(range(n), n) if random.random() < 0.6 else list(range(n))
    if random.random() < 0.7:
        random.shuffle(edges)
    return rows_of(n, ((label[u], label[v]) for u, v in edges)), label[0]


def rows_of(n: int, edges: Iterable[tuple[int, E]]) -> tuple[tuple[E, ...], ...]:
    """The graph on n vertices, given each edge as (its source, its entry in that vertex's row)."""
    rows: list[list[E]] = [[] for _ in range(n)]
    for u, entry in edges:
        rows[u].append(entry)
    return tuple(map(tuple, rows))


def depths(graph: Adjacency, start: int) -> dict[int, int]:
    """How many edges away each reachable vertex is, in breadth-first order."""
    depth, queue = {start: 0}, [start]
    for u in queue:
        fresh = [v for v in dict.fromkeys(graph[u]) if v not in depth]
        depth |= dict.fromkeys(fresh, depth[u] + 1)
        queue += fresh
    return depth


def unweighted(graph: Weighted) -> Adjacency:
    return tuple(tuple(v for v, _ in row) for row in graph)


def work(input: Any) -> int:
    """How many vertices and edges the input's graph has."""
    return len(input[0]) + sum(map(len, input[0]))
