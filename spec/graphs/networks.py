"""An input is (graph,), undirected and weighted.

graph[u] lists (neighbour, weight). An edge is in the rows of both its ends, and a loop is listed once.
"""

import itertools
from collections.abc import Callable, Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from refine.inputs.constants import Constants
from refine.inputs.domain import Codec, FuzzBytes, fields
from refine.inputs.limits import Limits
from refine.inputs.picture import Picture
from refine.oracle.queries import Divergence

from . import cases, drawing, shrinking
from .cases import Adjacency, Edge, Weighted, edges_of, from_edges, unweighted
from .domain import GraphGenerator, Graphs, fits_weighted, read_weighted
from .narrowing import Only, WithinLimits
from .routes import RouteGenerator

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def _undirected(n: int, edges: list[Edge]) -> tuple[Weighted]:
    """The input that has each of the edges in both directions."""
    both = (each for u, v, weight in edges for each in dict.fromkeys([(u, v, weight), (v, u, weight)]))
    return (from_edges(n, both),)


def _network(random: Random, graph: Adjacency) -> tuple[Weighted]:
    edges = edges_of(cases.weighted(random, graph, cases.HEAVIEST // 2))
    if random.random() < 0.5:
        random.shuffle(edges)
    return _undirected(len(graph), edges)


class NetworkGenerator(GraphGenerator):
    """Graphs of the usual shapes, with weights and without directions."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        for n in range(1, limits.at_most(4) + 1):
            pairs = list(itertools.combinations(range(n), 2))
            edge_sets = (
                [(u, v, weight) for (u, v), weight in zip(pairs, weights, strict=True) if weight is not None]
                for weights in itertools.product((None, 0, 1, 2), repeat=len(pairs))
            )
            inputs = [_undirected(n, edges) for edges in sorted(edge_sets, key=len)]
            yield f"every simple graph on up to {n} vertices with weights to 2", iter(inputs)

    def strategy(self, limits: Limits) -> "SearchStrategy[Any]":
        return cases.with_chance(super().strategy(limits), lambda random, graph, _: _network(random, graph))

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return (_network(random, graph) for graph, _ in super().shaped(random, limits, constants))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return (_network(random, graph) for graph, _ in super().aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Any:
        graph = RouteGenerator().from_bytes(fuzz_bytes, limits)[0]
        return _undirected(len(graph), edges_of(graph))


class NetworkCodec(Codec[Any]):
    def from_json(self, data: Any, limits: Limits) -> Any:
        example = '{"graph": [[[1, 5]], [[0, 5]]]}'
        graph = read_weighted(
            fields(data, ("graph",), example)[0], limits.restricted(Only.UNDIRECTED), example
        )
        return (graph,)

    def to_json(self, input: Any, limits: Limits) -> Any:
        return {"graph": [list(map(list, row)) for row in input[0]]}


class Networks(Graphs):
    generator = WithinLimits(NetworkGenerator())
    codec = NetworkCodec()
    names = ("graph",)

    def admits(self, input: Any, limits: Limits) -> bool:
        return fits_weighted(input[0], limits)

    def rank(self, input: Any) -> Any:
        return shrinking.weighted_rank(input)

    def shrink(self, input: Any, fails: Callable[[Any], bool]) -> Any:
        return shrinking.shrink_undirected(input, fails)

    def picture(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        caption = "Each edge leads both ways. The weights are in the input below."
        return (
            drawing.draw(unweighted(input[0]), 0, caption, result, allowed, divergence) if input[0] else None
        )
