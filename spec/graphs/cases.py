"""The types of graphs, operations on them, and the graphs that every graph domain starts from.

Those have many shapes, with loops, parallel edges, unreachable parts and shuffled labels.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, TypeVar

from refine.inputs.constants import Constants
from refine.inputs.domain import FuzzBytes
from refine.inputs.limits import Limits
from refine.inputs.patterns import PATTERNS, PLACES, arranged
from refine.inputs.sizes import edgy_size, growing_sizes, thresholds

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy
    from typing_extensions import TypeIs

E = TypeVar("E")
T = TypeVar("T")

Adjacency = tuple[tuple[int, ...], ...]
"""A graph whose row `graph[u]` lists the successors of vertex u."""
Weighted = tuple[tuple[tuple[int, int], ...], ...]
"""A graph whose row `graph[u]` lists (successor, weight) for each edge from vertex u."""
Graph = Adjacency | Weighted
Edge = tuple[int, int, int]
"""A source, a target and a weight."""

GraphInput = tuple[Graph, *tuple[int, ...]]
"""An input of any graph domain: a graph, and then its ends: the start and the goal, if it has them."""
WeightedInput = tuple[Weighted, *tuple[int, ...]]
Rooted = tuple[Adjacency, int]
"""A graph and a start."""
G = TypeVar("G", bound=GraphInput)
"""The type of one graph domain's inputs."""
MakeInput = Callable[[Weighted, Sequence[int]], G]
"""Makes one domain's input from a weighted graph and its ends. An unweighted domain drops the weights."""

_MOST_VERTICES = 520
_MOST_PARALLEL = 4096
_LARGEST_DENSE = 24
HEAVIEST = 10**8
"""The greatest total weight of a graph. Code may then add two distances in an int, or call 10**9 infinite."""
_WEIGHTS = ((0, 0), (0, 1), (0, 1), (1, 1), (0, 3), (1, 3), (0, 9), (1, 20), (1, 1000), (0, HEAVIEST))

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


def small(limits: Limits) -> Iterator[tuple[str, Iterator[Rooted]]]:
    for n in range(1, limits.at_most(3) + 1):
        inputs = itertools.product(edge_sets(n, loops=True), range(n))
        yield f"every edge set on up to {n} vertices, from every start", inputs


def edge_sets(n: int, loops: bool) -> list[Adjacency]:
    """Every graph on n vertices that has no parallel edges, the sparse ones first."""
    rows = [row for degree in range(n + 1) for row in itertools.combinations(range(n), degree)]
    graphs = itertools.product(*([row for row in rows if loops or u not in row] for u in range(n)))
    return sorted(graphs, key=lambda graph: sum(map(len, graph)))


