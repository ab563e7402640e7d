"""The domain of directed graphs with a start vertex."""

from .cases import Adjacency
from .domain import Graphs

GRAPHS = Graphs(few_paths=False)
FEW_PATHS = Graphs(few_paths=True)

__all__ = ["FEW_PATHS", "GRAPHS", "Adjacency"]
