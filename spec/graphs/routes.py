"""An input is (graph, start, goal), where graph[u] lists (successor, weight). A weight may be 0."""

import itertools
from collections.abc import Callable, Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from refine.inputs.constants import Constants
from refine.inputs.domain import Codec, FuzzBytes, fields
from refine.inputs.limits import Limits
from refine.inputs.picture import Picture
from refine.oracle.queries import Divergence

from . import cases, drawing, shrinking
from .cases import Adjacency, Weighted, depths, rows_of, unweighted
from .domain import GraphGenerator, Graphs, fits_weighted, read_weighted
from .narrowing import WithinLimits

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def _route(random: Random, graph: Adjacency, start: int) -> tuple[Weighted, int, int]:
    rows = cases.weighted(random, graph)
    reached = list(depths(graph, start))
    return rows, start, random.choice((reached[-1], random.choice(reached), random.randrange(len(graph))))


class RouteGenerator(GraphGenerator):
    """Graphs of the usual shapes, with weights and a goal."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        for n in range(1, limits.at_most(3) + 1):
            rows = [
                [
                    tuple((v, weight) for v, weight in enumerate(weights) if weight is not None)
                    for weights in itertools.product((None, 0, 1, 2), repeat=n)
                    if weights[u] is None
                ]
                for u in range(n)
            ]
            inputs = sorted(((graph, 0, n - 1) for graph in itertools.product(*rows)), key=cases.work)
            yield (
                f"every loopless graph on up to {n} vertices with weights to 2, from first to last",
                iter(inputs),
            )

    def strategy(self, limits: Limits) -> "SearchStrategy[Any]":
        return cases.with_chance(super().strategy(limits), _route)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return (_route(random, *each) for each in super().shaped(random, limits, constants))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return (_route(random, *each) for each in super().aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Any:
        """As for any graph, but with a third byte for each edge, its weight."""
        n, data = len(fuzz_bytes[0]) + 1, fuzz_bytes[1]
        triples = zip(data[::3], data[1::3], data[2::3], strict=False)
        start, goal = (fuzz_bytes[0] + b"\0\0")[:2]
        return rows_of(n, ((u % n, (v % n, weight)) for u, v, weight in triples)), start % n, goal % n


class RouteCodec(Codec[Any]):
    def from_json(self, data: Any, limits: Limits) -> Any:
        example = '{"graph": [[[1, 5]], []], "start": 0, "goal": 1}'
        graph, start, goal = fields(data, ("graph", "start", "goal"), example)
        return read_weighted(graph, limits, example, start=start, goal=goal), start, goal

    def to_json(self, input: Any, limits: Limits) -> Any:
        return {"graph": [list(map(list, row)) for row in input[0]], "start": input[1], "goal": input[2]}


class Routes(Graphs):
    generator = WithinLimits(RouteGenerator())
    codec = RouteCodec()
    names = ("graph", "start", "goal")

    def traits(self, input: Any, result: Any) -> list[str]:
        return ["there was a path"] if result else []

    def admits(self, input: Any, limits: Limits) -> bool:
        return fits_weighted(input[0], limits)

    def rank(self, input: Any) -> Any:
        return shrinking.weighted_rank(input)

    def shrink(self, input: Any, fails: Callable[[Any], bool]) -> Any:
        return shrinking.shrink(input, fails)

    def picture(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        graph, start, goal = input
        caption = f"From {start} to {goal}. The weights are in the input below."
        return drawing.draw(unweighted(graph), start, caption, result, allowed, divergence)
