"""What the graph domains share, and the domain of a directed graph with a start vertex."""

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from refine.errors import RefineError
from refine.inputs.constants import Constants
from refine.inputs.domain import Codec, FuzzBytes, SpecDomain, by_name, fields
from refine.inputs.hypothesis.generator import DrawingGenerator
from refine.inputs.limits import Limits

from . import cases, pictures, shrinking
from .cases import Adjacency, G, Graph, Rooted, Weighted
from .restrictions import WithinLimits, why_outside

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from refine.inputs.picture import Picture
    from refine.oracle.queries import Divergence

_MOST_PATHS = 400


class GraphDomain(SpecDomain[G]):
    """What all the graph domains share. The size of an input is its number of vertices."""

    def arguments(self, input: G) -> tuple[Any, ...]:
        return dict(enumerate(map(list, input[0]))), *input[1:]

    def input_of(self, arguments: Sequence[Any]) -> G:
        data = by_name(self.names, arguments)
        graph = data["graph"]
        try:
            data["graph"] = [list(graph[vertex]) for vertex in range(len(graph))]
        except (LookupError, TypeError):
            raise RefineError("the graph needs a list of successors for each vertex, from 0 on.") from None
        return self.codec.from_json(data, Limits())

    def size(self, input: G) -> int:
        return len(input[0])

    def work(self, input: G) -> int:
        return cases.work(input)


def _rooted(graph: Weighted, ends: Sequence[int]) -> Rooted:
    return cases.unweighted(graph), ends[0]


class GraphGenerator(DrawingGenerator[Rooted]):
    """Makes graphs with a start vertex."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Rooted]]]:
        return cases.small(limits)

    def strategy(self, limits: Limits) -> "SearchStrategy[Rooted]":
        return cases.strategy(limits)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Rooted]:
        return cases.shaped(random, limits)

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Rooted]:
        return cases.aimed(random, limits, constants)

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Rooted:
        return cases.from_bytes(fuzz_bytes)


class GraphCodec(Codec[Rooted]):
    """Reads and writes {"graph": [[1, 2], [2], []], "start": 0}."""

    def from_json(self, data: Any, limits: Limits) -> Rooted:
        graph, start = fields(data, ("graph", "start"), '{"graph": [[1, 2], [2], []], "start": 0}')
        return read_graph(graph, limits, start=start), start

    def to_json(self, input: Rooted, limits: Limits) -> dict[str, Any]:
        return {"graph": list(map(list, input[0])), "start": input[1]}


class Graphs(GraphDomain[Rooted]):
    """Directed graphs with a start vertex."""

    generator = WithinLimits(GraphGenerator(), _rooted)
    codec = GraphCodec()
    names = ("graph", "start")

    def __init__(self, few_paths: bool = False) -> None:
        """`few_paths` admits only graphs with few simple paths from the start, for specs that try all."""
        self.few_paths = few_paths

    def admits(self, input: Rooted, limits: Limits) -> bool:
        return fits(input[0], limits) and not (self.few_paths and _has_many_paths(*input))

    def rank(self, input: Rooted) -> tuple[Any, ...]:
        return shrinking.rank(input)

    def shrink(self, input: Rooted, fails: Callable[[Rooted], bool]) -> Rooted:
        return shrinking.shrink(input, fails, _rooted)

    def picture(
        self, input: Rooted, result: Any, allowed: tuple[Any, ...], divergence: "Divergence | None"
    ) -> "Picture | None":
        graph, start = input
        return pictures.draw(graph, start, f"The search starts at {start}.", result, allowed, divergence)


def fits(graph: Graph, limits: Limits) -> bool:
    """Whether the graph is within the limits on size, and meets their restrictions."""
    is_small = len(graph) <= limits.size(limits.capacity) and sum(map(len, graph)) <= limits.capacity
    return is_small and not why_outside(graph, limits)


def read_graph(graph: Any, limits: Limits, **ends: Any) -> Adjacency:
    """The graph in JSON data. Raises a RefineError if it is beyond the limits, or an end is not a vertex."""
    rows = _read_rows(graph, limits, **ends)
    if cause := why_outside(rows, limits):
        raise RefineError(cause)
    return rows


def _read_rows(graph: Any, limits: Limits, **ends: Any) -> Adjacency:
    if not isinstance(graph, list) or not all(isinstance(row, list) for row in graph) or (ends and not graph):
        raise RefineError("the graph must hold a list of successors for each vertex, like [[1], []]")
    vertices = f"The vertices are 0 to {len(graph) - 1}"
    for u, row in enumerate(graph):
        for v in row:
            if type(v) is not int or not 0 <= v < len(graph):
                raise RefineError(
                    f"vertex {u} has an edge to {v!r}, which is not a vertex. {vertices}: "
                    "remove the edge, or add a list for the missing vertex."
                )
    for name, v in ends.items():
        if type(v) is not int or not 0 <= v < len(graph):
            raise RefineError(f"the {name} {v!r} is not a vertex. {vertices}: choose one of them.")
    if max(len(graph), sum(map(len, graph))) > limits.capacity:
        raise RefineError(
            f"this implementation's types hold counts up to {limits.capacity}. Use a smaller graph."
        )
    return tuple(map(tuple, graph))


def fits_weighted(graph: Weighted, limits: Limits) -> bool:
    """Whether the graph `fits`, and its weights add up to little enough that no distance overflows."""
    return fits(graph, limits) and cases.total_weight(graph) <= min(cases.HEAVIEST, limits.capacity // 2)


def read_weighted(graph: Any, limits: Limits, example: str, **ends: Any) -> Weighted:
    """The weighted graph in JSON data, checked as by `read_graph`. An error may show the example."""
    try:
        rows = tuple(tuple((v, weight) for v, weight in row) for row in graph)
    except (TypeError, ValueError):
        raise RefineError(f"each edge must be [successor, weight], as in {example}") from None
    _read_rows(list(map(list, cases.unweighted(rows))), limits, **ends)
    if not all(type(weight) is int and 0 <= weight <= limits.capacity for row in rows for _, weight in row):
        raise RefineError(f"each weight must be a whole number from 0 to {limits.capacity}. Correct it.")
    if cause := why_outside(rows, limits):
        raise RefineError(cause)
    return rows


def _has_many_paths(graph: Adjacency, start: int) -> bool:
    """Whether more than `_MOST_PATHS` simple paths begin at the start."""
    path, paths = {start: iter(set(graph[start]))}, 1
    while path and paths <= _MOST_PATHS:
        v = next(path[next(reversed(path))], None)
        if v is None:
            path.popitem()
        elif v not in path:
            path[v] = iter(set(graph[v]))
            paths += 1
    return paths > _MOST_PATHS
