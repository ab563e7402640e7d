"""An input is (graph,), with no cycle. Each is a graph of the usual shapes, less the edges that close one."""

import itertools
from collections.abc import Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from refine.errors import RefineError
from refine.inputs.constants import Constants
from refine.inputs.domain import FuzzBytes
from refine.inputs.limits import Limits
from refine.inputs.picture import Picture
from refine.oracle.queries import Divergence

from . import cases, drawing
from .cases import Adjacency
from .digraphs import DigraphCodec, Digraphs
from .domain import GraphGenerator
from .narrowing import WithinLimits

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def _acyclic(graph: Adjacency, start: int = 0) -> tuple[Adjacency]:
    """Keep the edges that lead to a vertex which a depth-first search finishes sooner."""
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


class DagGenerator(GraphGenerator):
    """Graphs of the usual shapes, less the edges that close a cycle."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        for n in range(1, limits.at_most(4) + 1):
            dags = (each for each in zip(cases.edge_sets(n, loops=False)) if _acyclic(*each) == each)
            yield f"every acyclic edge set on up to {n} vertices", dags

    def strategy(self, limits: Limits) -> "SearchStrategy[Any]":
        return super().strategy(limits).map(lambda input: _acyclic(*input))

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return itertools.starmap(_acyclic, super().shaped(random, limits, constants))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return itertools.starmap(_acyclic, super().aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Any:
        return _acyclic(*super().from_bytes(fuzz_bytes, limits))


class DagCodec(DigraphCodec):
    def from_json(self, data: Any, limits: Limits) -> Any:
        (graph,) = super().from_json(data, limits)
        for u, (row, kept) in enumerate(zip(graph, _acyclic(graph)[0], strict=True)):
            if row != kept:
                raise RefineError(f"the edge from {u} to {min({*row} - {*kept})} closes a cycle. Remove it.")
        return (graph,)


class Dags(Digraphs):
    generator = WithinLimits(DagGenerator())
    codec = DagCodec()

    def picture(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        sources = set(range(len(input[0]))).difference(*input[0])
        caption = "Every edge must point to a later step."
        return drawing.draw(input[0], min(sources), caption, result, allowed, divergence) if sources else None
