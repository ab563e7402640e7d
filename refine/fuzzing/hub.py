"""The one place where lanes' news arrives: it saves cases, merges counts, and gives the verdicts."""

import functools
import json
import operator
import re
import threading
from dataclasses import dataclass, field, replace

from ..inputs.saved import Corpus
from ..plan import Plan
from ..report.model import Counterexample, Report
from ..report.progress import FuzzProgress
from ..report.text import show
from .messages import Brief, News, Orders, Progress
from .signals import Interruption

_INTERRUPTED = "the run was interrupted"


@dataclass
class _Job:
    lanes: dict[int, Progress] = field(default_factory=dict)
    unshrunk: dict[int, Counterexample] = field(default_factory=dict)
    shrunk: dict[object, Counterexample] = field(default_factory=dict)

    @property
    def failures(self) -> list[Counterexample]:
        return list(self.shrunk.values()) or list(self.unshrunk.values())[:1]


def _signature(found: Counterexample) -> object:
    """Two shrunk failures count as one if they are of one kind, at one line or else of one size."""
    place = re.search(r" at (\S+:\d+)$", found.why) if found.kind != "result" else None
    return found.kind, place[1] if place else len(re.findall("[^0-9]|[0-9]+", json.dumps(found.input)))


class Hub:
    def __init__(self, plan: Plan, workers: int, corpus: Corpus, interruption: Interruption) -> None:
        self._plan, self._workers, self._corpus, self._interruption = plan, workers, corpus, interruption
        self._jobs: dict[str, _Job] = {}
        self._running = set(range(workers))
        self._doubts: list[str] = []
        self._lock = threading.RLock()  # Each worker's news arrives on a thread of its own.
        self._display = FuzzProgress(plan, workers)

    def brief(self, lane: int) -> Brief:
        share = replace(self._plan.share, worker=lane, workers=self._workers)
        return Brief(replace(self._plan, share=share), self._corpus.cases)

    def hear(self, lane: int, news: News) -> Orders:
        with self._lock:
            for key, progress in news.progress.items():
                self._record(self._jobs.setdefault(key, _Job()), lane, progress)
            for case in news.kept:
                self._corpus.save(case)
            self._interruption.came |= news.interrupted
            failed = [key for key, job in self._jobs.items() if job.failures]
            if self._running:
                cases = sum(each.tally.cases for job in self._jobs.values() for each in job.lanes.values())
                self._display.update(cases, len(failed), len(self._jobs))
            if news.done:
                self._end(lane)
            verdicts = None
            if not self._running:
                results = self.results().items()
                verdicts = {
                    key: (isinstance(each, Report) and bool(each), str(each)) for key, each in results
                }
            return Orders(failed, self._interruption.came, verdicts)

    def lose(self, lane: int) -> None:
        """A worker has gone. If it had not finished, the code under test may have been the cause."""
        with self._lock:
            if lane in self._running:
                self._doubts.append(f"worker {lane + 1} died before the time was up")
                self._end(lane)

    def results(self) -> dict[str, Report | str]:
        """By job, its report, or the error that kept it from being checked."""
        with self._lock:
            return {key: self._result(job) for key, job in self._jobs.items()}

    def _end(self, lane: int) -> None:
        self._running.remove(lane)
        if not self._running:
            self._display.close()
            self._corpus.prune()
            self._doubts += [_INTERRUPTED] * self._interruption.came
            self._interruption.over = not self._interruption.came

    def _record(self, job: _Job, lane: int, progress: Progress) -> None:
        before, job.lanes[lane] = job.lanes.get(lane), progress
        case, found = progress.failure, progress.counterexample
        if case == (before and before.failure):
            return
        first_form = job.unshrunk.pop(lane).file if lane in job.unshrunk else None
        if any(each.file == first_form for each in job.unshrunk.values()):
            first_form = None  # Another lane is still shrinking the same input.
        if not (case and found) or (case.role == "failure" and _signature(found) in job.shrunk):
            self._corpus.supersede(first_form, None)
            return
        found = replace(found, file=self._corpus.supersede(first_form, case))
        if case.role == "unshrunk":
            job.unshrunk[lane] = found
        else:
            job.shrunk[_signature(found)] = found
            self._display.found(progress.tally.spec, progress.tally.target, found)

    def _result(self, job: _Job) -> Report | str:
        errors = [each.error for each in job.lanes.values() if each.error]
        if errors and not job.failures:
            return errors[0]
        tally = functools.reduce(operator.add, (each.tally for each in job.lanes.values()))
        first = next(iter(job.failures), None)
        notes = [
            f"another failure, of kind {each.kind}, on {show(each.input)}"
            + f"; {each.file}" * bool(each.file)
            for each in job.failures[1:]
        ]
        notes += ["the run ended before this input was shrunk"] * bool(first and not job.shrunk)
        report: Report = replace(
            tally,
            notes=tally.notes + notes,
            doubts=tally.doubts + self._doubts + [_INTERRUPTED] * bool(self._running),
        ).report(first)
        return report
