"""Domains of directed graphs: with a start vertex, without cycles, and with weights."""

from refine.targets.calling import calling_for

from .cases import Adjacency, Weighted
from .conventions import GraphCalling
from .dags import Dags
from .domain import Graphs
from .routes import Routes

GRAPHS = Graphs()
DAGS = Dags()
ROUTES = Routes()

calling_for.register(Graphs, lambda _: GraphCalling(("start",), weighted=False))
calling_for.register(Dags, lambda _: GraphCalling((), weighted=False))
calling_for.register(Routes, lambda _: GraphCalling(("start", "goal"), weighted=True))

__all__ = ["DAGS", "GRAPHS", "ROUTES", "Adjacency", "Weighted"]
