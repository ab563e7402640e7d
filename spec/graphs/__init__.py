"""Domains of directed graphs: with a start vertex, without cycles, and with weights."""

from .cases import Adjacency, Weighted
from .dags import Dags
from .domain import Graphs
from .routes import Routes

GRAPHS = Graphs(few_paths=False)
FEW_PATHS = Graphs(few_paths=True)
DAGS = Dags(few_paths=False)
ROUTES = Routes(few_paths=False)

__all__ = ["DAGS", "FEW_PATHS", "GRAPHS", "ROUTES", "Adjacency", "Weighted"]
