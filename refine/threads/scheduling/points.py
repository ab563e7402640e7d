"""What the scheduler knows of each thread, and of each point at which threads can switch."""

import _thread
import math
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field

from .pool import closed_gate

Place = Hashable
"""A place in the code: in Python a file, line and offset, and in C an address."""

ANYTHING = ("anything",)
"""What a point touches if that is not known, as for inline assembly."""


@dataclass(slots=True)
class Point:
    """A scheduling point: what a thread is about to do when the scheduler chooses who goes on."""

    thread: int
    step: int
    """The index of the call in its scenario."""
    place: Place = None
    """Where the thread is in the code. None at the start of the call."""
    touches: Collection[Hashable] = ()
    """The memory locations or the lock that the thread is about to use."""
    writes: bool = False
    locks: frozenset[int] = frozenset()
    gil_may_switch: bool = True
    """Whether the GIL could be given up just before this point."""
    visits: int = 1
    """How often the call has come to this place and touched the same locations."""
    ready: tuple[int, ...] = ()
    """The threads that could have been chosen when this one was."""
    is_free: bool = False
    """Whether the thread before could not go on, so that to choose another is no preemption."""
    callers: tuple[Place, ...] = ()
    """The places of the calls that led here. One is reported if the point's own is in a system header."""
    early_end: str = ""
    """If this is a wait that the schedule ended with no signal: how it ended, for the report."""


@dataclass(slots=True)
class ScheduledThread:
    """The scheduler's record of one thread. Number 0 makes the set-up and the closing calls."""

    number: int
    pending: Point
    gate: _thread.LockType = field(default_factory=closed_gate)
    identity: int = 0
    is_done: bool = True
    locks: frozenset[int] = frozenset()
    awaits: int = 0
    """The address of the lock or condition that the thread waits for, or 0. Thread 0 has -1 as it joins."""
    awaits_a_lock: bool = False
    deadline: float = math.inf
    was_woken: bool = False
    visits: dict[Hashable, int] = field(default_factory=dict)
    repeats: int = 0
    """How many of the thread's latest points in a row were ones that its call had come to before."""
    pauses: int = 0
    waits: int = 0
    """How often the call has begun to wait."""
    seconds_lost: float = 0.0
    """The sum of the call's time limits that the schedule has let run out."""
    is_asleep: bool = False
    wakes_after: set[int] = field(default_factory=set)
    """The threads that must end their calls, or wait, before this one wakes from its sleep."""
