"""A scenario: the calls that each thread is to make on one object. And a run: what came of one schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from ...objects.script import Script, Skipped, Step, rearranged
from ...options import MOST_THREADS
from ..histories.history import Call

SETUP, CLOSING = 0, MOST_THREADS + 1
"""The lanes of the calls that are made before and after those of the threads, which count from 1."""

Schedule = tuple[tuple[int, int], ...]
"""Turns, each a step and how many points its call passes. After the last, a thread runs while it can."""


@dataclass(frozen=True)
class Scenario:
    script: Script
    lanes: tuple[int, ...]
    """That of each step. They ascend."""
    schedule: Schedule = ()
    """One to try first."""
    search: Literal["none", "brief", "thorough"] = "brief"
    """How many other schedules to try."""
    preemptions: int | None = None
    """If it is given, only schedules with at most so many are wanted."""
    gil_only: bool = False
    """Whether only those are wanted that Python's GIL permits."""
    first_use: bool = False
    """Whether each run is to be the first in its process, so that what code does only once can race."""

    @classmethod
    def of(cls, steps: Sequence[Step], lanes: Sequence[int | None]) -> "Scenario":
        """Steps with no lane are left out, and so are those that need their results."""
        return _arranged(steps, lanes)[0]

    def moved(self, lanes: Sequence[int | None]) -> "Scenario":
        """With its steps in these lanes, and as much of its schedule as still applies."""
        other, indices = _arranged(self.script.steps, lanes)
        turns = [(indices[at], points) for at, points in self.schedule if at in indices]
        schedule = tuple(turn for turn in turns if turn[0] in other.concurrent)
        return replace(self, script=other.script, lanes=other.lanes, schedule=schedule)

    @property
    def threads(self) -> int:
        return len({*self.lanes} - {SETUP, CLOSING})

    @property
    def concurrent(self) -> list[int]:
        """The indices of the steps that are in threads."""
        return [at for at, lane in enumerate(self.lanes) if lane not in (SETUP, CLOSING)]

    def lane(self, number: int) -> list[int]:
        """The indices of its steps."""
        return [at for at, each in enumerate(self.lanes) if each == number]

    def __repr__(self) -> str:
        lanes = (Script(self.script.steps[at] for at in self.lane(each)) for each in sorted({*self.lanes}))
        return " | ".join(map(repr, lanes))


def _arranged(steps: Sequence[Step], lanes: Sequence[int | None]) -> tuple[Scenario, dict[int, int]]:
    """The scenario, and where each step that is kept has gone."""
    order = sorted((lane, at) for at, lane in enumerate(lanes) if lane is not None)
    kept = rearranged(steps, [at for _, at in order])
    numbers = {SETUP: SETUP, CLOSING: CLOSING}
    used = [numbers.setdefault(lanes[at] or SETUP, len(numbers) - 1) for at in kept]
    return Scenario(Script(kept.values()), tuple(used)), {old: new for new, old in enumerate(kept)}


def lane_name(number: int) -> str:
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
    """All schedules with up to so many preemptions were."""
    overlapped: bool = False
    """Whether one call ever began while another was under way."""


class Execution(NamedTuple):
    results: tuple[Any, ...]
    """That of each step. It is `Skipped` if the call was not made, or did not end."""
    events: tuple[int, ...]
    """In time order, the index of each step twice: for when it began, and for when it ended."""
    schedule: Schedule
    preemptions: int
    against_the_gil: str | None
    """The place of a preemption that Python's GIL rules out, if there is one."""
    lines: tuple[SourceLine, ...] = ()
    """Only a run that may be reported has them."""
    first_use: bool = False
    tally: Tally = Tally()
    """Only the first run of a scenario has it."""

    @property
    def overlaps(self) -> bool:
        return self.events[::2] != self.events[1::2]

    def history(self, scenario: Scenario) -> list[Call]:
        made = [at for at, each in enumerate(self.results) if type(each) is not Skipped]
        ends = {at: time for time, at in enumerate(self.events, 1)}
        return [
            Call(scenario.lanes[at], step, self.events.index(at) + 1, ends[at], self.results[at])
            for at, step in rearranged(scenario.script.steps, made).items()
        ]


def tallied(runs: Sequence[Execution], schedules: int, exhausted: int) -> tuple[Execution, ...]:
    """The runs of one scenario, with the tally in the first."""
    tally = Tally(schedules, exhausted, any(each.overlaps for each in runs))
    return (*(each._replace(tally=tally) for each in runs[:1]), *runs[1:])
