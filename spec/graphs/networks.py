"""The domain of undirected weighted graphs."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from refine.inputs.constants import Constants
from refine.inputs.domain import Codec, FuzzBytes, fields
from refine.inputs.hypothesis.generator import DrawingGenerator
from refine.inputs.limits import Limits
from refine.inputs.picture import Picture
from refine.oracle.queries import Divergence

from . import cases, pictures, shrinking
from .cases import Adjacency, Edge, Weighted, edges_of, from_edges
from .domain import GraphDomain, fits_weighted, read_weighted
from .restrictions import Only, WithinLimits
from .routes import RouteGenerator

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

Network = tuple[Weighted]
"""An input that is an undirected weighted graph alone."""


def _network(graph: Weighted, ends: Sequence[int]) -> Network:
    return (graph,)


def _undirected(n: int, edges: list[Edge]) -> Network:
    """The input that has each of the edges in both directions."""
    both = (each for u, v, weight in edges for each in dict.fromkeys([(u, v, weight), (v, u, weight)]))
    return (from_edges(n, both),)


def _random_network(random: Random, graph: Adjacency) -> Network:
    edges = edges_of(cases.weighted(random, graph, cases.HEAVIEST // 2))
    if random.random() < 0.5:
        random.shuffle(edges)
    return _undirected(len(graph), edges)


class NetworkGenerator(DrawingGenerator[Network]):
    """Makes graphs of the usual shapes, with weights and without directions."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Network]]]:
        for n in range(1, limits.at_most(4) + 1):
            pairs = list(itertools.combinations(range(n), 2))
            edge_sets = (
                [(u, v, weight) for (u, v), weight in zip(pairs, weights, strict=True) if weight is not None]
                for weights in itertools.product((None, 0, 1, 2), repeat=len(pairs))
            )
            inputs = [_undirected(n, edges) for edges in sorted(edge_sets, key=len)]
            yield f"every simple graph on up to {n} vertices with weights to 2", iter(inputs)

    def strategy(self, limits: Limits) -> "SearchStrategy[Network]":
        return cases.with_random(
            cases.strategy(limits), lambda random, graph, _: _random_network(random, graph)
        )

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Network]:
        return (_random_network(random, graph) for graph, _ in cases.shaped(random, limits))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Network]:
        return (_random_network(random, graph) for graph, _ in cases.aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Network:
        graph = RouteGenerator().from_bytes(fuzz_bytes, limits)[0]
        return _undirected(len(graph), edges_of(graph))


class NetworkCodec(Codec[Network]):
    """Reads and writes {"graph": [[[1, 5]], [[0, 5]]]}, and refuses an edge listed at one end only."""

    def from_json(self, data: Any, limits: Limits) -> Network:
        example = '{"graph": [[[1, 5]], [[0, 5]]]}'
        graph = read_weighted(
            fields(data, ("graph",), example)[0], limits.restricted(Only.UNDIRECTED), example
        )
        return (graph,)

    def to_json(self, input: Network, limits: Limits) -> dict[str, Any]:
        return {"graph": [list(map(list, row)) for row in input[0]]}


class Networks(GraphDomain[Network]):
    """Undirected weighted graphs. An edge is in the rows of both its ends, and a loop is listed once."""

    generator = WithinLimits(NetworkGenerator(), _network)
    codec = NetworkCodec()
    names = ("graph",)

    def admits(self, input: Network, limits: Limits) -> bool:
        return fits_weighted(input[0], limits)

    def rank(self, input: Network) -> tuple[Any, ...]:
        return shrinking.weighted_rank(input)

    def shrink(self, input: Network, fails: Callable[[Network], bool]) -> Network:
        return shrinking.shrink(input, fails, _network, undirected=True)

    def picture(
        self, input: Network, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        return pictures.draw_forest(input[0], result) if input[0] else None
