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


def origin(hint: Any) -> Any:
    return typing.get_origin(hint) or hint


def is_by_vertex(returns: Any) -> bool:
    """Whether the result may give each vertex a value."""
    options = typing.get_args(returns) if isinstance(returns, UnionType) else [returns]
    return dict in map(origin, options)


def is_edges(returns: Any) -> bool:
    """Whether the result is a list of edges, which may come with their weights."""
    return returns in (list[tuple[int, int]], list[tuple[int, int] | tuple[int, int, float]])


def words_of(name: str) -> set[str]:
    """The words of a name in snake case or camel case."""
    return set(re.sub("([a-z])([A-Z])", r"\1_\2", name).lower().split("_")) - {""}


def role_named(name: str) -> str:
    return next((role for role, words in _WORDS.items() if name.lower() in words), name)
