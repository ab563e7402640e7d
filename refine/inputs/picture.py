"""A drawing of a counterexample. A domain lays it out, and the HTML report renders it."""

from dataclasses import dataclass, field
from typing import Literal

Tone = Literal["plain", "accepted", "rejected", "allowed"]


@dataclass(frozen=True)
class Mark:
    shape: Literal["circle", "box", "text"]
    x: float
    y: float
    label: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Arrow:
    path: str
    """SVG path data."""
    tone: Tone


@dataclass(frozen=True)
class Picture:
    width: float
    height: float
    caption: str
    marks: list[Mark]
    arrows: list[Arrow] = field(default_factory=list)
