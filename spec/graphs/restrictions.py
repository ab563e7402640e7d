"""Keeping graphs within `--undirected`, and within what the form that they are passed in can express."""

import enum
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Protocol, TypeGuard, TypeVar

from refine.inputs.constants import Constants
from refine.inputs.domain import FuzzBytes
from refine.inputs.hypothesis.generator import DrawingGenerator
from refine.inputs.limits import Limits

from .cases import (
    G,
    Graph,
    MakeInput,
    Weighted,
    WeightedInput,
    edges_of,
    from_edges,
    has_weights,
    induced,
    one_way_edge,
    unweighted,
    with_weights,
)

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_Made = TypeVar("_Made", covariant=True)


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


def _touched(graph: Weighted) -> set[int]:
    """The vertices that have an edge."""
    return {end for u, v, _ in edges_of(graph) for end in (u, v)}


def why_outside(rows: Graph, limits: Limits) -> str | None:
    """A message that says which restriction the graph breaks and how to mend it, or None if it meets them."""
    if not limits.restrictions:
        return None
    graph, is_weighted = with_weights(rows), has_weights(rows)
    if Only.UNDIRECTED in limits.restrictions and (edge := one_way_edge(graph)):
        u, v, weight = edge
        return (
            f"the graph is undirected, but an edge from {u} to {v} is listed at one end only. "
            f"Add {[u, weight] if is_weighted else u} to the list of vertex {v}."
        )
    if Only.POSITIVE in limits.restrictions and is_weighted and not all(edge[2] for edge in edges_of(graph)):
        return "in this form a weight of 0 means that there is no edge. Give positive weights."
    if Only.SIMPLE in limits.restrictions and any(list(row) != sorted(set(row)) for row in unweighted(graph)):
        return "this form has no parallel edges and no order. List each vertex's successors once, ascending."
    if Only.NO_ISOLATED in limits.restrictions and (alone := set(range(len(graph))) - _touched(graph)):
        return f"a list of edges cannot show vertex {min(alone)}, which has none. Give it one, or remove it."
    return None


def _restricted(graph: Weighted, ends: Sequence[int], limits: Limits) -> WeightedInput:
    """The graph and its ends, changed so as to meet the restrictions."""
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
        return induced(graph, ends, sorted(_touched(graph)))
    return graph, *ends


class Unrestricted(Protocol[_Made]):
    """A generator of graphs that ignores `Limits.restrictions`. Its inputs are never None or deferred."""

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[_Made]]]: ...

    def strategy(self, limits: Limits) -> "SearchStrategy[_Made]": ...

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[_Made]: ...

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[_Made]: ...

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> _Made: ...


@dataclass(frozen=True)
class WithinLimits(DrawingGenerator[G]):
    """Applies the restrictions to a generator's inputs: small ones are filtered, and the others changed."""

    inner: Unrestricted[G]
    make_input: MakeInput[G]

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[G]]]:
        if not limits.restrictions:
            yield from self.inner.small(limits)
            return
        which = "undirected ones" if Only.UNDIRECTED in limits.restrictions else "ones"
        if set(limits.restrictions) != {Only.UNDIRECTED}:
            which += " that the form can express"
        for label, group in self.inner.small(limits):
            kept = (input for input in group if not why_outside(input[0], limits))
            if first := next(kept, None):
                yield f"the {which} among {label}", itertools.chain([first], kept)

    def strategy(self, limits: Limits) -> "SearchStrategy[G]":
        def exists(input: G | None) -> TypeGuard[G]:
            return input is not None

        return self.inner.strategy(limits).map(lambda input: self._narrowed(input, limits)).filter(exists)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[G | None]:
        return (self._narrowed(input, limits) for input in self.inner.shaped(random, limits, constants))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[G | None]:
        return (self._narrowed(input, limits) for input in self.inner.aimed(random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> G | None:
        return self._narrowed(self.inner.from_bytes(fuzz_bytes, limits), limits)

    def _narrowed(self, input: G, limits: Limits) -> G | None:
        """A similar input that meets the restrictions, or None if no vertex is left."""
        if not limits.restrictions:
            return input
        graph, *ends = _restricted(with_weights(input[0]), input[1:], limits)
        return self.make_input(graph, ends) if graph else None
