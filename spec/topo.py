"""Topological order: again and again, place any vertex whose predecessors are all placed."""

from refine import Spec
from refine.oracle import Events
from refine.program import Block, Program, PSet, any_of, assume, do, emit, range_iter

from .graphs import DAGS, Adjacency


def topological(graph: Adjacency) -> Program[PSet[int]]:
    predecessors: list[list[int]] = [[] for _ in graph]
    for u, successors in enumerate(graph):
        for v in successors:
            predecessors[v].append(u)

    @do
    def place(_: int, placed: PSet[int]) -> Block[PSet[int]]:
        v = yield any_of(range(len(graph)))
        yield assume(v not in placed and placed.contains_all(predecessors[v]))
        yield emit(v)
        return placed.add(v)

    return range_iter(0, len(graph), place, PSet())


ORDER = Spec(
    "topo.order",
    DAGS,
    summary="all vertices, with every edge pointing forward",
    program=topological,
    returns=list[int],
    observe=Events(picks=lambda v: v),
)
