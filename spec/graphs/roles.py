"""What the parameters and the result of a function on graphs stand for, in any language."""

import re
import typing
from types import UnionType
from typing import Any

_WORDS = {
    "graph": {"graph", "g", "adj", "adjacency", "successors"},
    "start": {"start", "source", "src", "root", "s", "node", "vertex", "origin"},
    "goal": {"goal", "target", "dst", "dest", "destination", "end", "t", "sink"},
}

_Edge = tuple[int, int] | tuple[int, int, float]
EDGES_IN_ANY_ORDER = list[_Edge] | set[_Edge]


def origin(hint: Any) -> Any:
    """The hint without its parameters: `list` for `list[int]`."""
    return typing.get_origin(hint) or hint


def is_by_vertex(returns: Any) -> bool:
    """Whether a spec's result type may be a dict, which gives each vertex a value."""
    options = typing.get_args(returns) if isinstance(returns, UnionType) else [returns]
    return dict in map(origin, options)


def is_edges(returns: Any) -> bool:
    """Whether a spec's result type is a collection of edges, which may come with their weights."""
    return returns in (list[tuple[int, int]], list[_Edge], EDGES_IN_ANY_ORDER)


def words_of(name: str) -> set[str]:
    """The words of a name in snake case or camel case."""
    return set(re.sub("([a-z])([A-Z])", r"\1_\2", name).lower().split("_")) - {""}


def role_named(name: str) -> str:
    """The role that a parameter's name suggests: "graph", "start" or "goal", or else the name itself."""
    return next((role for role, words in _WORDS.items() if name.lower() in words), name)
