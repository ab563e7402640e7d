"""A scenario: the calls that each thread is to make on one object. An execution: what came of one run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from ...objects.script import Script, Skipped, rearranged
from ...options import MOST_THREADS
from ..histories.history import Call

SETUP, CLOSING = 0, MOST_THREADS + 1
"""The thread numbers for the calls before and after the concurrent ones, whose threads count from 1."""

Schedule = tuple[tuple[int, int], ...]
"""A list of turns, each a step's index and how many points its call passes before the next turn.

((1, 8), (2, 9)) runs step 1 for 8 points, and then step 2 for 9. After that, a thread runs while it can.
"""


@dataclass(frozen=True)
class Scenario:
    """A script, the thread that makes each of its steps, and which schedules to try."""

    script: Script
    thread_of: tuple[int, ...]
    """The thread number of each step, in ascending order."""
    schedule: Schedule = ()
    """The schedule to try first."""
    search: Literal["none", "brief", "thorough"] = "brief"
    """How many other schedules to try."""
    preemptions: int | None = None
    """If given, only schedules with at most this many preemptions are tried."""
    gil_only: bool = False
    """Whether only schedules that Python's GIL permits count."""
    first_use: bool = False
    """Whether each run is to be the first in its process, so that what code does only once can race."""

    @classmethod
    def of(cls, script: Script, thread_of: Sequence[int | None]) -> "Scenario":
        """A scenario of the script. A step with None for its thread goes, as do any that need its result."""
        return _arranged(script, thread_of)[0]

    def moved(self, thread_of: Sequence[int | None]) -> "Scenario":
        """The scenario with its steps in other threads, and as much of its schedule as still applies."""
        other, indices = _arranged(self.script, thread_of)
        turns = [(indices[at], points) for at, points in self.schedule if at in indices]
        schedule = tuple(turn for turn in turns if turn[0] in other.concurrent)
        return replace(self, script=other.script, thread_of=other.thread_of, schedule=schedule)

    @property
    def thread_count(self) -> int:
        return len({*self.thread_of} - {SETUP, CLOSING})

    @property
    def concurrent(self) -> list[int]:
        """The indices of the steps that are neither set-up nor closing calls."""
        return [at for at, thread in enumerate(self.thread_of) if thread not in (SETUP, CLOSING)]

    def steps_of(self, thread: int) -> list[int]:
        """The indices of a thread's steps."""
        return [at for at, each in enumerate(self.thread_of) if each == thread]

    def __repr__(self) -> str:
        scripts = (
            Script(self.script.steps[at] for at in self.steps_of(each)) for each in sorted({*self.thread_of})
        )
        made = [self.script.with_steps(())] if self.script.new else []
        return " | ".join(map(repr, [*made, *scripts]))


def _arranged(script: Script, thread_of: Sequence[int | None]) -> tuple[Scenario, dict[int, int]]:
    """The steps as a scenario, sorted by thread, and the new index of each step that is kept."""
    order = sorted((thread, at) for at, thread in enumerate(thread_of) if thread is not None)
    kept = rearranged(script.steps, [at for _, at in order])
    numbers = {SETUP: SETUP, CLOSING: CLOSING}
    used = [numbers.setdefault(thread_of[at] or SETUP, len(numbers) - 1) for at in kept]
    return Scenario(script.with_steps(kept.values()), tuple(used)), {old: new for new, old in enumerate(kept)}


def thread_name(number: int) -> str:
    return {SETUP: "set-up", CLOSING: "closing"}.get(number, f"thread {number}")


class SourceLine(NamedTuple):
    """A line of the source that a call came to."""

    after: int
    """How many of the run's events had happened."""
    step: int
    text: str


class Tally(NamedTuple):
    """What was tried for one scenario."""

    schedules: int = 0
    exhausted: int = -1
    """All schedules with up to this many preemptions were tried."""
    overlapped: bool = False
    """Whether one call ever began while another was under way."""


class Execution(NamedTuple):
    """What happened in one run of a scenario, under one schedule."""

    results: tuple[Any, ...]
    """The result of each step, or `Skipped` if its call was not made or did not end."""
    events: tuple[int, ...]
    """In time order, the index of each step twice: for when it began, and for when it ended."""
    schedule: Schedule
    preemptions: int
    against_the_gil: str | None
    """The place of a preemption that Python's GIL rules out, if there is one."""
    lines: tuple[SourceLine, ...] = ()
    """The source lines that ran. They are recorded only for a run that may be reported."""
    first_use: bool = False
    reuses_memory: bool = False
    """Whether `malloc` gave a freed address out again."""
    racing: tuple[int, ...] = ()
    """The two steps that have a data race, if there is one."""
    tally: Tally = Tally()
    """Filled in only for the first run of a scenario."""

    @property
    def overlaps(self) -> bool:
        return self.events[::2] != self.events[1::2]

    @property
    def times(self) -> dict[int, tuple[int, int | None]]:
        """By step, when its call began and when it ended, counted in events from 1."""
        times: dict[int, tuple[int, int | None]] = {}
        for time, at in enumerate(self.events, 1):
            times[at] = (times[at][0], time) if at in times else (time, None)
        return times

    def history(self, scenario: Scenario) -> list[Call]:
        made, times = [at for at, each in enumerate(self.results) if type(each) is not Skipped], self.times
        return [
            Call(scenario.thread_of[at], step, *times[at], self.results[at])
            for at, step in rearranged(scenario.script.steps, made).items()
        ]


def tallied(runs: Sequence[Execution], schedules: int, exhausted: int) -> tuple[Execution, ...]:
    """The runs of one scenario, with the tally in the first."""
    tally = Tally(schedules, exhausted, any(each.overlaps for each in runs))
    return (*(each._replace(tally=tally) for each in runs[:1]), *runs[1:])
