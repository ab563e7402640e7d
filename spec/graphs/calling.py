"""How a graph traversal is called, in Python and in C."""

import itertools
import typing
from collections import abc
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from refine.errors import RefineError
from refine.inputs.domain import Call, Limits
from refine.plain import Opaque, to_plain
from refine.targets.python import most_items, parameters

if TYPE_CHECKING:
    from refine.targets.c.function import CFunction

_START_WORDS = {"start", "source", "src", "root", "s", "node", "vertex", "origin"}
_GRAPH_WORDS = {"graph", "g", "adj", "adjacency", "successors"}


def _origin(hint: Any) -> Any:
    return typing.get_origin(hint) or hint


def python(function: Callable[..., Any], limits: Limits) -> Call:
    names, hints = parameters(function, ("graph", "start"))
    swapped = names[0].lower() in _START_WORDS or names[1].lower() in _GRAPH_WORDS
    graph_hint, start_hint = hints[::-1] if swapped else hints
    outer, inner = _origin(graph_hint), typing.get_args(graph_hint)
    as_lists = outer in (list, abc.Sequence)
    if not as_lists and outer not in (Any, dict, abc.Mapping, abc.MutableMapping):
        raise RefineError(
            f"cannot build a graph of the type {graph_hint!r}. Check a function that takes a "
            "dict[int, list[int]], converts it and calls yours."
        )
    row = set if inner and _origin(inner[-1]) in (set, abc.Set) else list
    labelled = not as_lists and str in (start_hint, *inner[:1])

    def run(input: Any) -> Any:
        graph, start = input
        labels = [f"v{v}" if labelled else v for v in range(len(graph))]
        rows = [row(labels[v] for v in successors) for successors in graph]
        arguments = (rows if as_lists else dict(zip(labels, rows, strict=True)), labels[start])
        result = to_plain(function(*(arguments[::-1] if swapped else arguments)), most_items(len(graph)))
        return _numbered(result, {label: v for v, label in enumerate(labels)}) if labelled else result

    reading = f"({'start, graph' if swapped else 'graph, start'}) as a {'list' if as_lists else 'dict'}"
    return Call(run, limits, f"{reading} of {row.__name__}s" + ("; vertex 7 is 'v7'" if labelled else ""))


def _numbered(result: Any, vertex_of: dict[Any, int]) -> Any:
    if isinstance(result, (list, tuple, set, dict)):
        return [_numbered(item, vertex_of) for item in result]
    return vertex_of[result] if result in vertex_of else Opaque(f"not a label: {result!r}")


def c(function: "CFunction", returns: Any, limits: Limits) -> Call:
    types = [each.type for each in function.parameters]
    if (
        [each.pointer for each in types] != [False, True, True, False, True]
        or not all(each.size for each in types)
        or not function.returns.integer
    ):
        raise function.misfit(
            "size_t f(size_t n, const size_t *offsets, const size_t *targets, size_t start, size_t *out)"
        )
    pairs = returns == list[tuple[int, int]]

    def run(input: Any) -> Any:
        graph, start = input
        room = len(graph) * (2 if pairs else 1)
        with function.memory() as memory:
            offsets = memory.array(types[1], [0, *itertools.accumulate(map(len, graph))])
            targets = memory.array(types[2], [v for row in graph for v in row])
            out = memory.output(types[4], room)
            written = memory.read(out, function(len(graph), offsets, targets, start, out), room)
        if pairs and isinstance(written, list):
            return [tuple(written[at : at + 2]) for at in range(0, len(written), 2)]
        return written

    capacity = min(
        limits.capacity, function.returns.largest // (1 + pairs), *(each.largest for each in types)
    )
    reading = "(n, offsets, targets, start, out); returns how many vertices it wrote"
    return Call(run, replace(limits, capacity=capacity), reading + (", two for an edge" if pairs else ""))
