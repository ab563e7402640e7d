"""An input is (graph, start), where graph[u] lists the successors of vertex u."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any

from refine.errors import RefineError
from refine.inputs.domain import Domain, Genes, Limits, fields
from refine.inputs.hints import Hints
from refine.inputs.shrink import descend
from refine.inputs.strategies import examples

from . import cases, drawing, shrinking
from .conventions import GraphCalling

if TYPE_CHECKING:
    from refine.oracle.queries import Divergence
    from refine.report.picture import Picture

_MOST_PATHS = 400


@dataclass(frozen=True)
class Graphs(Domain):
    few_paths: bool = False
    """Generate only graphs with few simple paths from the start: hidden choices may try them all."""

    @property
    def calling(self) -> GraphCalling:
        return GraphCalling(("start",), weighted=False)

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
        return fits(input[0], limits) and not (self.few_paths and _has_many_paths(*input))

    def shrink(self, input: Any, fails: Callable[[Any], bool]) -> Any:
        return descend(input, [shrinking.simpler_unweighted], shrinking.rank, fails)

    def from_json(self, data: Any, limits: Limits) -> Any:
        graph, start = fields(data, ("graph", "start"), '{"graph": [[1, 2], [2], []], "start": 0}')
        return read_graph(graph, limits, start=start), start

    def to_json(self, input: Any, limits: Limits) -> Any:
        return {"graph": list(map(list, input[0])), "start": input[1]}

    def draw(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: "Divergence | None"
    ) -> "Picture | None":
        return drawing.draw(
            input[0], input[1], f"The search starts at {input[1]}.", result, allowed, divergence
        )


def fits(graph: Sequence[Sequence[Any]], limits: Limits) -> bool:
    return len(graph) <= limits.size(limits.capacity) and sum(map(len, graph)) <= limits.capacity


def read_graph(graph: Any, limits: Limits, **ends: Any) -> cases.Adjacency:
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
