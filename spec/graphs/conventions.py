"""How a function on graphs is called, in Python and in C."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from refine.c.calling.function import CFunction
from refine.calling import Calling, Demand
from refine.options import Options
from refine.worker.binding import BoundCall, Variation
from refine.worker.request import Request

from . import in_c, in_python
from .cases import Adjacency, depths, unweighted
from .narrowing import Only


@dataclass(frozen=True)
class GraphCalling(Calling):
    ends: tuple[str, ...]
    """The vertices that come with the graph."""
    weighted: bool
    has_directions: bool = True

    @property
    def own_options(self) -> tuple[str, ...]:
        return ("form", "undirected") if self.has_directions else ("form",)

    def call_any(self, bind: Callable[[Request], BoundCall], request: Request) -> BoundCall:
        """In every language, `--undirected` limits the inputs, and is a convention to offer otherwise."""
        if request.options.undirected:
            call = bind(replace(request, limits=request.limits.restricted(Only.UNDIRECTED)))
            binding = replace(call.binding, text=f"{call.binding.text}; only undirected graphs")
            return replace(call, binding=binding)
        call = bind(request)
        if not self.has_directions:
            return call
        undirected = Variation("on undirected graphs", Options(undirected=True))
        return replace(
            call, binding=replace(call.binding, conventions=(*call.binding.conventions, undirected))
        )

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
