"""Drawing a graph in columns by distance from the start, with a rejected result marked on it."""

import itertools
from collections.abc import Iterable
from typing import Any

from refine.inputs.picture import RADIUS, Arrow, Mark, Picture, Tone
from refine.oracle.queries import Divergence

from .cases import Adjacency, Edge, Weighted, depths, edges_of, unweighted
from .layout import Link, lay_out

_MOST_VERTICES = 150


def draw(
    graph: Adjacency,
    start: int,
    caption: str,
    result: Any,
    allowed: tuple[Any, ...],
    divergence: Divergence | None,
) -> Picture | None:
    """A picture of the graph, or None if it is too large. The result's steps or vertices are coloured."""
    tones, steps = _marked(result, allowed, divergence)
    edges = [(u, v) for u, row in enumerate(graph) for v in row]
    claimed = (each for each in tones if isinstance(each, tuple) and {*each} <= {*range(len(graph))})
    edges += [each for each in claimed if each[1] not in graph[each[0]]]
    links = [(Link(u, v, ""), tones.get((u, v), "plain")) for u, v in edges]
    return _picture(graph, start, caption, links, tones, steps)


def draw_route(
    graph: Weighted, start: int, caption: str, result: Any, divergence: Divergence | None
) -> Picture | None:
    """A picture of a weighted graph, with a path coloured as far as its first wrong step."""
    tones, steps = _marked(result, (), divergence)
    taken: dict[Any, Tone] = {}
    if divergence and divergence.accepted:
        right = result[: divergence.accepted]
        taken |= dict.fromkeys(itertools.pairwise(right), "accepted")
        taken |= {(right[-1], v): "allowed" for v in divergence.next_events}
        taken |= {(right[-1], v): "rejected" for v in result[divergence.accepted :][:1]}
    return _picture(unweighted(graph), start, caption, _weighted(edges_of(graph), taken), tones, steps)


def draw_forest(graph: Weighted, result: Any) -> Picture | None:
    """A picture of an undirected weighted graph, with the edges of a rejected result coloured."""
    named = result if isinstance(result, (list, set)) else ()
    taken: dict[Any, Tone] = {
        (*sorted(each[:2]), *each[2:]): "rejected"
        for each in named
        if isinstance(each, tuple) and all(isinstance(part, (int, float)) for part in each)
    }
    links = _weighted([(u, v, weight) for u, v, weight in edges_of(graph) if u <= v], taken)
    caption = "The graph, with the edges of the result in red." if taken else "The graph."
    return _picture(unweighted(graph), 0, caption, links, {}, {}, is_directed=False)


def _weighted(edges: Iterable[Edge], taken: dict[Any, Tone]) -> list[tuple[Link, Tone]]:
    """The edges with their tones. Of parallel edges, a pair in `taken` names the lightest."""
    left = dict(taken)
    return [
        (Link(u, v, str(weight)), left.pop((u, v, weight), None) or left.pop((u, v), "plain"))
        for u, v, weight in sorted(edges)
    ]


def _marked(
    result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
) -> tuple[dict[Any, Tone], dict[int, list[str]]]:
    """The tones of the vertices and edges that the result names, and the steps that come to each vertex."""
    tones: dict[Any, Tone] = {}
    steps: dict[int, list[str]] = {}
    if divergence:
        result = result or ()
        tones |= dict.fromkeys(result[: divergence.accepted], "accepted")
        tones |= dict.fromkeys(divergence.next_events, "allowed")
        tones |= dict.fromkeys(result[divergence.accepted :][:1], "rejected")
        for number, event in enumerate(result[: divergence.accepted + 1], start=1):
            steps.setdefault(event[1] if isinstance(event, tuple) else event, []).append(str(number))
    elif isinstance(result, set) and allowed:
        for v in result | allowed[0]:
            if v in result:
                tones[v] = "accepted" if v in allowed[0] else "rejected"
            else:
                tones[v] = "allowed"
    return tones, steps


def _depths(graph: Adjacency, start: int) -> list[int]:
    """Each vertex's distance from the start or, if that does not reach it, from another root."""
    depth, entered = dict[int, int](), set[int]().union(*graph)
    for root in (start, *sorted(range(len(graph)), key=entered.__contains__)):
        if root not in depth:
            depth = depths(graph, root) | depth
    return [depth[v] for v in range(len(graph))]


def _picture(
    graph: Adjacency,
    start: int,
    caption: str,
    links: list[tuple[Link, Tone]],
    tones: dict[Any, Tone],
    steps: dict[int, list[str]],
    is_directed: bool = True,
) -> Picture | None:
    if len(graph) > _MOST_VERTICES:
        return None
    below = ["step " + ", ".join(steps[v]) if v in steps else "" for v in range(len(graph))]
    layout = lay_out(_depths(graph, start), below, [link for link, _ in links])
    if layout is None:
        return None
    marks, arrows = [], []
    for v, (x, y) in enumerate(layout.vertices):
        marks.append(Mark("circle", x, y, str(v), tones.get(v, "plain")))
        if below[v]:
            marks.append(Mark("text", x, y + RADIUS + 12, below[v]))
    for (link, tone), path, (x, y) in zip(links, layout.paths, layout.labels, strict=True):
        arrows.append(Arrow(path, tone, is_directed))
        if link.label:
            marks.append(Mark("text", x, y, link.label))
    return Picture(layout.width, layout.height, caption, marks, arrows)
