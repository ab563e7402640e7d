"""The one place where the fuzz loops report to. It saves cases, adds up evidence, and gives the verdicts."""

import functools
import operator
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

from ..checking.plan import Plan
from ..checking.sameness import is_same_failure
from ..checking.verdict import Counterexample, Report
from ..project.corpus import Corpus
from ..worker.outcome import Skip
from .messages import Brief, News, Orders, Progress
from .signals import Interruption

_INTERRUPTED = "the run was interrupted"


class Display(Protocol):
    """Shows a run to whoever started it."""

    def update(self, cases: int, failed: int, total: int) -> None: ...

    def found(self, spec: str, target: str, failure: Counterexample) -> None: ...

    def describe(self, result: Report | str) -> str: ...

    def close(self) -> None: ...


OpenDisplay = Callable[[Plan, int], Display]
"""Makes the display for a plan and a number of workers."""


@dataclass
class _Findings:
    """What all the loops have found out about one implementation. The keys are the loops' numbers."""

    loops: dict[int, Progress] = field(default_factory=dict)
    unshrunk: dict[int, Counterexample] = field(default_factory=dict)
    shrunk: list[Counterexample] = field(default_factory=list)

    @property
    def failures(self) -> list[Counterexample]:
        return self.shrunk or list(self.unshrunk.values())[:1]

    def has(self, shrunk: Counterexample) -> bool:
        return any(is_same_failure(shrunk, each) for each in self.shrunk)


class Coordinator:
    """Gathers the news of every loop, and tells each which implementations need no more work."""

    def __init__(
        self, plan: Plan, workers: int, corpus: Corpus, interruption: Interruption, display: OpenDisplay
    ) -> None:
        self._plan, self._workers, self._corpus, self._interruption = plan, workers, corpus, interruption
        self._jobs: dict[str, _Findings] = {}
        self._running = set(range(workers))
        self._doubts: list[str] = []
        self._lock = threading.RLock()  # Each worker's news arrives on a thread of its own.
        self._display = display(plan, workers)

    def brief(self, loop: int) -> Brief:
        """What the loop of this number starts with."""
        partition = replace(self._plan.partition, worker=loop, workers=self._workers)
        return Brief(replace(self._plan, partition=partition), self._corpus.cases)

    def hear(self, loop: int, news: News) -> Orders:
        """Take in a loop's news, and give its orders."""
        with self._lock:
            for key, progress in news.progress.items():
                self._record(self._jobs.setdefault(key, _Findings()), loop, progress)
            for case in news.kept:
                self._corpus.save(case)
            self._interruption.came |= news.interrupted
            failed = [key for key, job in self._jobs.items() if job.failures]
            if self._running:
                cases = sum(each.evidence.cases for job in self._jobs.values() for each in job.loops.values())
                self._display.update(cases, len(failed), len(self._jobs))
            if news.done:
                self._end(loop)
            verdicts = None
            if not self._running:
                verdicts = {key: self._verdict(each) for key, each in self.results().items()}
            return Orders(failed, self._interruption.came, verdicts)

    def lose(self, loop: int) -> None:
        """Note that a worker has gone. If it had not finished, nothing passes: the code may be the cause."""
        with self._lock:
            if loop in self._running:
                self._doubts.append(f"worker {loop + 1} died before the time was up")
                self._end(loop)

    def results(self) -> dict[str, Report | str]:
        """For each job, its report, or the error that kept it from being checked."""
        with self._lock:
            return {key: self._result(job) for key, job in self._jobs.items()}

    def _verdict(self, result: Report | str) -> tuple[bool, str, list[str], Skip | None]:
        if isinstance(result, str):
            return False, self._display.describe(result), [], None
        return bool(result), self._display.describe(result), list(result.caveats), result.skip

    def _end(self, loop: int) -> None:
        self._running.remove(loop)
        if not self._running:
            self._display.close()
            self._corpus.prune()
            if self._interruption.came:
                self._doubts.append(_INTERRUPTED)
            self._interruption.over = not self._interruption.came

    def _record(self, job: _Findings, loop: int, progress: Progress) -> None:
        """Keep a loop's progress on a job, and save its failure if that has changed."""
        before, job.loops[loop] = job.loops.get(loop), progress
        case, found = progress.failure, progress.counterexample
        if case == (before and before.failure):
            return
        first_form = job.unshrunk.pop(loop).file if loop in job.unshrunk else None
        if any(each.file == first_form for each in job.unshrunk.values()):
            first_form = None  # Another loop is still shrinking the same input.
        if not (case and found) or (case.role == "failure" and job.has(found)):
            self._corpus.supersede(first_form, None)
            return
        found = found.stored_as(self._corpus.supersede(first_form, case))
        if case.role == "unshrunk":
            job.unshrunk[loop] = found
        else:
            job.shrunk.append(found)
            self._display.found(progress.evidence.spec, progress.evidence.target, found)

    def _result(self, job: _Findings) -> Report | str:
        errors = [each.error for each in job.loops.values() if each.error]
        if errors and not job.failures:
            return errors[0]
        evidence = functools.reduce(operator.add, (each.evidence for each in job.loops.values()))
        notes = ["the run ended before this input was shrunk"] if job.failures and not job.shrunk else []
        report: Report = replace(
            evidence,
            notes=evidence.notes + notes,
            doubts=evidence.doubts + self._doubts + ([_INTERRUPTED] if self._running else []),
        ).report(job.failures)
        return report
