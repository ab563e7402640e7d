"""What the machine is to do with a value. Frames form a linked list, which runs that branch can share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ..program.nodes import Block, Program, Range
from ..values.tables import TypedSet
from . import resuming


class Frame:
    __slots__ = ()


END = Frame()
"""The run ends with the value."""


@dataclass(slots=True)
class InBlock(Frame):
    """Send it to a @do block."""

    rest: Frame
    generator: Block[Any]
    log: list[Any]
    length: int
    """Of the log, when the block paused here. If it has grown, another branch has taken the block further."""
    forks: int
    """The search's count, when the block paused here."""


@dataclass(slots=True)
class BeforeSecond(Frame):
    """Drop it, and run the second program of a `>>`."""

    rest: Frame
    second: Program[Any]


@dataclass(slots=True)
class InBind(Frame):
    """Run the program that a function makes of it."""

    rest: Frame
    then: Callable[[Any], Program[Any]]


@dataclass(slots=True)
class InRepeat(Frame):
    """It is how a turn ended."""

    rest: Frame
    body: Callable[[Any], Program[Any]]
    seen: TypedSet[Any]


@dataclass(slots=True)
class InRange(Frame):
    """It is how the turn before `index` ended."""

    rest: Frame
    loop: Range[Any]
    seen: TypedSet[Any]
    index: int


@dataclass(slots=True)
class InRecursion(Frame):
    """It is an answer to a recursive call, for every caller."""

    answers: TypedSet[Any]
    callers: list[Frame]


@dataclass(slots=True)
class Choosing(Frame):
    """Drop it, and take the next alternative of a choice."""

    rest: Frame
    alternatives: Iterator[Any]
    with_states: bool = False
    """Whether each is a (value, state)."""
    endless: bool = False


def sequels(frame: Frame) -> list[Any] | None:
    """What a value goes through until the run ends: paused blocks, functions and programs. None in a loop."""
    found: list[Any] = []
    while isinstance(frame, (InBlock, InBind, BeforeSecond)):
        if isinstance(frame, InBlock):
            found.append(resuming.paused(frame.generator, frame.log, frame.length))
        else:
            found.append(frame.then if isinstance(frame, InBind) else frame.second)
        frame = frame.rest
    return found if frame is END else None
