"""How a function on graphs is called, in Python and in C."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from refine.calling import Calling, Demand
from refine.options import Options
from refine.worker.binding import BoundCall, Variation
from refine.worker.request import Request

from . import in_python
from .cases import Adjacency, GraphInput, depths, has_weights, unweighted
from .restrictions import Only

if TYPE_CHECKING:
    from refine.c.calling.function import CFunction


@dataclass(frozen=True)
class GraphCalling(Calling):
    """Calls code on the inputs of one graph domain."""

    ends: tuple[str, ...]
    """The roles of the vertices that come with the graph: "start", and perhaps "goal"."""
    weighted: bool
    has_directions: bool = True
    """Whether `--undirected` applies. It does not to acyclic graphs."""

    @property
    def own_options(self) -> tuple[str, ...]:
        return ("form", "undirected") if self.has_directions else ("form",)

    def call_any(self, bind: Callable[[Request], BoundCall], request: Request) -> BoundCall:
        """Limit the inputs if `--undirected` is given, and otherwise offer it as a convention to try."""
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

    def demand(self, input: GraphInput) -> Demand:
        rows, *ends = input
        graph = unweighted(rows) if has_weights(rows) else rows
        if not ends:
            return self._demand_without_ends(graph)
        depth = depths(graph, ends[0])
        distance = depth.get(ends[1], 0) if ends[1:] else max(depth.values())
        if distance > 1 and len(graph) > 3 and len(graph[ends[0]]) < len(graph):
            return Demand.MUCH
        return Demand.SOME if distance else Demand.NONE

    def _demand_without_ends(self, graph: Adjacency) -> Demand:
        """The demand of a graph alone. It is much if there are four vertices, and edges lead both up and
        down.

        An unweighted graph that may have cycles must also have one, and not be strongly connected.
        """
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

    def call_c(self, function: "CFunction", request: Request) -> BoundCall:
        from . import in_c

        return in_c.call_c(function, self.ends, self.weighted, request)
