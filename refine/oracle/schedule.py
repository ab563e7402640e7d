"""Which of the machine's paused runs goes next, and for how long.

The search is depth first. Between its long turns, the oldest waiting task gets a short one. So every run that
ends is found sooner or later, even beside an endless loop or choice.
"""

import gc
from collections import deque
from typing import Any, NamedTuple

from .frames import Frame

_DEEP_TURN = 8192
_FAIR_TURN = 256


class Task(NamedTuple):
    """One run, paused."""

    program: Any
    value: Any
    state: Any
    position: int
    frame: Frame


class Schedule:
    """The paused runs of one search, and its budget of steps."""

    complete = False
    """Whether every task has been taken, and none is left."""

    def __init__(self, budget: int) -> None:
        self.fuel = min(budget, _DEEP_TURN)
        """The steps that are left of this turn."""
        self.budget = budget - self.fuel
        """The steps that are left for later turns."""
        self.tasks: deque[Task] = deque()
        """The tasks of this turn. The last goes first."""
        self.waiting: deque[Task] = deque()
        """The tasks that wait for a turn of their own. The first goes first."""
        self._set_aside: deque[Task] | None = None
        self._collector_paused = False

    def take(self) -> Task | None:
        """The next task to run, or None if the search is over."""
        if (self.fuel < 0 or not self.tasks) and not self._begin_turn():
            return None
        return self.tasks.pop()

    def close(self) -> None:
        """End the search, and switch the garbage collector back on if it was paused."""
        if self._collector_paused:
            self.tasks.clear()
            gc.enable()

    def _begin_turn(self) -> bool:
        """Choose the next turn's tasks and fuel. False if no task or no budget is left."""
        tasks, waiting, turn = self.tasks, self.waiting, _DEEP_TURN
        self.budget, self.fuel = self.budget + max(0, self.fuel), 0
        self.complete = not (tasks or waiting or self._set_aside)
        if self.complete or self.budget <= 0:
            return False
        if self._set_aside:
            waiting.extend(tasks)
            self.tasks, self._set_aside = self._set_aside, None
        elif not tasks:
            tasks.append(waiting.popleft())
        else:
            # A long search keeps much alive and frees no cycles, so collecting would only rescan it.
            if gc.isenabled():
                gc.disable()
                self._collector_paused = True
            if len(tasks) > 1:
                waiting.append(tasks.popleft())
            if waiting:
                self._set_aside, self.tasks, turn = tasks, deque([waiting.popleft()]), _FAIR_TURN
        self.fuel = min(self.budget, turn)
        self.budget -= self.fuel
        return True
