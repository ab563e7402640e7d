"""Depth-first search as in section 2.2 of the paper. One program, observed in four ways."""

from functools import partial
from typing import NamedTuple

from refine import Spec
from refine.oracle import Events, FinalState
from refine.program import (
    Block,
    Continue,
    Program,
    PSet,
    PStack,
    Turn,
    any_of,
    assume,
    bind,
    break_,
    choice,
    continue_,
    do,
    emit,
    repeat_break,
    step,
    update,
)

from .graphs import GRAPHS, Adjacency
from .graphs.domain import Graphs
from .pregraph import PreGraph


class State(NamedTuple):
    """`stack` is the path from the start to the current vertex, without that vertex."""

    stack: PStack[int]
    visited: PSet[int]


def visit(v: int) -> Program[None]:
    return update(lambda s: State(s.stack, s.visited.add(v))) >> emit(v, "visit")


def push_stack(v: int) -> Program[None]:
    return update(lambda s: State(s.stack.push(v), s.visited))


pop_stack: Program[int] = step(lambda s: [(s.stack.top, State(s.stack.rest, s.visited))] if s.stack else [])


def if_all_neighbours_visited(graph: PreGraph, u: int) -> Program[None]:
    return assume(lambda s: s.visited.contains_all(graph.successors(u)))


stop_or_go_back = choice(
    assume(lambda s: not s.stack) >> break_(),
    bind(pop_stack, continue_),
)


def backtrack(graph: PreGraph, u: int) -> Program[Turn]:
    return if_all_neighbours_visited(graph, u) >> (emit(u, "finish") >> stop_or_go_back)


@do
def descend(graph: PreGraph, u: int) -> Block[Turn]:
    v = yield any_of(graph.successors(u))
    yield assume(lambda s: v not in s.visited)
    yield emit((u, v), "edge")
    yield push_stack(u)
    yield visit(v)
    return Continue(v)


def dfs_body(graph: PreGraph, u: int) -> Program[Turn]:
    return choice(backtrack(graph, u), descend(graph, u))


def dfs(graph: PreGraph, start: int) -> Program[None]:
    return visit(start) >> repeat_break(partial(dfs_body, graph), start)


def on_lists(graph: Adjacency, start: int) -> Program[None]:
    return dfs(PreGraph.from_lists(graph), start)


EMPTY = State(PStack(), PSet())

VISITED = Spec(
    "dfs.visited",
    GRAPHS,
    summary="the visited set",
    program=on_lists,
    returns=set[int],
    state=EMPTY,
    observe=FinalState(lambda s: s.visited),
    single=True,
)
PREORDER = Spec(
    "dfs.preorder",
    GRAPHS,
    summary="the visit order of some depth-first run",
    program=on_lists,
    returns=list[int],
    state=EMPTY,
    observe=Events("visit", picks=lambda v: v),
)
EDGES = Spec(
    "dfs.edges",
    GRAPHS,
    summary="the tree edges of some run, in visit order",
    program=on_lists,
    returns=list[tuple[int, int]],
    state=EMPTY,
    observe=Events("edge", picks=lambda edge: edge[1]),
)
POSTORDER = Spec(
    "dfs.postorder",
    Graphs(few_paths=True),
    summary="the finishing order of some run",
    program=on_lists,
    returns=list[int],
    state=EMPTY,
    observe=Events("finish"),
)
