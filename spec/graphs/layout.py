"""Placing a graph's vertices, edges and labels, so that no edge crosses a label.

Vertices stand in every second column. An edge has a place of its own in each column that it passes, and its
label is in one of those. Edges bend, and cross each other, only in the gaps between the columns.
"""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from refine.inputs.picture import CHARACTER_WIDTH, RADIUS

Point = tuple[float, float]

_MOST_PLACES = 4000
_GAP, _MARGIN, _ARROWHEAD, _TURN = 34, 8, 12, 7
_SWEEPS = 5


class Link(NamedTuple):
    """An edge to lay out."""

    source: int
    target: int
    label: str


class Layout(NamedTuple):
    """Where the parts of a graph go. A point is the centre of a vertex or of a label."""

    width: float
    height: float
    vertices: list[Point]
    paths: list[str]
    """The SVG path data of each link."""
    labels: list[Point]


@dataclass(eq=False)
class _Place:
    """The room that a vertex, or an edge, has in one column. It reaches `half` above and below `y`."""

    column: int
    width: float
    half: float
    y: float = 0
    neighbours: "list[_Place]" = field(default_factory=list)


def lay_out(depths: Sequence[int], below: Sequence[str], links: Sequence[Link]) -> Layout | None:
    """Lay out vertices at these depths, each with a text below it. None if that needs too much room."""
    if sum(2 * abs(depths[u] - depths[v]) + 1 for u, v, _ in links) > _MOST_PLACES:
        return None
    vertices = [
        _Place(2 * depth, max(2 * (RADIUS + _ARROWHEAD), _width(text)), RADIUS + (24 if text else 14))
        for depth, text in zip(depths, below, strict=True)
    ]
    routes = [_route(vertices[u], vertices[v], label) for u, v, label in links]
    places = [*vertices, *(place for route in routes for place in route[1:-1])]
    columns: list[list[_Place]] = [[] for _ in range(1 + max(each.column for each in places))]
    for place in places:
        columns[place.column].append(place)
    height = _set_heights(columns)
    spans, left = [], float(_MARGIN)
    for column in columns:
        spans.append((left, left + max(each.width for each in column)) if column else (left, left))
        left = spans[-1][1] + _GAP
    ports, is_labelled = _ports(routes), any(link.label for link in links)
    return Layout(
        left - _GAP + _MARGIN,
        height,
        [(statistics.fmean(spans[each.column]), each.y) for each in vertices],
        [_path(route, spans, ports[at, 0], ports[at, -1], is_labelled) for at, route in enumerate(routes)],
        [_label_point(route, spans) for route in routes],
    )


def _width(text: str) -> float:
    return CHARACTER_WIDTH * len(text) + 4


def _turns(route: list[_Place]) -> bool:
    """Whether the edge comes back to the column that it left, as a loop does."""
    return route[0].column == route[-1].column


def _route(source: _Place, target: _Place, label: str) -> list[_Place]:
    """The places of an edge, from end to end. The first after its source has the label."""
    if source.column == target.column:
        between = [_Place(source.column + 1, 3 * _TURN + _width(label), 2 * _TURN)]
    else:
        step = 1 if source.column < target.column else -1
        between = [_Place(column, 0, 7) for column in range(source.column + step, target.column, step)]
        if label:
            between[0].width, between[0].half = _width(label), 19
    route = [source, *between, target]
    for one, other in itertools.pairwise(route):
        one.neighbours.append(other)
        other.neighbours.append(one)
    return route


def _set_heights(columns: list[list[_Place]]) -> float:
    """Move each place near its neighbours, in sweeps from either side. Gives the height of the whole."""
    for sweep in range(_SWEEPS):
        step = -1 if sweep % 2 else 1
        for column in columns[::step]:
            for place in column:
                near = place.neighbours
                if sweep < _SWEEPS - 1:
                    near = [each for each in near if each.column == place.column - step]
                place.y = statistics.fmean(each.y for each in near) if near else place.y
            column.sort(key=lambda place: place.y)
            _separate(column)
    places = [each for column in columns for each in column]
    top = min(each.y - each.half for each in places)
    for place in places:
        place.y = round(place.y - top)
    return max(each.y + each.half for each in places)


