"""Domains of directed graphs: with a start vertex, without cycles, and with weights."""

from .cases import Adjacency, Weighted
from .dags import Dags
from .domain import Graphs
from .routes import Routes

GRAPHS = Graphs()
DAGS = Dags()
ROUTES = Routes()

__all__ = ["DAGS", "GRAPHS", "ROUTES", "Adjacency", "Weighted"]
