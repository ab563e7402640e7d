"""Keeping a check away from inputs that are too costly for the code or for the spec."""

import faulthandler
import math
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from ..errors import SpecError
from ..inputs.fates import Fate
from ..oracle import time_limit
from ..oracle.time_limit import SpecHang, ran_out
from ..values.parts import extent
from ..values.results import MOST_PARTS
from ..values.stand_ins import TooLarge
from ..worker.outcome import Outcome
from .cases import Case, Source
from .floor import SIZE
from .runner import Runner, Trial

T = TypeVar("T")

_SLOW_SECONDS = 0.3
_FLUKE, _SURELY_SLOW_SECONDS = 30, 2
"""An answer that takes 30 times as long as any before it is let pass, unless it takes two seconds."""
_LARGE = 1000
"""Where the domain's cost is known, only slowness above this size lowers the ceiling."""
_BEYOND_HYPOTHESIS = 100
"""Hypothesis hardly ever goes past this size, so a user's spec may never have been meant to."""
_LARGE_RESULT = 100_000
_MARGIN = 2
"""A cost explains why the spec gave up if, scaled to that input's size, it comes within this factor."""
_FRAMES_AN_ELEMENT = 20
"""A spec that recurses deeper than this for each element of the input is taken never to end."""
_SECONDS_TO_RECURSE = 3


class _Cost(NamedTuple):
    """What it took to decide one result."""

    seconds: float
    parts: int
    """How large the result was."""


