"""An input is (graph, start), where graph[u] lists the successors of vertex u."""

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from refine.errors import RefineError
from refine.inputs.constants import Constants
from refine.inputs.domain import (
    Codec,
    FullGenerator,
    FuzzBytes,
    SpecDomain,
    by_name,
    fields,
)
from refine.inputs.hypothesis.generator import DrawingGenerator
from refine.inputs.limits import Limits

from . import cases, drawing, shrinking
from .narrowing import WithinLimits, obstacle

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from refine.inputs.picture import Picture
    from refine.oracle.queries import Divergence

_MOST_PATHS = 400


class GraphGenerator(DrawingGenerator[Any]):
    """Graphs with a start vertex."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        return cases.small(limits)

    def strategy(self, limits: Limits) -> "SearchStrategy[Any]":
        return cases.strategy(limits)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        while True:
            yield cases.shaped(random, limits)

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return cases.aimed(random, limits, constants)

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Any:
        return cases.from_bytes(fuzz_bytes)


class GraphCodec(Codec[Any]):
    def from_json(self, data: Any, limits: Limits) -> Any:
        graph, start = fields(data, ("graph", "start"), '{"graph": [[1, 2], [2], []], "start": 0}')
        return read_graph(graph, limits, start=start), start

    def to_json(self, input: Any, limits: Limits) -> Any:
        return {"graph": list(map(list, input[0])), "start": input[1]}


class Graphs(SpecDomain[Any]):
    generator: FullGenerator[Any] = WithinLimits(GraphGenerator())
    codec: Codec[Any] = GraphCodec()
    names: tuple[str, ...] = ("graph", "start")

    def __init__(self, few_paths: bool = False) -> None:
        """With `few_paths`, a graph has few simple paths from the start: hidden choices may try them all."""
        self.few_paths = few_paths

    def arguments(self, input: Any) -> tuple[Any, ...]:
        return dict(enumerate(map(list, input[0]))), *input[1:]

    def input_of(self, arguments: Sequence[Any]) -> Any:
        data = by_name(self.names, arguments)
        graph = data["graph"]
        try:
            data["graph"] = [list(graph[vertex]) for vertex in range(len(graph))]
        except (LookupError, TypeError):
            raise RefineError("the graph needs a list of successors for each vertex, from 0 on.") from None
        return self.codec.from_json(data, Limits())

    def size(self, input: Any) -> int:
        return len(input[0])

    def work(self, input: Any) -> int:
        return cases.work(input)

    def admits(self, input: Any, limits: Limits) -> bool:
        return fits(input[0], limits) and not (self.few_paths and _has_many_paths(*input))

    def rank(self, input: Any) -> Any:
        return shrinking.rank(input)

    def shrink(self, input: Any, fails: Callable[[Any], bool]) -> Any:
        return shrinking.shrink_unweighted(input, fails)

    def picture(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: "Divergence | None"
    ) -> "Picture | None":
        return drawing.draw(
            input[0], input[1], f"The search starts at {input[1]}.", result, allowed, divergence
        )


def fits(graph: Sequence[Sequence[Any]], limits: Limits) -> bool:
    is_small = len(graph) <= limits.size(limits.capacity) and sum(map(len, graph)) <= limits.capacity
    return is_small and not obstacle(graph, limits)


def read_graph(graph: Any, limits: Limits, **ends: Any) -> cases.Adjacency:
    rows = _read_rows(graph, limits, **ends)
    if cause := obstacle(rows, limits):
        raise RefineError(cause)
    return rows


def _read_rows(graph: Any, limits: Limits, **ends: Any) -> cases.Adjacency:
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


def fits_weighted(graph: cases.Weighted, limits: Limits) -> bool:
    return fits(graph, limits) and cases.total_weight(graph) <= min(cases.HEAVIEST, limits.capacity // 2)


def read_weighted(graph: Any, limits: Limits, example: str, **ends: Any) -> cases.Weighted:
    try:
        rows = tuple(tuple((v, weight) for v, weight in row) for row in graph)
    except (TypeError, ValueError):
        raise RefineError(f"each edge must be [successor, weight], as in {example}") from None
    _read_rows(list(map(list, cases.unweighted(rows))), limits, **ends)
    if not all(type(weight) is int and 0 <= weight <= limits.capacity for row in rows for _, weight in row):
        raise RefineError(f"each weight must be a whole number from 0 to {limits.capacity}. Correct it.")
    if cause := obstacle(rows, limits):
        raise RefineError(cause)
    return rows


def _has_many_paths(graph: cases.Adjacency, start: int) -> bool:
    path, paths = {start: iter(set(graph[start]))}, 1
    while path and paths <= _MOST_PATHS:
        v = next(path[next(reversed(path))], None)
        if v is None:
            path.popitem()
        elif v not in path:
            path[v] = iter(set(graph[v]))
            paths += 1
    return paths > _MOST_PATHS
