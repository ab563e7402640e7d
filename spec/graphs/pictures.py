"""Drawing a graph in columns by distance from the start, with a rejected result marked on it."""

import math
from collections import Counter
from typing import Any

from refine.inputs.picture import Arrow, Mark, Picture, Tone
from refine.oracle.queries import Divergence

from .cases import Adjacency, depths

_MOST_VERTICES = 150
_RADIUS = 18


def _layout(graph: Adjacency, start: int) -> dict[int, tuple[int, int]]:
    depth = depths(graph, start)
    unreached, filled, places = max(depth.values()) + 1, Counter[int](), {}
    for v in range(len(graph)):
        column = depth.get(v, unreached)
        places[v] = (50 + 130 * column, 60 + 80 * filled[column])
        filled[column] += 1
    return places


def _arrow_path(source: tuple[int, int], target: tuple[int, int]) -> str:
    """SVG path data for a curved arrow between the rims of two vertices, or for a loop."""
    (x, y), (u, v) = source, target
    if source == target:
        return f"M{x - 9} {y - 15}c-22 -38 40 -38 18 0"
    bend = ((x + u) / 2 + (v - y) / 5, (y + v) / 2 - max(-40, min(40, (u - x) / 5)))

    def rim(end: tuple[int, int]) -> str:
        scale = _RADIUS / math.dist(end, bend)
        return f"{end[0] + (bend[0] - end[0]) * scale:.0f} {end[1] + (bend[1] - end[1]) * scale:.0f}"

    return f"M{rim(source)}Q{bend[0]:.0f} {bend[1]:.0f} {rim(target)}"


def draw(
    graph: Adjacency,
    start: int,
    caption: str,
    result: Any,
    allowed: tuple[Any, ...],
    divergence: Divergence | None,
) -> Picture | None:
    """A picture of the graph, or None if it is too large. The result's steps or vertices are coloured."""
    if len(graph) > _MOST_VERTICES:
        return None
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
    places = _layout(graph, start)
    edges = dict.fromkeys((u, v) for u, row in enumerate(graph) for v in row)
    edges |= dict.fromkeys(step for step in tones if isinstance(step, tuple) and set(step) <= set(places))
    arrows = [Arrow(_arrow_path(places[u], places[v]), tones.get((u, v), "plain")) for u, v in edges]
    marks = [Mark("circle", x, y, str(v), tones.get(v, "plain")) for v, (x, y) in places.items()]
    marks += [
        Mark("text", x, y + 28, "step " + ", ".join(steps[v])) for v, (x, y) in places.items() if v in steps
    ]
    width, height = (max(place[axis] for place in places.values()) for axis in (0, 1))
    return Picture(width + 90, height + 45, caption, marks, arrows)
