"""Why dfs.py is right: a vertex ends up visited exactly if it is reachable.

`u` is the current vertex. A predicate's keyword parameters are filled in from the scope.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence, Set

from refine.logic import Argument, Scope
from refine.program import PSet, PStack

from . import dfs
from .dfs import State
from .pregraph import PreGraph


@functools.cache
def reachable(graph: PreGraph, start: int) -> frozenset[int]:
    """The least set that holds the start and is closed under steps."""
    found = frozenset({start})
    while more := {y for x in found for y in graph.successors(x)} - found:
        found |= more
    return found


def is_closed(vertices: Set[int], *, graph: PreGraph, start: int) -> bool:
    return start in vertices and all(y in vertices for x in vertices for y in graph.successors(x))


def stack_is_path(u: int, s: State, *, graph: PreGraph, start: int) -> bool:
    path = [u, *s.stack]
    steps = all(y in graph.successors(x) for y, x in itertools.pairwise(path))
    return path[-1] == start and steps and len(set(path)) == len(path)


def path_is_visited(u: int, s: State) -> bool:
    return u in s.visited and all(x in s.visited for x in s.stack)


def only_reachable_visited(s: State, *, graph: PreGraph, start: int) -> bool:
    return reachable(graph, start).issuperset(s.visited)


def all_reachable_visited(s: State, *, graph: PreGraph, start: int) -> bool:
    return reachable(graph, start).issubset(s.visited)


def finished(x: int, s: State, *, graph: PreGraph) -> bool:
    return all(y in s.visited for y in graph.successors(x))


def finished_off_path(u: int, s: State, *, graph: PreGraph) -> bool:
    return all(finished(x, s, graph=graph) for x in set(s.visited) - {u, *s.stack})


def all_finished(s: State, *, graph: PreGraph) -> bool:
    return all(finished(x, s, graph=graph) for x in s.visited)


def subsets(n: int) -> list[Sequence[int]]:
    return [each for size in range(n + 1) for each in itertools.combinations(range(n), size)]


def states(n: int) -> Iterator[State]:
    """Any visited set, with any stack that has no repeats."""
    for visited, stacked in itertools.product(subsets(n), repeat=2):
        for order in itertools.permutations(stacked):
            yield State(functools.reduce(PStack.push, order, PStack[int]()), PSet(visited))


GRAPHS = Scope(
    "3 vertices: every graph, from vertex 0, in every state",
    globals() | vars(dfs),
    n=range(1, 4),
    start=[0],
    u=lambda n: range(n),
    s=states,
    graph=lambda n: map(PreGraph.from_lists, itertools.product(subsets(n), repeat=n)),
)
VISITED = Argument("dfs.visited", GRAPHS)

VISIT, BACKTRACK, DESCEND = "visit(start)", "backtrack(graph, u)", "descend(graph, u)"
ON_PATH = "path_is_visited(u, s) and stack_is_path(u, s)"

# `reachable` has a loop, so a proof knows it only by these.
group = VISITED.group("axioms")
group.axiom("the reachable set is closed", "is_closed(reachable(graph, start))", about=reachable)
group.axiom("it is the least", "not is_closed(s.visited) or all_reachable_visited(s)", about=reachable)

group = VISITED.group("stack")
group.invariant(dfs.dfs_body, ON_PATH)
group.triple("at the start", "s == EMPTY", VISIT, "path_is_visited(start, s) and stack_is_path(start, s)")
for name, block in (("backtracking", BACKTRACK), ("descending", DESCEND)):
    group.triple(name, ON_PATH, block, "path_is_visited(r, s) and stack_is_path(r, s)", case="continue")
group.triple("descending never stops", ON_PATH, DESCEND, "False", case="break")

group = VISITED.group("reachability")
REACHED = "only_reachable_visited(s)"
group.invariant(dfs.dfs_body, REACHED)
group.triple("at the start", "s == EMPTY", VISIT, REACHED)
for name, block in (("backtracking", BACKTRACK), ("descending", DESCEND)):
    group.triple(name, f"{ON_PATH} and {REACHED}", block, REACHED, case="continue")
group.triple("stopping", f"{ON_PATH} and {REACHED}", BACKTRACK, REACHED, case="break")

group = VISITED.group("finished vertices")
FINISHED = f"{ON_PATH} and finished_off_path(u, s)"
group.invariant(dfs.dfs_body, "finished_off_path(u, s)")
group.triple("at the start", "s == EMPTY", VISIT, "finished_off_path(start, s)")
for name, block in (("backtracking", BACKTRACK), ("descending", DESCEND)):
    group.triple(name, FINISHED, block, "finished_off_path(r, s)", case="continue")
group.triple("stopping", FINISHED, BACKTRACK, "all_finished(s) and start in s.visited", case="break")
group.implication("nothing is left", "all_finished(s) and start in s.visited", "all_reachable_visited(s)")

VISITED.theorem(
    "visited exactly if reachable",
    "s == EMPTY",
    "dfs(graph, start)",
    f"{REACHED} and all_reachable_visited(s)",
)
