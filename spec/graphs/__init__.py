"""Domains of graphs: directed ones with and without a start, acyclic, weighted and undirected ones.

Start with `domain.py`, and `cases.py` for the types. `calling.py` calls code on the inputs. An input is a
graph and its ends: the start and the goal, if it has them. A form is a way to pass a graph to Python code.
"""

from refine.calling import calling_for

from .calling import GraphCalling
from .cases import Adjacency, Weighted
from .digraphs import Dags, Digraphs
from .domain import Graphs
from .networks import Networks
from .routes import Routes

GRAPHS = Graphs()
DIGRAPHS = Digraphs()
DAGS = Dags()
ROUTES = Routes()
NETWORKS = Networks()

calling_for.register(Graphs, lambda _: GraphCalling(("start",), weighted=False))
calling_for.register(Digraphs, lambda _: GraphCalling((), weighted=False))
calling_for.register(Dags, lambda _: GraphCalling((), weighted=False, has_directions=False))
calling_for.register(Routes, lambda _: GraphCalling(("start", "goal"), weighted=True))
calling_for.register(Networks, lambda _: GraphCalling((), weighted=True))

__all__ = ["DAGS", "DIGRAPHS", "GRAPHS", "NETWORKS", "ROUTES", "Adjacency", "Weighted"]
