"""The domains of a directed graph with no start: any such graph, and the acyclic ones."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from refine.errors import RefineError
from refine.inputs.constants import Constants
from refine.inputs.domain import Codec, FuzzBytes, fields
from refine.inputs.hypothesis.generator import DrawingGenerator
from refine.inputs.limits import Limits
from refine.inputs.picture import Picture
from refine.oracle.queries import Divergence

from . import cases, pictures, shrinking
from .cases import Adjacency, Weighted, rows_of
from .domain import GraphDomain, fits, read_graph
from .restrictions import WithinLimits

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


Digraph = tuple[Adjacency]
"""An input that is a directed graph alone."""


def _digraph(graph: Weighted, ends: Sequence[int]) -> Digraph:
    return (cases.unweighted(graph),)


def _either_way(random: Random, graph: Adjacency) -> Digraph:
    """At random, the graph or the one with every edge reversed."""
    if random.random() < 0.5:
        return (graph,)
    return (rows_of(len(graph), ((v, u) for u, row in enumerate(graph) for v in row)),)


class DigraphGenerator(DrawingGenerator[Digraph]):
    """Makes graphs of the usual shapes, and graphs with many cycles."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Digraph]]]:
        for n in range(1, limits.at_most(3) + 1):
            yield f"every edge set on up to {n} vertices", zip(cases.edge_sets(n, loops=True))
        if limits.at_most(4) == 4:
            label = "every edge set on up to 3 vertices, and every loopless one on 4"
            yield label, zip(cases.edge_sets(4, loops=False))

    def strategy(self, limits: Limits) -> "SearchStrategy[Digraph]":
        return cases.strategy(limits).map(lambda input: input[:1])

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Digraph]:
        for graph, _ in cases.shaped(random, limits):
            yield _either_way(random, graph)
            yield _either_way(random, cases.linked_cycles(random, limits))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Digraph]:
        return (_either_way(random, graph) for graph, _ in cases.aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Digraph:
        return cases.from_bytes(fuzz_bytes)[:1]


class DigraphCodec(Codec[Digraph]):
    """Reads and writes {"graph": [[1, 2], [2], []]}."""

    def from_json(self, data: Any, limits: Limits) -> Digraph:
        return (read_graph(fields(data, ("graph",), '{"graph": [[1, 2], [2], []]}')[0], limits),)

    def to_json(self, input: Digraph, limits: Limits) -> dict[str, Any]:
        return {"graph": list(map(list, input[0]))}


class Digraphs(GraphDomain[Digraph]):
    """Directed graphs with no start vertex."""

    generator = WithinLimits(DigraphGenerator(), _digraph)
    codec = DigraphCodec()
    names = ("graph",)

    def admits(self, input: Digraph, limits: Limits) -> bool:
        return fits(input[0], limits)

    def rank(self, input: Digraph) -> tuple[Any, ...]:
        return shrinking.rank(input)

    def shrink(self, input: Digraph, fails: Callable[[Digraph], bool]) -> Digraph:
        return shrinking.shrink(input, fails, _digraph)

    def picture(
        self, input: Digraph, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        return pictures.draw(input[0], 0, "The graph.", result, allowed, divergence) if input[0] else None


def _acyclic(graph: Adjacency, start: int = 0) -> Digraph:
    """The graph without its cycles: an edge stays if a depth-first search finishes its target first."""
    finished: dict[int, int] = {}
    seen, path = set[int](), [(-1, iter([start, *range(len(graph))] if graph else []))]
    while path:
        v = next((v for v in path[-1][1] if v not in seen), None)
        if v is None:
            finished[path.pop()[0]] = len(finished)
        else:
            seen.add(v)
            path.append((v, iter(graph[v])))
    return (tuple(tuple(v for v in row if finished[v] < finished[u]) for u, row in enumerate(graph)),)


class DagGenerator(DrawingGenerator[Digraph]):
    """Makes graphs of the usual shapes, less the edges that close a cycle."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Digraph]]]:
        for n in range(1, limits.at_most(4) + 1):
            dags = (each for each in zip(cases.edge_sets(n, loops=False)) if _acyclic(*each) == each)
            yield f"every acyclic edge set on up to {n} vertices", dags

    def strategy(self, limits: Limits) -> "SearchStrategy[Digraph]":
        return cases.strategy(limits).map(lambda input: _acyclic(*input))

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Digraph]:
        return itertools.starmap(_acyclic, cases.shaped(random, limits))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Digraph]:
        return itertools.starmap(_acyclic, cases.aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Digraph:
        return _acyclic(*cases.from_bytes(fuzz_bytes))


class DagCodec(DigraphCodec):
    """Reads and writes a directed graph, and refuses one with a cycle."""

    def from_json(self, data: Any, limits: Limits) -> Digraph:
        (graph,) = super().from_json(data, limits)
        for u, (row, kept) in enumerate(zip(graph, _acyclic(graph)[0], strict=True)):
            if row != kept:
                raise RefineError(f"the edge from {u} to {min({*row} - {*kept})} closes a cycle. Remove it.")
        return (graph,)


class Dags(Digraphs):
    """Directed acyclic graphs."""

    generator = WithinLimits(DagGenerator(), _digraph)
    codec = DagCodec()

    def picture(
        self, input: Digraph, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        sources = set(range(len(input[0]))).difference(*input[0])
        caption = "Every edge must point to a later step."
        return (
            pictures.draw(input[0], min(sources), caption, result, allowed, divergence) if sources else None
        )
