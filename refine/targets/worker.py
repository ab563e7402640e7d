"""Runs code under test in a forked process, so that a crash or a hang is one more outcome.

A fork can run any closure as it stands. The worker contains accidents; it is not a security boundary.
"""

import contextlib
import mmap
import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable
from typing import Any, Self

import psutil

from .child import Outcome, serve

_POLL = 0.01
_MOST_GROWTH = 1 << 30


class Worker:
    def __init__(self, run: Callable[[Any], Any]) -> None:
        self._run = run
        self._progress = memoryview(mmap.mmap(-1, 8)).cast("q")
        self._pid = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def run(self, inputs: list[Any], seconds: float) -> list[Outcome]:
        """Outcomes for the first of the inputs, and at least one. Each input may take `seconds`."""
        if not self._pid:
            self._start()
        self._progress[0] = 0
        try:
            self._channel.send(inputs)
            ending = self._watch(seconds)
            if ending is None:
                outcomes: list[Outcome] = self._channel.recv()
                return outcomes
            self.stop()
        except (EOFError, OSError, psutil.Error):
            ending = _death(self.stop())
        # The outcomes before the fatal one died with the worker, and one of them may be the first failure.
        fatal, outcomes = self._progress[0], []
        while len(outcomes) < fatal:
            outcomes += self.run(inputs[len(outcomes) : fatal], seconds)
        return [*outcomes, ending]

    def stop(self) -> int:
        """End the worker and whatever it started, and give its exit code. The next run gets a fresh one."""
        if not self._pid:
            return 0
        pid, self._pid = self._pid, 0
        for kill in (os.killpg, os.kill):
            with contextlib.suppress(ProcessLookupError):
                kill(pid, signal.SIGKILL)
        self._channel.close()
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def _start(self) -> None:
        self._channel, theirs = multiprocessing.Pipe()
        parent = os.getpid()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # An xdist worker has an idle thread.
            self._pid = os.fork()
        if not self._pid:
            self._channel.close()
            serve(self._run, theirs, self._progress, parent)
        theirs.close()

    def _watch(self, seconds: float) -> Outcome | None:
        """Wait for a reply. Time spent waiting for a core does not count, so a busy machine is no hang."""
        index, cpu_before, memory_before, asleep = -1, 0.0, 0, 0.0
        while not self._channel.poll(_POLL):
            process = psutil.Process(self._pid)
            cpu, memory = sum(process.cpu_times()[:2]), process.memory_info().rss
            if index != self._progress[0]:
                index, cpu_before, memory_before, asleep = self._progress[0], cpu, memory, 0.0
            elif process.status() not in (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP):
                asleep += _POLL
            if memory - memory_before > _MOST_GROWTH:
                return Outcome("memory", detail=f"took more than {_MOST_GROWTH >> 20} MB")
            if cpu - cpu_before + asleep > seconds:
                return Outcome("timeout", detail=f"did not return within {seconds:g} s")
        return None


def _death(code: int) -> Outcome:
    if code >= 0:
        return Outcome("crash", detail=f"called exit({code})")
    return Outcome("crash", detail=f"was killed by signal {-code} ({signal.strsignal(-code)})")
