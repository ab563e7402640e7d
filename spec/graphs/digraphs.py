"""An input is (graph,): any directed graph, with no start."""

from collections.abc import Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from refine.inputs.constants import Constants
from refine.inputs.domain import Codec, FullGenerator, FuzzBytes, fields
from refine.inputs.limits import Limits
from refine.inputs.picture import Picture
from refine.oracle.queries import Divergence

from . import cases, drawing
from .cases import Adjacency, rows_of
from .domain import GraphGenerator, Graphs, read_graph
from .narrowing import WithinLimits

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def _either_way(random: Random, graph: Adjacency) -> tuple[Adjacency]:
    """The graph, or the one with every edge turned round."""
    if random.random() < 0.5:
        return (graph,)
    return (rows_of(len(graph), ((v, u) for u, row in enumerate(graph) for v in row)),)


class DigraphGenerator(GraphGenerator):
    """Graphs of the usual shapes, and ones with many cycles."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        for n in range(1, limits.at_most(3) + 1):
            yield f"every edge set on up to {n} vertices", zip(cases.edge_sets(n, loops=True))
        if limits.at_most(4) == 4:
            label = "every edge set on up to 3 vertices, and every loopless one on 4"
            yield label, zip(cases.edge_sets(4, loops=False))

    def strategy(self, limits: Limits) -> "SearchStrategy[Any]":
        return super().strategy(limits).map(lambda input: input[:1])

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        for graph, _ in super().shaped(random, limits, constants):
            yield _either_way(random, graph)
            yield _either_way(random, cases.linked_cycles(random, limits))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return (_either_way(random, graph) for graph, _ in super().aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Any:
        return super().from_bytes(fuzz_bytes, limits)[:1]


class DigraphCodec(Codec[Any]):
    def from_json(self, data: Any, limits: Limits) -> Any:
        return (read_graph(fields(data, ("graph",), '{"graph": [[1, 2], [2], []]}')[0], limits),)

    def to_json(self, input: Any, limits: Limits) -> Any:
        return {"graph": list(map(list, input[0]))}


class Digraphs(Graphs):
    generator: FullGenerator[Any] = WithinLimits(DigraphGenerator())
    codec: Codec[Any] = DigraphCodec()
    names = ("graph",)

    def picture(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        return drawing.draw(input[0], 0, "The graph.", result, allowed, divergence) if input[0] else None
