"""How a function on graphs is called, in Python and in C."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from refine.c.calling.function import CFunction
from refine.calling import Calling, Demand
from refine.worker.binding import BoundCall
from refine.worker.request import Request

from . import in_c, in_python
from .cases import Adjacency, depths, unweighted


@dataclass(frozen=True)
class GraphCalling(Calling):
    ends: tuple[str, ...]
    """The vertices that come with the graph."""
    weighted: bool
    has_directions: bool = True

    has_forms = True

    def demand(self, input: Any) -> Demand:
        graph, *ends = input
        graph = unweighted(graph) if self.weighted else graph
        if not ends:
            return self._demand_of_whole(graph)
        depth = depths(graph, ends[0])
        far = depth.get(ends[1], 0) if ends[1:] else max(depth.values())
        if far > 1 and len(graph) > 3 and len(graph[ends[0]]) < len(graph):
            return Demand.MUCH
        return Demand.SOME if far else Demand.NONE

    def _demand_of_whole(self, graph: Adjacency) -> Demand:
        """Much, if edges lead both up and down, and some but not all vertices share a cycle where any can."""
        directions = {u < v for u, row in enumerate(graph) for v in row if u != v}
        if len(directions) < 2 or len(graph) < 4:
            return Demand.SOME if directions else Demand.NONE
        reach = [depths(graph, u) for u in range(len(graph))]
        on_cycles = sum(u != v and u in reach[v] for u, reached in enumerate(reach) for v in reached)
        if self.weighted or not self.has_directions or 0 < on_cycles < len(graph) * (len(graph) - 1):
            return Demand.MUCH
        return Demand.SOME

    def call_python(self, function: Callable[..., Any], request: Request) -> BoundCall:
        return in_python.call_python(function, self.ends, self.weighted, request)

    def call_c(self, function: CFunction, request: Request) -> BoundCall:
        return in_c.call_c(function, self.ends, self.weighted, request)
