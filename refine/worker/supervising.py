"""Waiting for a worker's reply: holding each call to its budget, and keeping what the code prints."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait

import psutil

from .caller import CallRecord
from .outcome import Outcome

_POLL = 0.01
_KEPT_START = 1 << 12
_KEPT_OUTPUT = 1 << 17


@dataclass(frozen=True)
class CallBudget:
    """What one call may use."""

    seconds: float
    megabytes: int = 1024


class Output:
    """A pipe for what the code prints. Of a flood, the start and the end are kept."""

    def __init__(self) -> None:
        self.ours, self.theirs = os.pipe()
        os.set_blocking(self.ours, False)
        self._printed = b""

    def clear(self) -> None:
        self._printed = b""

    def drain(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._printed += os.read(self.ours, 1 << 20)
        if len(self._printed) > 2 * _KEPT_OUTPUT:
            self._printed = self._printed[:_KEPT_START] + b"\n" + self._printed[-_KEPT_OUTPUT:]

    def text(self) -> str:
        self.drain()
        return self._printed.decode(errors="replace")


@dataclass(frozen=True)
class Supervisor:
    """Holds one worker process to its limits of time and memory."""

    pid: int
    channel: Connection
    record: CallRecord
    output: Output

    def overrun(self, budget_of: Callable[[int], CallBudget], waiting: Callable[[], None]) -> Outcome | None:
        """Wait for a reply and give None, or give the failure of a call that overruns its budget.

        `budget_of` takes the call's number, and `waiting` is called often. Time spent waiting for a core does
        not count, so a busy machine is no hang.
        """
        call, cpu_before, memory_before, asleep = -1, 0.0, 0, 0.0
        looked = began = time.monotonic()
        while self.channel not in wait([self.channel, self.output.ours], _POLL):
            self.output.drain()
            if time.monotonic() < looked + _POLL:
                continue
            waiting()
            looked, process = time.monotonic(), psutil.Process(self.pid)
            cpu, memory = sum(process.cpu_times()[:2]), process.memory_info().rss >> 20
            if (status := process.status()) == psutil.STATUS_ZOMBIE:
                break
            if call != self.record.calls:
                call, cpu_before, memory_before, asleep = self.record.calls, cpu, memory, 0.0
                began = looked
            elif status not in (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP):
                asleep += _POLL
            budget = budget_of(call)
            used = min(cpu - cpu_before + asleep, looked - began)  # The time of several threads overlaps.
            late, grown = used > budget.seconds, memory - memory_before
            if grown > budget.megabytes / (8 if late else 1):
                return Outcome("memory", detail=f"kept allocating, and was stopped at {grown} MB")
            if late:
                return Outcome("timeout", detail=f"did not return within {budget.seconds:g} s")
        self.output.drain()
        return None


class InBackground:
    """Supervises a worker from a thread while the checker does other work. It suspends one that overruns."""

    def __init__(self, supervisor: Supervisor, budget: CallBudget) -> None:
        self._cancelled, self._overrun = False, Future[Outcome | None]()
        self._thread = threading.Thread(target=self._supervise, args=(supervisor, budget), daemon=True)
        self._thread.start()

    def _supervise(self, supervisor: Supervisor, budget: CallBudget) -> None:
        try:
            if overrun := supervisor.overrun(lambda _: budget, self._stop_if_cancelled):
                os.kill(supervisor.pid, signal.SIGSTOP)
            self._overrun.set_result(overrun)
        except Exception as error:
            self._overrun.set_exception(error)

    def _stop_if_cancelled(self) -> None:
        if self._cancelled:
            raise InterruptedError

    def overrun(self, waiting: Callable[[], None]) -> Outcome | None:
        """Wait for the thread's answer, which is that of `Supervisor.overrun`."""
        self._thread.join(_POLL)
        while self._thread.is_alive():
            waiting()
            self._thread.join(_POLL)
        return self._overrun.result()

    def cancel(self) -> None:
        self._cancelled = True
        self._thread.join()
