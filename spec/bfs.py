"""Breadth-first search. The vertices wait in a queue, and each one's neighbours join it in any order."""

from functools import partial
from typing import NamedTuple

from refine import Spec
from refine.oracle import Events
from refine.program import (
    Block,
    Break,
    Continue,
    Program,
    PSet,
    PVector,
    Turn,
    any_of,
    assume,
    do,
    emit,
    get_state,
    repeat_break,
    update,
)

from .graphs import GRAPHS, Adjacency


class State(NamedTuple):
    """`queue` has every visited vertex, in order. The loop keeps the index of its head."""

    queue: PVector[int]
    visited: PSet[int]


def visit(v: int) -> Program[None]:
    return update(lambda s: State(s.queue.append(v), s.visited.add(v))) >> emit(v)


@do
def bfs_body(graph: Adjacency, head: int) -> Block[Turn]:
    s = yield get_state()
    if head == len(s.queue):
        return Break()
    neighbours = graph[s.queue[head]]
    if s.visited.contains_all(neighbours):
        return Continue(head + 1)
    v = yield any_of(neighbours)
    yield assume(v not in s.visited)
    yield visit(v)
    return Continue(head)


def bfs(graph: Adjacency, start: int) -> Program[None]:
    return visit(start) >> repeat_break(partial(bfs_body, graph), 0)


ORDER = Spec(
    "bfs.order",
    GRAPHS,
    summary="the visit order of some breadth-first run",
    program=bfs,
    returns=list[int],
    state=State(PVector(), PSet()),
    observe=Events(picks=lambda v: v),
)