def strategy(limits: Limits) -> "SearchStrategy[Rooted]":
    """A strategy for a graph and a start. The graph has a usual shape or none, and any more edges."""
    from hypothesis import strategies as st

    most = limits.at_most(12)
    shapes = st.none() | st.tuples(st.integers(0, len(_SPARSE + _DENSE) - 1), st.integers(0, 255))
    more = st.lists(st.integers(0, most * most - 1), max_size=2 * most)

    def graph(n: int, shape: tuple[int, int] | None, pairs: list[int], start: int) -> Rooted:
        edges = (_SPARSE + _DENSE)[shape[0]](Random(shape[1]), n) if shape else []
        return rows_of(n, edges + [(pair // most % n, pair % most % n) for pair in pairs]), start % n

    return st.builds(graph, st.integers(1, most), shapes, more, st.integers(0, most - 1))


def with_random(
    inputs: "SearchStrategy[Rooted]", change: Callable[[Random, Adjacency, int], T]
) -> "SearchStrategy[T]":
    """A strategy for `change(random, graph, start)`, where Hypothesis also draws the seed of `random`."""
    from hypothesis import strategies as st

    return st.builds(lambda input, seed: change(Random(seed), *input), inputs, st.integers(0, 2**16))


def from_bytes(fuzz_bytes: FuzzBytes) -> Rooted:
    """A graph and a start. A byte of the first string adds a vertex, and a pair of the second an edge."""
    n, ends = len(fuzz_bytes[0]) + 1, fuzz_bytes[1]
    edges = ((u % n, v % n) for u, v in zip(ends[::2], ends[1::2], strict=False))
    return rows_of(n, edges), fuzz_bytes[0][0] % n if fuzz_bytes[0] else 0


def shaped(random: Random, limits: Limits) -> Iterator[Rooted]:
    """Endlessly many graphs of the usual shapes, with a few more edges, each with a start."""
    while True:
        yield _one_shaped(random, limits)


def _one_shaped(random: Random, limits: Limits) -> Rooted:
    n = max(1, edgy_size(random, limits.at_most(_MOST_VERTICES)))
    joined = n if random.random() < 0.8 else random.randint(1, n)
    edges = random.choice(_SPARSE + _DENSE if joined <= _LARGEST_DENSE else _SPARSE)(random, joined)
    edges += [(random.randrange(n), random.randrange(n)) for _ in range(random.choice((0, 1, 3, n // 2)))]
    if random.random() < 0.15:
        edges += [(v, u) for u, v in edges]
    if random.random() < 0.15:
        edges += random.sample(edges, len(edges) // 2)
    graph, first = _labelled(random, n, edges)
    if random.random() < 0.5:
        graph, first = _mirror_image(graph, first)
    return graph, first if random.random() < 0.8 else random.randrange(n)


def linked_cycles(random: Random, limits: Limits) -> Adjacency:
    """A graph of cycles with chords, and edges that lead from earlier cycles to later ones."""
    n = max(1, edgy_size(random, limits.at_most(_MOST_VERTICES)))
    bounds = sorted({0, n, *random.choices(range(n), k=random.randint(1, 1 + n // 2))})
    edges: list[tuple[int, int]] = []
    for low, high in itertools.pairwise(bounds):
        edges += itertools.pairwise([*range(low, high), low])
        edges += [
            (random.randrange(low, high), random.randrange(low, n)) for _ in range(random.randint(0, 3))
        ]
    return _labelled(random, n, edges)[0]


def aimed(random: Random, limits: Limits, constants: Constants) -> Iterator[Rooted]:
    """Paths, stars and DAGs just past each likely threshold of size, also with back edges and loops.

    Before those come small graphs that list one edge very many times.
    """
    most = limits.size(_MOST_VERTICES)
    for times in thresholds(constants.numbers, min(_MOST_PARALLEL, (limits.max_size or 999) ** 2 // 2)):
        n = limits.at_most(random.choice((2, 3, 6)))
        edges = random.choice(_SPARSE)(random, n) or [(0, 0)]
        yield _labelled(random, n, edges + [random.choice(edges)] * (times + 1))
    sizes = {size + 2 for size in thresholds(constants.numbers, limits.at_most(_MOST_VERTICES) - 2)}
    for n in sorted({*sizes, limits.at_most(_MOST_VERTICES), *growing_sizes(_MOST_VERTICES, most)}):
        for shape in (_SPARSE[0], _SPARSE[1], _SPARSE[4]):
            edges = shape(random, n)
            plain = _labelled(random, n, edges)
            yield plain
            if n <= _MOST_VERTICES:  # Edges back to every vertex show a visited mark that was lost.
                tangled = _labelled(
                    random, n, edges + [(v, u) for u, v in edges] + [(v, v) for v in range(n)]
                )
                yield from (tangled, _mirror_image(*plain), _mirror_image(*tangled))


def _mirror_image(graph: Adjacency, start: int) -> Rooted:
    """The same graph, with its vertices numbered and its edges listed from the other end."""
    last = len(graph) - 1
    return tuple(tuple(last - v for v in reversed(row)) for row in reversed(graph)), last - start


def _labelled(random: Random, n: int, edges: list[tuple[int, int]]) -> Rooted:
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


def edges_of(graph: Weighted) -> list[Edge]:
    return [(u, v, weight) for u, row in enumerate(graph) for v, weight in row]


def from_edges(n: int, edges: Iterable[Edge]) -> Weighted:
    return rows_of(n, ((u, (v, weight)) for u, v, weight in edges))


def symmetric(graph: Weighted) -> Weighted:
    """The graph made undirected: the edges to lower vertices are made to match those to higher ones.

    The edges that already match keep their place in their rows.
    """
    edges, kept = edges_of(graph), []
    owed = Counter((v, u, weight) for u, v, weight in edges if u < v)
    for u, v, weight in edges:
        if u <= v:
            kept.append((u, v, weight))
        elif owed[u, v, weight]:
            owed[u, v, weight] -= 1
            kept.append((u, v, weight))
    return from_edges(len(graph), [*kept, *owed.elements()])


def one_way_edge(graph: Weighted) -> Edge | None:
    """An edge that is listed less often at its other end, or None if the graph is symmetric."""
    counts = Counter(edges_of(graph))
    return next(
        ((u, v, weight) for u, v, weight in counts if counts[u, v, weight] > counts[v, u, weight]), None
    )


def depths(graph: Adjacency, start: int) -> dict[int, int]:
    """How many edges away each reachable vertex is, in breadth-first order."""
    depth, queue = {start: 0}, [start]
    for u in queue:
        fresh = [v for v in dict.fromkeys(graph[u]) if v not in depth]
        depth |= dict.fromkeys(fresh, depth[u] + 1)
        queue += fresh
    return depth


def weighted(random: Random, graph: Adjacency, total: int = HEAVIEST) -> Weighted:
    """The graph with weights that often tie or follow a pattern, and add up to at most `total`."""
    count, (lightest, heaviest) = sum(map(len, graph)), random.choice(_WEIGHTS)
    weights = random.choices(range(lightest, min(heaviest, total // (1 + count)) + 1), k=count)
    if random.random() < 0.2:
        weights = arranged(random, weights, random.choice(PATTERNS), random.choice(PLACES))
    left = iter(weights)
    return tuple(tuple((v, next(left)) for v in row) for row in graph)


def total_weight(graph: Weighted) -> int:
    return sum(weight for row in graph for _, weight in row)


def unweighted(graph: Weighted) -> Adjacency:
    return tuple(tuple(v for v, _ in row) for row in graph)


def has_weights(graph: Graph) -> "TypeIs[Weighted]":
    """Whether the graph's edges have weights. A graph with no edges is of both types, and gives False."""
    return any(type(row[0]) is tuple for row in graph if row)


def with_weights(graph: Graph) -> Weighted:
    """The graph itself if it has weights, and otherwise with a weight of 0 on each edge."""
    if has_weights(graph):
        return graph
    return tuple(tuple((v, 0) for v in row) for row in graph)


def induced(graph: Weighted, ends: Sequence[int], order: Sequence[int]) -> WeightedInput:
    """The subgraph on the vertices in `order`, renumbered by their index there. An end that is lost becomes
    0.
    """
    label = {v: index for index, v in enumerate(order)}
    rows = tuple(tuple((label[v], weight) for v, weight in graph[u] if v in label) for u in order)
    return rows, *(label.get(v, 0) for v in ends)


def work(input: GraphInput) -> int:
    """How many vertices and edges the input's graph has."""
    return len(input[0]) + sum(map(len, input[0]))
