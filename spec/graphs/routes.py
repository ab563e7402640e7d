"""The domain of shortest-path problems: a weighted graph, a start and a goal."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from refine.inputs.constants import Constants
from refine.inputs.domain import Codec, FuzzBytes, fields
from refine.inputs.hypothesis.generator import DrawingGenerator
from refine.inputs.limits import Limits
from refine.inputs.picture import Picture
from refine.oracle.queries import Divergence

from . import cases, pictures, shrinking
from .cases import Adjacency, Weighted, depths, rows_of
from .domain import GraphDomain, fits_weighted, read_weighted
from .restrictions import WithinLimits

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

Route = tuple[Weighted, int, int]
"""A weighted graph, a start and a goal."""


def _route(graph: Weighted, ends: Sequence[int]) -> Route:
    return graph, ends[0], ends[1]


def _random_route(random: Random, graph: Adjacency, start: int) -> Route:
    """The graph with random weights and a goal: the farthest vertex, one that is reachable, or any."""
    rows = cases.weighted(random, graph)
    reached = list(depths(graph, start))
    return rows, start, random.choice((reached[-1], random.choice(reached), random.randrange(len(graph))))


class RouteGenerator(DrawingGenerator[Route]):
    """Makes graphs of the usual shapes, with weights and a goal."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Route]]]:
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

    def strategy(self, limits: Limits) -> "SearchStrategy[Route]":
        return cases.with_random(cases.strategy(limits), _random_route)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Route]:
        return (_random_route(random, *each) for each in cases.shaped(random, limits))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Route]:
        return (_random_route(random, *each) for each in cases.aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Route:
        """A route, read as by `cases.from_bytes`, but with a third byte for each edge: its weight."""
        n, data = len(fuzz_bytes[0]) + 1, fuzz_bytes[1]
        triples = zip(data[::3], data[1::3], data[2::3], strict=False)
        start, goal = (fuzz_bytes[0] + b"\0\0")[:2]
        return rows_of(n, ((u % n, (v % n, weight)) for u, v, weight in triples)), start % n, goal % n


class RouteCodec(Codec[Route]):
    """Reads and writes {"graph": [[[1, 5]], []], "start": 0, "goal": 1}."""

    def from_json(self, data: Any, limits: Limits) -> Route:
        example = '{"graph": [[[1, 5]], []], "start": 0, "goal": 1}'
        graph, start, goal = fields(data, ("graph", "start", "goal"), example)
        return read_weighted(graph, limits, example, start=start, goal=goal), start, goal

    def to_json(self, input: Route, limits: Limits) -> dict[str, Any]:
        return {"graph": [list(map(list, row)) for row in input[0]], "start": input[1], "goal": input[2]}


class Routes(GraphDomain[Route]):
    """Directed weighted graphs with a start and a goal. A weight may be 0, and is never negative."""

    generator = WithinLimits(RouteGenerator(), _route)
    codec = RouteCodec()
    names = ("graph", "start", "goal")

    def traits(self, input: Route, result: Any) -> list[str]:
        return ["there was a path"] if result else []

    def admits(self, input: Route, limits: Limits) -> bool:
        return fits_weighted(input[0], limits)

    def rank(self, input: Route) -> tuple[Any, ...]:
        return shrinking.weighted_rank(input)

    def shrink(self, input: Route, fails: Callable[[Route], bool]) -> Route:
        return shrinking.shrink(input, fails, _route)

    def picture(
        self, input: Route, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        graph, start, goal = input
        return pictures.draw_route(graph, start, f"From {start} to {goal}.", result, divergence)
