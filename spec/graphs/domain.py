"""An input is (graph, start), where graph[u] lists the successors of vertex u."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any

from refine.errors import RefineError
from refine.inputs.domain import Call, Domain, Genes, Limits, Request, fields
from refine.inputs.hints import Hints
from refine.inputs.strategies import examples

from . import calling, cases, drawing, shrinking

if TYPE_CHECKING:
    from refine.oracle.queries import Divergence
    from refine.report.picture import Picture
    from refine.targets.c.function import CFunction

_MOST_PATHS = 400


@dataclass(frozen=True)
class Graphs(Domain):
    few_paths: bool
    """Generate only graphs with few simple paths from the start: hidden choices may try them all."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        return cases.small(limits)

    def drawn(self, seed: int, limits: Limits) -> list[Any]:
        return examples(cases.strategy(limits), seed)

    def shaped(self, random: Random, limits: Limits) -> Iterator[Any]:
        while True:
            yield cases.shaped(random, limits)

    def aimed(self, random: Random, limits: Limits, hints: Hints) -> Iterator[Any]:
        return cases.aimed(random, limits, hints)

    def express(self, genes: Genes, limits: Limits) -> Any:
        return cases.expressed(genes)

    def size(self, input: Any) -> int:
        return len(input[0])

    def work(self, input: Any) -> int:
        return len(input[0]) + sum(map(len, input[0]))

    def admits(self, input: Any, limits: Limits) -> bool:
        graph, start = input
        return (
            len(graph) <= limits.size(limits.capacity)
            and sum(map(len, graph)) <= limits.capacity
            and not (self.few_paths and _has_many_paths(graph, start))
        )

    def simpler(self, input: Any) -> Iterator[Any]:
        return shrinking.simpler(*input)

    def rank(self, input: Any) -> tuple[Any, ...]:
        graph, start = input
        unsorted = sum(list(row) != sorted(row) for row in graph)
        return self.work(input), start, unsorted, [-len(row) for row in graph], graph

    def from_json(self, data: Any, limits: Limits) -> Any:
        graph, start = fields(data, ("graph", "start"), '{"graph": [[1, 2], [2], []], "start": 0}')
        if not isinstance(graph, list) or not graph or not all(isinstance(row, list) for row in graph):
            raise RefineError("the graph must hold a list of successors for each vertex, like [[1], []]")
        vertices = f"The vertices are 0 to {len(graph) - 1}"
        for u, row in enumerate(graph):
            for v in row:
                if type(v) is not int or not 0 <= v < len(graph):
                    raise RefineError(
                        f"vertex {u} has an edge to {v!r}, which is not a vertex. {vertices}: "
                        "remove the edge, or add a list for the missing vertex."
                    )
        if type(start) is not int or not 0 <= start < len(graph):
            raise RefineError(f"the start {start!r} is not a vertex. {vertices}: choose one of them.")
        if max(len(graph), sum(map(len, graph))) > limits.capacity:
            raise RefineError(
                f"this implementation's types hold counts up to {limits.capacity}. Use a smaller graph."
            )
        return tuple(map(tuple, graph)), start

    def to_json(self, input: Any, limits: Limits) -> Any:
        return {"graph": list(map(list, input[0])), "start": input[1]}

    def draw(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: "Divergence | None"
    ) -> "Picture | None":
        return drawing.draw(input[0], input[1], result, allowed, divergence)

    def call_python(self, function: Callable[..., Any], request: Request) -> Call:
        return calling.python(function, request)

    def call_c(self, function: "CFunction", request: Request) -> Call:
        return calling.c(function, request)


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