class Pacer:
    """Keeps a ceiling on the size of inputs, and lowers it whenever the code or the spec is slow.

    What was slow on a large input would seem to hang on a much larger one, so the larger one is left out.
    """

    def __init__(self, runner: Runner) -> None:
        self._runner, self._cost_is_known = runner, runner.spec.domain.cost_is_known
        self.untimed_up_to = math.inf if self._cost_is_known else SIZE
        """Up to this size, the time that the spec takes has no bearing on what is left out."""
        self.ceiling = math.inf
        """The size above which inputs are not run."""
        self.judging_ceiling = math.inf
        """The size above which a result is not judged, even if the code has already given it."""
        self._overhead = math.inf
        """The least time that a call has taken. That much does not depend on the input."""
        self._slowest = self._slowest_answer = 0.0
        self._largest_judged = SIZE
        self._decided: dict[int, _Cost] = {}
        """For each size of input, the most that deciding a result has cost."""

    def affords(self, size: int) -> bool:
        return size <= self.ceiling

    def is_known_to_afford(self, size: int) -> bool:
        """Whether an input of this size may be run at once, before the results in hand have been judged."""
        return self.affords(size) and (self._cost_is_known or size <= self._largest_judged)

    def ample_seconds(self, case: Case) -> float | None:
        """A time well above that of any call so far, or None if the case may not be left out for its cost."""
        if self._cost_is_known or case.size <= SIZE or case.source is Source.GIVEN:
            return None
        return 4 * self._slowest

    def code_ran(self, last: Case, outcomes: list[Outcome]) -> None:
        """Take in the time of a batch. A slow call ends its batch, so any slowness is the last case's."""
        if outcomes[-1].kind != "result":
            return
        seconds = self._runner.worker.seconds
        self._overhead = min(self._overhead, seconds / len(outcomes))
        if self._is_slow(last, seconds - self._overhead):
            # A first call or a busy machine can make any input seem slow, so it is timed again.
            seconds = min(seconds, self._runner.seconds_for(last.input))
        if self._is_slow(last, seconds - self._overhead):
            self._lower_ceiling(last)
        one_call = seconds if last.size > _BEYOND_HYPOTHESIS else seconds / len(outcomes)
        self._slowest = max(self._slowest, one_call)

    def asked(self, case: Case, question: Callable[[], T]) -> tuple[T, float]:
        """The spec's answer about a case, and how long it took. If that was slow, the ceilings come down."""
        answer, seconds = _timed(question)
        # An import, a garbage collection or a busy machine can make one answer slow out of the blue. Asking
        # again would not tell, since the spec may have a cache.
        is_a_fluke = _FLUKE * self._slowest_answer < seconds < _SURELY_SLOW_SECONDS
        if seconds > _SLOW_SECONDS and not is_a_fluke:
            self._lower_both_ceilings(case)
        self._slowest_answer = max(self._slowest_answer, seconds)
        return answer, seconds

    def excuses(self, case: Case, error: SpecError) -> bool:
        """Whether the spec ran out of time or room on a large input. The case is then left out."""
        return ran_out(error) and self._leaves_out(case)

    def excuses_judge(self, case: Case, error: SpecError, judge: Callable[[], Trial]) -> bool:
        """Whether `judge` failed only because of the input's size, and would have whatever the result."""
        if not self.excuses(case, error):
            return False
        if isinstance(error, SpecHang):
            return self._was_slow_near(case, time_limit.SECONDS)
        is_too_deep = isinstance(error.__cause__, RecursionError)
        return not (is_too_deep and _fails_with_room(judge, _FRAMES_AN_ELEMENT * case.size))

    def judged(self, case: Case, judge: Callable[[], Trial]) -> Trial:
        """Call the judge, and take in its cost. If only the input's size made it give up, that is `COSTLY`.

        Otherwise the result may be to blame, since a wrong one is often the hardest to decide.
        """
        trial, seconds = self.asked(case, judge)
        self._largest_judged = max(self._largest_judged, case.size)
        if case.size <= _BEYOND_HYPOTHESIS // 4:
            return trial
        if trial.fate is Fate.UNDECIDED and self._leaves_out(case):
            if any(type(each) is TooLarge for each in trial.outcome.results):
                by_size = self._was_large_near(case)
            else:
                by_size = self._was_slow_near(case, seconds)
            return trial._replace(fate=Fate.COSTLY) if by_size else trial
        if trial.fate is Fate.ALLOWED:
            self._note_cost(case, seconds, extent(trial.outcome.results).parts)
        return trial

    def leave_out(self, case: Case) -> None:
        """Take in that the code was too slow for this case."""
        self._lower_ceiling(case)

    def _note_cost(self, case: Case, seconds: float, parts: int) -> None:
        most = self._decided.get(case.size, _Cost(0, 0))
        self._decided[case.size] = _Cost(max(most.seconds, seconds), max(most.parts, parts))
        if parts > _LARGE_RESULT + 10 * self._runner.spec.domain.work(case.input):
            self._lower_ceiling(case)

    def _was_slow_near(self, case: Case, seconds: float) -> bool:
        return any(cost.seconds * growth * _MARGIN >= seconds for cost, growth in self._costs_near(case))

    def _was_large_near(self, case: Case) -> bool:
        return any(cost.parts * growth * _MARGIN >= MOST_PARTS for cost, growth in self._costs_near(case))

    def _costs_near(self, case: Case) -> Iterator[tuple[_Cost, float]]:
        """The costs at the nearest sizes that were decided, each with a cubic's growth up to the case."""
        nearest = max((size for size in self._decided if size <= case.size), default=0)
        for size, cost in self._decided.items():
            if size >= nearest / 2:
                yield cost, max(1, case.size / size) ** 3

    def _leaves_out(self, case: Case) -> bool:
        """Whether the case is large enough to be left out. If so, others of its size are from now on."""
        if self._cost_is_known or case.size <= _BEYOND_HYPOTHESIS or case.source is Source.GIVEN:
            return False
        self._lower_both_ceilings(case)
        return True

    def _is_slow(self, case: Case, seconds: float) -> bool:
        large = _LARGE if self._cost_is_known else SIZE
        return seconds > _SLOW_SECONDS and case.size > large and self._ceiling_after(case) < self.ceiling

    def _ceiling_after(self, slow: Case) -> float:
        return slow.size * 1.5 if self._cost_is_known else max(SIZE, slow.size * 0.75)

    def _lower_ceiling(self, slow: Case) -> None:
        self.ceiling = min(self.ceiling, self._ceiling_after(slow))

    def _lower_both_ceilings(self, slow: Case) -> None:
        self._lower_ceiling(slow)
        self.judging_ceiling = min(self.judging_ceiling, self._ceiling_after(slow))


def _timed(question: Callable[[], T]) -> tuple[T, float]:
    """The answer, with the processor's time for it. If the spec waited, as for a program, that counts too."""
    began, cpu_before = time.monotonic(), time.thread_time()
    answer = question()
    seconds, elapsed = time.thread_time() - cpu_before, time.monotonic() - began
    return answer, elapsed if elapsed > max(_SLOW_SECONDS, 100 * seconds) else seconds


def _fails_with_room(judge: Callable[[], Trial], frames: int) -> bool:
    """Whether the judge, given this many more frames, rejects the result or uses them up too.

    It is asked in a child process, since so deep a recursion may overflow the real stack.
    """
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # On forking beside threads.
        child = os.fork()
    if child:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 1
    fails = False
    try:
        faulthandler.disable()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(_SECONDS_TO_RECURSE)
        sys.setrecursionlimit(sys.getrecursionlimit() + frames)
        fails = judge().fails
    except SpecError as error:
        trace = error.__cause__.__traceback__ if error.__cause__ else None
        fails = sum(1 for _ in traceback.walk_tb(trace)) > frames
    finally:
        os._exit(fails)
