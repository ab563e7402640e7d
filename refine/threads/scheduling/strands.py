"""What the scheduler knows of each thread, and of each point that one comes to."""

import _thread
import math
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field

from .pool import shut_gate

Place = Hashable
"""In the code. Each language has its own form."""


@dataclass(slots=True)
class Point:
    """What a thread is about to do."""

    thread: int
    step: int
    """The index of the call in its scenario."""
    place: Place = None
    """None at the start of the call."""
    touches: Collection[Hashable] = ()
    writes: bool = False
    locks: frozenset[int] = frozenset()
    is_breakable: bool = True
    """Whether the GIL could be given up just before it."""
    visits: int = 1
    """How often the call has come to this place, to touch the same."""
    ready: tuple[int, ...] = ()
    """The threads that could have been chosen when this one was."""
    is_free: bool = False
    """Whether the thread before could not go on, so that to choose another is no preemption."""
    has_slipped: bool = False
    """Whether it is a wait that ended for no reason."""


@dataclass(slots=True)
class Strand:
    """A thread. Number 0 makes the set-up and the closing calls."""

    number: int
    pending: Point
    gate: _thread.LockType = field(default_factory=shut_gate)
    identity: int = 0
    is_done: bool = True
    locks: frozenset[int] = frozenset()
    awaits: int = 0
    """The address of the thing that it waits for, or 0."""
    awaits_a_lock: bool = False
    deadline: float = math.inf
    was_woken: bool = False
    visits: dict[Hashable, int] = field(default_factory=dict)
    repeats: int = 0
    """How many of its latest points in a row it had come to before."""
    pauses: int = 0
    has_waited: bool = False
    is_asleep: bool = False
    behind: set[int] = field(default_factory=set)
    """The threads that must end their calls, or wait, before this one wakes."""
