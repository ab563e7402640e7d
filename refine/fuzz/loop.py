"""One worker's part of a fuzz run: every implementation by turns, until the time is up."""

import contextlib
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..errors import RefineError, only_refine_errors
from ..oracle.time_limit import watching
from ..project.corpus import SavedCase
from ..project.job import Job
from ..specs.spec import Spec
from ..targets.target import Target
from ..worker.collecting import collecting_seldom
from .guidance import CoverageGuidance
from .messages import Brief, News, Orders, Progress
from .signals import Interruption

Pairs = Mapping[str, tuple[Spec, Target]]
"""What to fuzz: a spec and an implementation, under the key that their job has in every process."""

_REPORT_SECONDS = 0.25
_MOST_AWAKE = 8
_LONGEST_TURN = 3.0


class Stage(NamedTuple):
    """Implementations that are fuzzed together. They exist only while the stage is open, as with fixtures."""

    size: int
    open: Callable[[], contextlib.AbstractContextManager[Pairs]]

    @classmethod
    def of(cls, pairs: Pairs) -> "Stage":
        return cls(len(pairs), lambda: contextlib.nullcontext(pairs))


class FuzzLoop:
    """Holds a `Job` for each implementation, and always advances the one that has had least time."""

    def __init__(
        self,
        stages: Sequence[Stage],
        brief: Brief,
        tell: Callable[[News], Orders],
        interruption: Interruption,
    ) -> None:
        self._stages, self._brief, self._tell, self._interruption = stages, brief, tell, interruption
        self._pairs, self._jobs = dict[str, tuple[Spec, Target]](), dict[str, Job]()
        self._active, self._errors = list[str](), dict[str, str]()
        self._changed, self._current = set[str](), ""
        self._orders, self._told_at = Orders([], False, None), 0.0
        self._told_failures: dict[str, object] = {}

    def run(self) -> None:
        seconds, left = self._brief.plan.seconds or 0, sum(each.size for each in self._stages)
        deadline, even_share = time.monotonic() + seconds, seconds / (left or 1)
        with contextlib.suppress(KeyboardInterrupt), watching(), collecting_seldom():
            for stage in filter(lambda each: each.size, self._stages):
                with stage.open() as pairs, contextlib.ExitStack() as closing:
                    for key, (spec, target) in pairs.items():
                        self._jobs[key] = Job(
                            spec,
                            target,
                            self._brief.plan,
                            self._brief.saved,
                            self._watch,
                            make_guidance=CoverageGuidance,
                        )
                        closing.callback(self._jobs[key].close)
                    self._pairs |= pairs
                    share = (deadline - time.monotonic()) * stage.size / left
                    # Building, and shrinking the others' failures, may cost a job half of its time.
                    self._fuzz(list(pairs), time.monotonic() + share, even_share / 2)
                left -= stage.size
        self._report(done=True)

    def _fuzz(self, keys: list[str], deadline: float, least: float) -> None:
        """Take the jobs by turns, until the deadline and until each has had the least time."""
        self._active, jobs = keys, self._jobs
        self._changed.update(keys)
        share = (deadline - time.monotonic()) / max(1, len(keys))
        # Each has a process, so if they are many, only the one whose turn it is keeps it.
        turn = min(_LONGEST_TURN, share / 2) if len(keys) > _MOST_AWAKE else None
        for key in list(self._active):
            self._step(key, ends_worker=turn is not None)
        while True:
            late = time.monotonic() > deadline
            due = [
                k
                for k in self._active
                if not late or jobs[k].needs_overtime or jobs[k].seconds_searching < least
            ]
            if not due:
                break
            key = min(due, key=lambda key: jobs[key].evidence.seconds)
            end = time.monotonic() + (turn or 0)
            while key in self._active and time.monotonic() < min(end, deadline):
                self._step(key)
            if key in self._active:
                self._step(key, ends_worker=turn is not None)
        for key in list(self._active):
            self._step(key, last=True)

    def _step(self, key: str, last: bool = False, ends_worker: bool = False) -> None:
        """Advance one job. With `last` it is finished instead. With `ends_worker` it frees its worker."""
        job, self._current = self._jobs[key], key
        try:
            wanted = key not in self._orders.failed or self._pairs[key][1].options.keep_going
            with only_refine_errors():
                more = wanted and not last and job.step()
                if wanted and not more:
                    job.finish()
                elif more and ends_worker:
                    job.end_worker()
        except RefineError as error:
            more = False
            if not self._interruption.came:  # Ctrl-C reaches a compiler too, which then seems to fail.
                self._errors[key] = str(error)
        if not more:
            self._active.remove(key)
            job.close()
        self._watch()

    def _watch(self) -> None:
        """Report to the coordinator if that is due, and raise KeyboardInterrupt if the run is to stop."""
        self._changed.add(self._current)
        news = self._jobs[self._current].failure is not self._told_failures.get(self._current)
        if news or time.monotonic() > self._told_at + _REPORT_SECONDS:
            self._report(done=False)
        if self._orders.stop or self._interruption.came:
            raise KeyboardInterrupt

    def _report(self, done: bool) -> None:
        progress, kept = {}, list[SavedCase]()
        for key, job in self._jobs.items():
            if done or key in self._changed:
                progress[key] = Progress(job.evidence, job.counterexample, job.failure, self._errors.get(key))
                self._told_failures[key] = job.failure
                kept += job.kept
                job.kept.clear()
        self._changed.clear()
        self._orders = self._tell(News(progress, kept, done, self._interruption.came))
        self._told_at = time.monotonic()
