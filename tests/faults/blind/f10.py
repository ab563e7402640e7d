"""A transitive reduction lets a successor whose edge is already gone justify the removal of others. A vertex
with two edges into one cycle loses both.

It follows a report on backtracking/ocamlgraph. A model wrote this code.
"""

from typing import Annotated

from annotated_types import Interval
from hypothesis import strategies as st

from refine import Spec

Vertex = Annotated[int, Interval(ge=0, le=9)]


def faulty(edges):
    """Some of the edges, with the same reachability and none to spare."""
    graph = {vertex: set() for edge in edges for vertex in edge}
    for source, target in edges:
        if source != target:
            graph[source].add(target)
    for source in sorted(graph):
        for successor in sorted(graph[source]):
            seen, stack = {source, successor}, [successor]
            while stack:
                for vertex in graph[stack.pop()] - seen:
                    seen.add(vertex)
                    stack.append(vertex)
                    graph[source].discard(vertex)
    return [(source, target) for source in sorted(graph) for target in sorted(graph[source])]


def right(edges):
    """Some of the edges, with the same reachability and none to spare."""
    graph = {vertex: set() for edge in edges for vertex in edge}
    for source, target in edges:
        if source != target:
            graph[source].add(target)
    for source in sorted(graph):
        for successor in sorted(graph[source]):
            if successor not in graph[source]:
                continue
            seen, stack = {source, successor}, [successor]
            while stack:
                for vertex in graph[stack.pop()] - seen:
                    seen.add(vertex)
                    stack.append(vertex)
                    graph[source].discard(vertex)
    return [(source, target) for source in sorted(graph) for target in sorted(graph[source])]


def reaches(edges, start, goal):
    seen = {start}
    while more := {target for source, target in edges if source in seen} - seen:
        seen |= more
    return goal in seen


def holds(edges: list[tuple[Vertex, Vertex]], result: list[tuple[int, int]]) -> bool:
    kept = set(result)
    return (
        kept <= set(edges)
        and all(reaches(kept, *edge) for edge in set(edges))
        and not any(reaches(kept - {edge}, *edge) for edge in kept)
    )


SPEC = Spec("f10", predicate=holds)
STRATEGY = st.tuples(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9))))
