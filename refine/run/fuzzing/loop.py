"""One worker's part of a fuzz run: every implementation by turns, until the time is up."""

import contextlib
import time
from collections.abc import Callable, Mapping

from ...errors import RefineError
from ...oracle.watchdog import watching
from ...specs.spec import Spec
from ...targets.target import Target
from ..check import Check
from ..corpus import SavedCase
from .messages import Brief, News, Orders, Progress
from .signals import Interruption

Jobs = Mapping[str, tuple[Spec, Target]]

_REPORT_SECONDS = 0.25


class FuzzLoop:
    def __init__(
        self, jobs: Jobs, brief: Brief, tell: Callable[[News], Orders], interruption: Interruption
    ) -> None:
        self._plan, self._tell, self._interruption = brief.plan, tell, interruption
        self._jobs = jobs
        self._checks = {
            key: Check(spec, target, brief.plan, brief.saved, self._watch)
            for key, (spec, target) in jobs.items()
        }
        self._active, self._errors = list(jobs), dict[str, str]()
        self._changed, self._current = set(jobs), ""
        self._orders, self._told_at = Orders([], False, None), 0.0
        self._told_failures: dict[str, object] = dict.fromkeys(jobs)

    def run(self) -> None:
        with contextlib.suppress(KeyboardInterrupt), watching(), contextlib.ExitStack() as closing:
            for check in self._checks.values():
                closing.callback(check.close)
            seconds, started = self._plan.seconds or 0, time.monotonic()
            for key in list(self._active):
                self._step(key)
            # Building, and shrinking the others' failures, may cost an implementation half of its time.
            least = seconds / (2 * len(self._checks) or 1)
            while True:
                late, checks = time.monotonic() > started + seconds, self._checks
                due = [
                    k
                    for k in self._active
                    if not late or checks[k].too_soon or checks[k].evidence.seconds < least
                ]
                if not due:
                    break
                self._step(min(due, key=lambda key: self._checks[key].evidence.seconds))
            for key in list(self._active):
                self._step(key, last=True)
        self._report(done=True)

    def _step(self, key: str, last: bool = False) -> None:
        check, self._current = self._checks[key], key
        try:
            wanted = key not in self._orders.failed or self._jobs[key][1].options.keep_going
            more = wanted and not last and check.step()
            if wanted and not more:
                check.finish()
        except RefineError as error:
            more = False
            if not self._interruption.came:  # Ctrl-C reaches a compiler too, which then seems to fail.
                self._errors[key] = str(error)
        if not more:
            self._active.remove(key)
            check.close()
        self._watch()

    def _watch(self) -> None:
        self._changed.add(self._current)
        news = self._checks[self._current].failure is not self._told_failures[self._current]
        if news or time.monotonic() > self._told_at + _REPORT_SECONDS:
            self._report(done=False)
        if self._orders.stop or self._interruption.came:
            raise KeyboardInterrupt

    def _report(self, done: bool) -> None:
        progress, kept = {}, list[SavedCase]()
        for key, check in self._checks.items():
            if done or key in self._changed:
                progress[key] = Progress(
                    check.evidence, check.counterexample, check.failure, self._errors.get(key)
                )
                self._told_failures[key] = check.failure
                kept += check.kept
                check.kept.clear()
        self._changed.clear()
        self._orders = self._tell(News(progress, kept, done, self._interruption.came))
        self._told_at = time.monotonic()
