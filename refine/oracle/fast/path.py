"""The questions that the fast path answers, and how much it may spend on one."""

import gc
import os
from collections.abc import Callable
from typing import Any, NamedTuple

from ...program import Program
from ...values.comparing import freeze, same
from ...values.raised import Raised
from ..queries import BUDGET, Events, FinalState, Observation
from ..traces import IGNORE_EVENTS, Expecting
from .run import AssertFailed, FastRun, TooSlow

SWITCH = "REFINE_NO_FAST_PATH"
"""The environment variable that turns the fast path off."""

_LEAST_FUEL, _FUEL_PER_ELEMENT = 300, 25
_LARGE = 2000
_TRIES_BEFORE_BACKOFF, _LONGEST_BACKOFF = 8, 100


class Ends(NamedTuple):
    """How all the runs of a program end."""

    found: list[tuple[Any, Any]]
    """The value and the final state of each run."""
    error: bool
    """Whether an `assert_` failed. The search stopped there."""
    fuel: int
    """The fuel that the search took."""


class FastPath:
    """Answers questions about one program quickly, or gives up.

    Fuel that it saves on some questions it may spend on others. After giving up often, it skips some
    questions.
    """

    def __init__(self, most_fuel: int = BUDGET) -> None:
        self._is_on = not os.environ.get(SWITCH)
        self._most_fuel = most_fuel
        self._savings = self._failures = self._to_skip = 0

    def finds(
        self,
        build: Callable[[], Program[Any]],
        state: Any,
        observe: Observation,
        result: Any,
        work: int,
        errors: bool,
    ) -> bool:
        """Whether a run is found that gives the result. False does not mean that there is none.

        `work` is about the size of the input. With `errors`, the caller has seen that no `assert_` can fail.
        """
        if type(result) is Raised or not (fuel := self._fuel(work)):
            return False
        # The garbage collector would only rescan what a large run keeps alive.
        pauses_collector = work > _LARGE and gc.isenabled()
        try:
            if pauses_collector:
                gc.disable()
            run, found = _search(build, state, observe, freeze(result), fuel)
        except Exception as error:  # The machine will say what the exception means.
            self._gave_up(error)
            return False
        finally:
            if pauses_collector:
                gc.enable()
        if not found or (run.asserted and not errors):
            self._gave_up()
            return False
        self._answered(fuel - run.fuel, run.wasted)
        return True

    def ends(self, build: Callable[[], Program[Any]], state: Any, work: int, narrow: bool) -> Ends | None:
        """How every run ends, or None on giving up. With `narrow`, it gives up at any wide choice."""
        if not (fuel := self._fuel(work)):
            return None
        run, found, error = FastRun(IGNORE_EVENTS, fuel, narrow), [], False
        try:
            found = run.ends(build, state)
        except AssertFailed:
            error = True
        except Exception as cause:
            self._gave_up(cause)
            return None
        self._answered(fuel - run.fuel, run.wasted)
        return Ends(found, error, fuel - run.fuel)

    def _fuel(self, work: int) -> int:
        """The fuel for a question of this size, or 0 if the question is to be skipped."""
        if self._to_skip or not self._is_on:
            self._to_skip = max(0, self._to_skip - 1)
            return 0
        return min(self._most_fuel, _LEAST_FUEL + self._savings // 2) + _FUEL_PER_ELEMENT * work

    def _answered(self, fuel: int, wasted: int) -> None:
        """Add to the savings. Dropped runs count against them: the machine may have avoided those."""
        savings = self._savings + 2 * (fuel - wasted) - wasted
        self._savings, self._failures = max(0, min(2 * self._most_fuel, savings)), 0

    def _gave_up(self, cause: Exception | None = None) -> None:
        self._savings, self._failures = self._savings // 2, self._failures + 1
        self._to_skip = max(0, min(_LONGEST_BACKOFF, self._failures - _TRIES_BEFORE_BACKOFF))
        if isinstance(cause, TooSlow):
            self._to_skip = _LONGEST_BACKOFF


def _search(
    build: Callable[[], Program[Any]], state: Any, observe: Observation, result: Any, fuel: int
) -> tuple[FastRun, bool]:
    if isinstance(observe, Events):
        matching, ends = observe.matching(result)
        run = FastRun(matching, fuel)
        return run, run.finds(build, state, lambda _: run.position in ends)

    def is_wanted(value: Any) -> bool:
        return same(freeze(observe.view(run.state) if isinstance(observe, FinalState) else value), result)

    run = FastRun(Expecting(result), fuel)
    return run, run.finds(build, state, is_wanted)
