"""What the machine is to do with a value. Frames form a linked list, which runs that branch can share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ..program.nodes import Block, Program, Range
from ..values.tables import TypedSet
from . import resuming


class Frame:
    """One thing that waits for a run's next value. `rest`, where there is one, is the frame after it."""

    __slots__ = ()


END = Frame()
"""The run ends with the value."""


@dataclass(slots=True)
class InBlock(Frame):
    """Sends the value to a paused @do block."""

    rest: Frame
    generator: Block[Any]
    log: list[Any]
    length: int
    """The log's length when the block paused here. If it has grown, another branch has gone on."""
    forks: int
    """The search's count of forks when the block paused here."""


@dataclass(slots=True)
class BeforeSecond(Frame):
    """Drops the value, and runs the second program of a `>>`."""

    rest: Frame
    second: Program[Any]


@dataclass(slots=True)
class InBind(Frame):
    """Runs the program that the function of a `bind` makes of the value."""

    rest: Frame
    then: Callable[[Any], Program[Any]]


@dataclass(slots=True)
class InRepeat(Frame):
    """Takes the value as the end of a turn of `repeat_break`. `seen` has the loop heads met so far."""

    rest: Frame
    body: Callable[[Any], Program[Any]]
    seen: TypedSet[Any]


@dataclass(slots=True)
class InRange(Frame):
    """Takes the value as the end of the turn before `index`. `seen` has the loop heads met so far."""

    rest: Frame
    loop: Range[Any]
    seen: TypedSet[Any]
    index: int


@dataclass(slots=True)
class InRecursion(Frame):
    """Takes the value as an answer to a recursive call, and hands it to every caller."""

    answers: TypedSet[Any]
    callers: list[Frame]


@dataclass(slots=True)
class Choosing(Frame):
    """Drops the value, and takes the next alternative of a choice."""

    rest: Frame
    alternatives: Iterator[Any]
    with_states: bool = False
    """Whether each alternative is a (value, state)."""
    endless: bool = False


def continuation(frame: Frame) -> list[Any] | None:
    """The paused blocks, functions and programs that a value goes through until its run ends.

    None inside a loop or a recursion, where that is not known.
    """
    found: list[Any] = []
    while isinstance(frame, (InBlock, InBind, BeforeSecond)):
        if isinstance(frame, InBlock):
            found.append(resuming.paused(frame.generator, frame.log, frame.length))
        else:
            found.append(frame.then if isinstance(frame, InBind) else frame.second)
        frame = frame.rest
    return found if frame is END else None
