"""Keeping graphs within `--undirected`, and within what the form that they are passed in can express."""

import enum
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any

from refine.inputs.constants import Constants
from refine.inputs.domain import FullGenerator, FuzzBytes, Label
from refine.inputs.hypothesis.generator import DrawingGenerator
from refine.inputs.limits import Limits

from .cases import Weighted, edges_of, from_edges, induced, one_way_edge, unweighted, weightless

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


Rows = Sequence[Sequence[Any]]
"""A graph, with weights or without."""


class Only(enum.Enum):
    """The `Limits.restrictions` that graphs can have."""

    UNDIRECTED = enum.auto()
    """Each edge is listed at both its ends."""
    SIMPLE = enum.auto()
    """Each vertex lists its successors in ascending order, and each of them once."""
    NO_ISOLATED = enum.auto()
    """Each vertex has an edge."""
    POSITIVE = enum.auto()
    """No weight is 0."""


def _has_weights(graph: Rows) -> bool:
    return any(type(row[0]) is tuple for row in graph if row)


def _with_weights(graph: Any) -> Weighted:
    return graph if _has_weights(graph) else weightless(graph)


def _touched(graph: Weighted) -> set[int]:
    return {end for u, v, _ in edges_of(graph) for end in (u, v)}


def obstacle(rows: Rows, limits: Limits) -> str | None:
    """Why the graph is outside the limits, with the remedy, if it is."""
    if not limits.restrictions:
        return None
    graph, has_weights = _with_weights(rows), _has_weights(rows)
    if Only.UNDIRECTED in limits.restrictions and (edge := one_way_edge(graph)):
        u, v, weight = edge
        return (
            f"the graph is undirected, but an edge from {u} to {v} is listed at one end only. "
            f"Add {[u, weight] if has_weights else u} to the list of vertex {v}."
        )
    if Only.POSITIVE in limits.restrictions and has_weights and not all(edge[2] for edge in edges_of(graph)):
        return "in this form a weight of 0 means that there is no edge. Give positive weights."
    if Only.SIMPLE in limits.restrictions and any(list(row) != sorted(set(row)) for row in unweighted(graph)):
        return "this form has no parallel edges and no order. List each vertex's successors once, ascending."
    if Only.NO_ISOLATED in limits.restrictions and (alone := set(range(len(graph))) - _touched(graph)):
        return f"a list of edges cannot show vertex {min(alone)}, which has none. Give it one, or remove it."
    return None


def _narrowed(input: Any, limits: Limits) -> Any:
    """A similar input that is within the limits, or None."""
    if not limits.restrictions:
        return input
    rows, *ends = input
    graph = _with_weights(rows)
    edges = edges_of(graph)
    if Only.POSITIVE in limits.restrictions:
        edges = [(u, v, max(1, weight)) for u, v, weight in edges]
    if Only.UNDIRECTED in limits.restrictions:
        edges += (Counter((v, u, weight) for u, v, weight in edges) - Counter(edges)).elements()
    if Only.SIMPLE in limits.restrictions:
        lightest = {(u, v): weight for u, v, weight in sorted(edges, reverse=True)}
        edges = sorted((u, v, weight) for (u, v), weight in lightest.items())
    graph = from_edges(len(graph), edges)
    if Only.NO_ISOLATED in limits.restrictions:
        graph, *ends = induced(graph, ends, sorted(_touched(graph)))
    return (graph if _has_weights(rows) else unweighted(graph), *ends) if graph else None


@dataclass(frozen=True)
class WithinLimits(DrawingGenerator[Any]):
    """Another generator's graphs. Listed ones outside the limits are left out, and drawn ones are changed."""

    wide: FullGenerator[Any]

    def small(self, limits: Limits) -> Iterator[tuple[Label, Iterator[Any]]]:
        if not limits.restrictions:
            yield from self.wide.small(limits)
            return
        which = "undirected ones" if Only.UNDIRECTED in limits.restrictions else "ones"
        if set(limits.restrictions) != {Only.UNDIRECTED}:
            which += " that the form can express"
        for label, tier in self.wide.small(limits):
            kept = (input for input in tier if input and not obstacle(input[0], limits))
            if first := next(kept, None):
                yield f"the {which} among {label}", itertools.chain([first], kept)

    def strategy(self, limits: Limits) -> "SearchStrategy[Any]":
        return self.wide.strategy(limits).map(lambda input: _narrowed(input, limits)).filter(bool)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return (_narrowed(input, limits) for input in self.wide.shaped(random, limits, constants))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        return (_narrowed(input, limits) for input in self.wide.aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Any:
        return _narrowed(self.wide.from_bytes(fuzz_bytes, limits), limits)
