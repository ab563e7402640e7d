"""Several checks in one command: one after the other, or in a process for each core."""

import contextlib
import functools
import math
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, Generic, TypeVar

from ..c.memory.zygote import keeping_zygotes
from ..checking.plan import Plan
from ..checking.shared import Shared
from ..checking.verdict import Report
from ..errors import RefineError
from ..specs.spec import Spec
from ..targets.target import Target
from ..worker.child import die_with
from .corpus import Corpus
from .single import Interrupted, run_check

T = TypeVar("T")

OnProgress = Callable[[int, int], object]
"""A function that is told the index of a check that is under way, and how many cases that has judged."""

_POLL = 0.1


@dataclass(frozen=True)
class Checks(Generic[T]):
    """The checks of one command. `T` is the form in which their reports are wanted."""

    pairs: Sequence[tuple[Spec, Target]]
    plan: Plan
    corpus: Corpus | None
    present: Callable[[Report], T]
    """Makes plain data of a report, which may itself hold values that only its own process knows."""

    def results(self, jobs: int, progress: OnProgress) -> Iterator[T | str]:
        """Each check's report or error, in order, from up to `jobs` processes.

        After an interruption, the checks that were under way report their work so far, and no others start.
        """
        jobs = min(jobs, len(self.pairs))
        if jobs > 1 and not any(target.options.in_process for _, target in self.pairs):
            return _Pool(self).results(jobs, progress)
        return self.in_turn(iter(range(len(self.pairs))), progress)

    def in_turn(self, indices: Iterator[int], progress: OnProgress) -> Iterator[T | str]:
        """Run the checks with these indices in this process, one after the other."""
        shared = Shared()
        with keeping_zygotes():
            for index in indices:
                spec, target = self.pairs[index]
                has_sibling = sum(other.domain is spec.domain for other, _ in self.pairs) > 1
                try:
                    report = run_check(
                        spec,
                        target,
                        self.plan,
                        self.corpus,
                        functools.partial(progress, index),
                        shared if has_sibling else None,
                    )
                except RefineError as error:
                    yield str(error)
                except Interrupted as interrupted:
                    yield self.present(interrupted.report)
                    return
                else:
                    yield self.present(report)


@dataclass
class _PoolProcess:
    process: Any
    channel: Connection
    index: int = -1
    """The index of the check that the process was given last."""


class _Pool(Generic[T]):
    """Runs checks in forked processes, and gives their reports in order."""

    def __init__(self, checks: Checks[T]) -> None:
        self._checks, self._waiting = checks, list(range(len(checks.pairs)))
        self._busy: list[_PoolProcess] = []
        self._done: dict[int, T | str] = {}
        self._cases = multiprocessing.RawArray("q", len(checks.pairs))
        self._interrupted = False

    def results(self, jobs: int, progress: OnProgress) -> Iterator[T | str]:
        # An interruption is passed on wherever it comes, so that every process can still report.
        handlers = {each: signal.signal(each, self._interrupt) for each in (signal.SIGINT, signal.SIGTERM)}
        try:
            for _ in range(jobs):
                self._start()
            for index in range(len(self._checks.pairs)):
                while index not in self._done and self._busy:
                    progress(index, self._cases[index])
                    self._collect()
                if index in self._done:
                    yield self._done.pop(index)
        finally:
            for each in self._busy:
                each.process.kill()
                each.process.join()
            for number, handler in handlers.items():
                signal.signal(number, handler)

    def _interrupt(self, *_: object) -> None:
        for each in self._busy:
            if self._interrupted:
                each.process.kill()
            else:
                each.process.terminate()
        self._interrupted = True

    def _start(self) -> None:
        ours, theirs = multiprocessing.Pipe()
        sys.stdout.flush()
        process = multiprocessing.get_context("fork").Process(target=self._serve, args=(theirs, os.getpid()))
        process.start()
        theirs.close()
        self._busy.append(_PoolProcess(process, ours))
        self._assign(self._busy[-1])

    def _assign(self, free: _PoolProcess) -> None:
        """Give a free process its next check: one of the domain that it has drawn cases for, if it can."""
        if self._interrupted or not self._waiting:
            self._retire(free)
            return
        domains = [spec.domain for spec, _ in self._checks.pairs]
        own = [domains[free.index]] if free.index >= 0 else []
        taken = [domains[each.index] for each in self._busy if each.index >= 0]
        free.index = min(self._waiting, key=lambda at: (domains[at] not in own, domains[at] in taken))
        self._waiting.remove(free.index)
        with contextlib.suppress(ConnectionError):  # The wait for its reply says how it died.
            free.channel.send(free.index)

    def _retire(self, free: _PoolProcess) -> None:
        self._busy.remove(free)
        with contextlib.suppress(ConnectionError), free.channel:
            free.channel.send(None)
        free.process.join()

    def _collect(self) -> None:
        ready = wait([each.channel for each in self._busy], _POLL)
        for each in [each for each in self._busy if each.channel in ready or not each.process.is_alive()]:
            try:
                if not each.channel.poll():
                    raise EOFError
                self._done[each.index], problems = each.channel.recv()
            except (EOFError, OSError):
                self._bury(each)
                continue
            if corpus := self._checks.corpus:
                corpus.problems += [problem for problem in problems if problem not in corpus.problems]
            self._assign(each)

    def _bury(self, dead: _PoolProcess) -> None:
        """Report the check of a process that has died, and start another process for the rest."""
        self._retire(dead)
        if self._interrupted:
            return
        spec, target = self._checks.pairs[dead.index]
        self._done[dead.index] = (
            f"the process that checked {target.name} against {spec.name} ended with status "
            f"{dead.process.exitcode}. Run that check alone to see why."
        )
        if self._waiting:
            self._start()

    def _serve(self, channel: Connection, parent: int) -> None:
        die_with(parent)
        signal.signal(signal.SIGINT, lambda *_: None)  # The parent passes it on, once, as SIGTERM.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        corpus = self._checks.corpus
        with contextlib.suppress(KeyboardInterrupt):
            for result in self._checks.in_turn(iter(channel.recv, None), self._cases.__setitem__):
                channel.send((result, corpus.problems if corpus else []))


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may run on, or fewer if its container has a quota of CPU time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    version_2 = _quota(cgroup / "cpu.max")
    version_1 = _quota(cgroup / "cpu/cpu.cfs_quota_us", cgroup / "cpu/cpu.cfs_period_us")
    return min(cores, version_2 or version_1 or cores)


def _quota(*files: Path) -> int | None:
    """The quota in cores, rounded up. The files hold the time allowed, and then the period it is for."""
    try:
        allowed, period = (int(word) for file in files for word in file.read_text().split())
    except (OSError, ValueError):  # Version 2 writes "max" for no quota, and version 1 writes -1.
        return None
    return math.ceil(allowed / period) if allowed > 0 else None
