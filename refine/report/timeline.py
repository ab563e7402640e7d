"""Laying out calls as a timeline, with a row for each thread and a bar for each call.

A long one is cut into panels that each fit the page, so nothing needs scrolling and no label is clipped.
"""

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from ..inputs.picture import CHARACTER_WIDTH, Span
from .text import printable

_WIDEST, _GAP, _PADDING, _LINE = 930, 12, 6, 16
_LABEL_LENGTH, _NAME_LENGTH = 40, 18
_EVENTS_DRAWN = 400


@dataclass(frozen=True)
class Box:
    """A call's bar, or a thread's name, with the lines of its text."""

    x: float
    y: float
    width: float
    lines: list[str]
    span: Span | None = None


@dataclass(frozen=True)
class Panel:
    """The drawing of one stretch of time."""

    boxes: list[Box]
    width: float
    height: float


@dataclass(frozen=True)
class Timeline:
    """The panel to show first, which has the failing call if there is one, and the others in time order."""

    first: Panel
    others: list[Panel]
    has_a_failure: bool
    left_out: int
    """How many calls are in no panel."""


def timeline(spans: Sequence[Span]) -> Timeline | None:
    """Lay out the calls that lead up to the last one of the tone "rejected", or else the first calls."""
    times = sorted(time for each in spans for time in (each.began, each.ended) if time is not None)
    if not times:
        return None
    failures = [each.ended or times[-1] for each in spans if each.tone == "rejected"]
    end = times.index(max(failures)) + 1 if failures else min(len(times), _EVENTS_DRAWN)
    earliest = max(0, end - _EVENTS_DRAWN)
    near = _within(spans, times[earliest : end + _EVENTS_DRAWN])
    if len(times) <= _EVENTS_DRAWN and _panel(near, times).width <= _WIDEST:
        return Timeline(_panel(near, times), [], bool(failures), 0)
    left_out, panels = len(spans) - len(_within(near, times[earliest:end])), list[Panel]()
    while end > earliest:
        start = end - 1
        while start > earliest and _panel(near, times[start - 1 : end]).width <= _WIDEST:
            start -= 1
        panels.insert(0, _panel(near, times[start:end]))
        end = start
    return Timeline(panels.pop(-1 if failures else 0), panels, bool(failures), left_out)


def _within(spans: Sequence[Span], times: list[int]) -> list[Span]:
    return [each for each in spans if each.began <= times[-1] and (each.ended or math.inf) >= times[0]]


def _panel(spans: Sequence[Span], times: list[int]) -> Panel:
    """The panel for the events at these times. The rows of failing calls come first."""
    labels = {each: _wrapped(each.label, _LABEL_LENGTH) for each in _within(spans, times)}
    rows = sorted(labels, key=lambda each: (each.tone != "rejected", len(each.row), each.row))
    names = {each.row: _wrapped(each.row, _NAME_LENGTH) for each in rows}
    left = x = max(map(_room, names.values()))
    ending, x_of = {each.ended: each for each in labels}, dict[int | None, float]()
    for time in times:
        x += _GAP
        if span := ending.get(time):
            x = max(x, x_of.get(span.began, left) + _room(labels[span]))
        x_of[time] = x
    right = max(x + _GAP, *(x_of.get(each.began, left) + _room(lines) for each, lines in labels.items()))
    boxes, y = [], 2.0
    for row, name in names.items():
        boxes.append(Box(0, y, left, name))
        in_row = [each for each in labels if each.row == row]
        for each in in_row:
            start = x_of.get(each.began, left)
            boxes.append(Box(start, y, x_of.get(each.ended, right) - start, labels[each], each))
        y += _LINE * max(len(name), *(len(labels[each]) for each in in_row)) + 18
    return Panel(boxes, right + 2, y)


def _wrapped(text: str, length: int) -> list[str]:
    text = printable(text)
    return [text] if len(text) <= length and "\n" not in text else textwrap.wrap(text, length)


def _room(lines: list[str]) -> float:
    """The width that some lines need. An East Asian character takes two columns."""
    wide = (
        sum(unicodedata.east_asian_width(c) in "WF" for c in line) * (not line.isascii()) for line in lines
    )
    return 2 * _PADDING + CHARACTER_WIDTH * max(
        len(line) + more for line, more in zip(lines, wide, strict=True)
    )