def _separate(column: list[_Place]) -> None:
    """Move the places apart, in their order and as little as may be, until none overlaps another."""
    offsets = [0.0, *itertools.accumulate(a.half + b.half for a, b in itertools.pairwise(column))]
    groups: list[tuple[float, int]] = []  # Of places that touch: where the column would begin, and how many.
    for place, offset in zip(column, offsets, strict=False):
        start, count = place.y - offset, 1
        while groups and groups[-1][0] > start:
            earlier, more = groups.pop()
            start, count = (start * count + earlier * more) / (count + more), count + more
        groups.append((start, count))
    starts = (start for start, count in groups for _ in range(count))
    for place, start, offset in zip(column, starts, offsets, strict=False):
        place.y = start + offset


def _ports(routes: list[list[_Place]]) -> dict[tuple[int, int], float]:
    """By a route's index and its end, 0 or -1: how far below the centre of the vertex it meets the rim."""
    sides: dict[tuple[_Place, int], list[tuple[float, int, int]]] = {}
    for at, route in enumerate(routes):
        for end, beside in ((0, route[1]), (-1, route[-2])):
            sides.setdefault((route[end], beside.column), []).append((beside.y, at, -end))
    ports = {}
    for ends in sides.values():
        spacing = min(11, 1.6 * RADIUS / len(ends))
        for rank, (_, at, end) in enumerate(sorted(ends)):
            ports[at, -end] = spacing * (rank - (len(ends) - 1) / 2)
    return ports


def _path(route: list[_Place], spans: list[Point], leaving: float, arriving: float, is_labelled: bool) -> str:
    """The SVG path data of an edge. It is level within each column, and curves in each gap.

    Unless the graph `is_labelled`, the columns between the vertices are empty, and count as gaps.
    """

    def at_vertex(vertex: _Place, beside: _Place, port: float) -> list[Point]:
        """The points on the vertex's rim and on the side of its column."""
        span, y, reach = spans[vertex.column], vertex.y + port, math.sqrt((RADIUS + 2) ** 2 - port**2)
        if beside.column > vertex.column:
            return [(statistics.fmean(span) + reach, y), (span[1], y)]
        return [(statistics.fmean(span) - reach, y), (span[0], y)]

    def curve(start: Point, end: Point) -> str:
        middle = (start[0] + end[0]) / 2
        return f"C{middle:.0f} {start[1]:.0f} {middle:.0f} {end[1]:.0f} {end[0]:.0f} {end[1]:.0f}"

    (rim, here), (tip, last) = (
        at_vertex(route[0], route[1], leaving),
        at_vertex(route[-1], route[-2], arriving),
    )
    path, ending = f"M{rim[0]:.0f} {rim[1]:.0f}L{here[0]:.0f} {here[1]:.0f}", f"L{tip[0]:.0f} {tip[1]:.0f}"
    if _turns(route) and not is_labelled:
        far = here[0] + min(2 * _GAP, _GAP / 2 + abs(here[1] - last[1]) / 3)
        return f"{path}C{far:.0f} {here[1]:.0f} {far:.0f} {last[1]:.0f} {last[0]:.0f} {last[1]:.0f}{ending}"
    for place in route[1:-1] if is_labelled else route[2:-1:2]:
        left, right = spans[place.column]
        if _turns(route):
            turn = _TURN if here[1] < last[1] else -_TURN
            entry, out, far = (left, place.y - turn), (left, place.y + turn), left + 2 * _TURN
            within = f"C{far:.0f} {entry[1]:.0f} {far:.0f} {out[1]:.0f} {left:.0f} {out[1]:.0f}"
        else:
            entry, out = [(left, place.y), (right, place.y)][:: 1 if place.column > route[0].column else -1]
            within = f"L{out[0]:.0f} {out[1]:.0f}"
        path, here = path + curve(here, entry) + within, out
    return path + curve(here, last) + ending


def _label_point(route: list[_Place], spans: list[Point]) -> Point:
    """Where an edge's label goes: just above the edge, or beside its turn."""
    place = route[1]
    left, right = spans[place.column]
    if _turns(route):
        return left + place.width / 2 + _TURN, place.y
    return (left + right) / 2, place.y - 10
