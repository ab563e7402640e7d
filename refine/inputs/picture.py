"""A drawing of a counterexample. A domain lays it out, and the HTML report renders it."""

from dataclasses import dataclass, field
from typing import Literal

Tone = Literal["plain", "accepted", "rejected", "allowed"]
"""How a mark or an arrow is coloured: as neutral, as a right or a wrong part of the result, or as what the
spec would have allowed in its place.
"""

RADIUS = 16
"""The radius of a circle."""
CHARACTER_WIDTH = 8
"""The most room that a character of a label takes."""


@dataclass(frozen=True)
class Mark:
    """A labelled shape at a point of a picture."""

    shape: Literal["circle", "box", "text"]
    x: float
    y: float
    label: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Arrow:
    """An arrow in a picture, such as an edge of a graph."""

    path: str
    """SVG path data."""
    tone: Tone
    has_head: bool = True


@dataclass(frozen=True)
class Picture:
    """A drawing with its caption. Lengths and coordinates are in SVG's units."""

    width: float
    height: float
    caption: str
    marks: list[Mark]
    arrows: list[Arrow] = field(default_factory=list)

    @property
    def tones(self) -> set[Tone]:
        """The tones that the drawing uses."""
        return {each.tone for each in self.marks} | {each.tone for each in self.arrows}


@dataclass(frozen=True)
class Span:
    """A call, as a timeline shows it."""

    row: str
    """The name of its thread."""
    began: int
    ended: int | None
    label: str
    title: str
    tone: Tone
