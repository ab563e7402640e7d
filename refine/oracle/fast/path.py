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
from .run import Failed, FastRun, TooSlow

SWITCH = "REFINE_NO_FAST_PATH"

_LEAST_FUEL, _FUEL_AN_ELEMENT = 300, 25
_LARGE = 2000
_TRIES_BEFORE_A_REST, _LONGEST_REST = 8, 100


class Ends(NamedTuple):
    """Every run of a program."""

    found: list[tuple[Any, Any]]
    """The value and the state of each."""
    error: bool
    """Whether an `assert_` failed. The search stopped there."""
    fuel: int
    """What it took."""


class FastPath:
    """That of one program. What it saves on some questions it may spend on others. If it fails, it rests."""

    def __init__(self, most_fuel: int = BUDGET) -> None:
        self._is_on = not os.environ.get(SWITCH)
        self._most_fuel = most_fuel
        self._savings = self._failures = self._rest = 0

    def finds(
        self,
        build: Callable[[], Program[Any]],
        state: Any,
        observe: Observation,
        result: Any,
        work: int,
        errors: bool,
    ) -> bool:
        """Whether it finds a run that gives the result. False says nothing.

        `work` is about the size of the input. With `errors`, the caller has seen that no `assert_` can fail.
        """
        if type(result) is Raised or not (fuel := self._fuel(work)):
            return False
        pauses_collector = work > _LARGE and gc.isenabled()  # It would only rescan what the run keeps alive.
        try:
            if pauses_collector:
                gc.disable()
            run, found = _search(build, state, observe, freeze(result), fuel)
        except Exception as error:  # The machine knows what it means, and whose mistake it is.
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
        """None if it gives up, which with `narrow` it does at a wide choice."""
        if not (fuel := self._fuel(work)):
            return None
        run, found, error = FastRun(IGNORE_EVENTS, fuel, narrow), [], False
        try:
            found = run.ends(build, state)
        except Failed:
            error = True
        except Exception as cause:
            self._gave_up(cause)
            return None
        self._answered(fuel - run.fuel, run.wasted)
        return Ends(found, error, fuel - run.fuel)

    def _fuel(self, work: int) -> int:
        """0 if it is not to be tried."""
        if self._rest or not self._is_on:
            self._rest = max(0, self._rest - 1)
            return 0
        return min(self._most_fuel, _LEAST_FUEL + self._savings // 2) + _FUEL_AN_ELEMENT * work

    def _answered(self, fuel: int, wasted: int) -> None:
        """Dropped runs save nothing: the machine, which merges runs that meet, may not have made them."""
        savings = self._savings + 2 * (fuel - wasted) - wasted
        self._savings, self._failures = max(0, min(2 * self._most_fuel, savings)), 0

    def _gave_up(self, cause: Exception | None = None) -> None:
        self._savings, self._failures = self._savings // 2, self._failures + 1
        self._rest = max(0, min(_LONGEST_REST, self._failures - _TRIES_BEFORE_A_REST))
        if isinstance(cause, TooSlow):
            self._rest = _LONGEST_REST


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
