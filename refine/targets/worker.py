"""Runs code under test in another process, so that a crash or a hang is one more outcome.

The worker contains accidents. It is not a security boundary.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from multiprocessing.connection import wait
from typing import Any

import psutil

from ..errors import RefineError
from .c import sanitizer
from .calling import Binding
from .child import CALLS, INDEX, PLACEMENT, Loader, run_batch
from .launch import Fork, pickled, progress_record
from .outcome import Outcome

_POLL = 0.01
_KEPT_OUTPUT = 1 << 17
_LOADING_SECONDS = 60
_LEAKED_MEGABYTES = 256


@dataclass(frozen=True)
class CallBudget:
    """What one call may use."""

    seconds: float
    megabytes: int = 1024


class Worker:
    def __init__(self, load: Loader, launcher: Fork) -> None:
        self.load = load
        self.watch: Callable[[], None] = lambda: None
        """Called while the worker is awaited. It may raise KeyboardInterrupt."""
        self._launcher = launcher
        self._record = os.memfd_create("progress")
        os.ftruncate(self._record, 24)
        self._progress = progress_record(self._record)
        self._output, self._their_output = os.pipe()
        os.set_blocking(self._output, False)
        self._printed = b""
        self._pid = 0

    def start(self) -> Binding:
        """Load the code in a fresh process."""
        self.stop()
        self._channel, theirs = multiprocessing.Pipe()
        with theirs:
            self._pid = self._launcher.start(self.load, theirs.fileno(), self._record, self._their_output)
        reply = self._reply(CallBudget(_LOADING_SECONDS, 8192))
        if isinstance(reply, Binding):
            self._first_megabytes, self._weighed_at = 0, 0.0
            return reply
        self.stop()
        if isinstance(reply, RefineError):
            raise reply
        raise RefineError(
            f"while it was being loaded, the code {reply.detail}. Put code that runs on import under "
            f'`if __name__ == "__main__":`.\n{reply.output[-2000:]}'.rstrip()
        )

    def run(self, inputs: list[Any], budget: CallBudget, traced: bool = False) -> list[Outcome]:
        """Outcomes for the first of the inputs, and at least one."""
        if self._pid and self._has_leaked():
            self.stop()
        if not self._pid:
            self.start()
        self._progress[INDEX] = self._progress[PLACEMENT] = 0
        with contextlib.suppress(OSError):  # If the worker is dead, the wait for its reply says how it died.
            self._channel.send_bytes(pickled((inputs, traced)))
        reply = self._reply(budget)
        if isinstance(reply, RefineError):
            self.stop()
            raise reply
        if isinstance(reply, list):
            return [replace(reply[0], output=self._text())] if len(inputs) == 1 else reply
        # The outcomes before the fatal one died with the worker, and one of them may be the first failure.
        fatal, outcomes = self._progress[INDEX], list[Outcome]()
        while len(outcomes) < fatal:
            outcomes += self.run(inputs[len(outcomes) : fatal], budget, traced)
        return [*outcomes, reply]

    def missed_lines(self) -> list[int]:
        """The lines that the present process never ran. It is the last thing that the process does."""
        self._channel.send(None)
        reply = self._reply(CallBudget(_LOADING_SECONDS))
        if isinstance(reply, list):
            return reply
        raise reply if isinstance(reply, RefineError) else RefineError(f"--coverage failed:\n{reply.output}")

    def finish(self) -> Outcome | None:
        """End the process in an orderly way, and give the failure that this showed, if any."""
        self.stop()
        return None

    def stop(self) -> int:
        """End the process and whatever it started, and give its exit code. The next run gets a fresh one."""
        if not self._pid:
            return 0
        pid, self._pid = self._pid, 0
        for kill in (os.killpg, os.kill):
            with contextlib.suppress(ProcessLookupError):
                kill(pid, signal.SIGKILL)
        self._channel.close()
        return self._launcher.reap(pid)

    def close(self) -> None:
        try:
            self.stop()
        finally:
            self._launcher.close()
            for descriptor in (self._record, self._output, self._their_output):
                os.close(descriptor)

    def _has_leaked(self) -> bool:
        """Code that keeps a little from each call would otherwise fill the machine in a long run."""
        if time.monotonic() < self._weighed_at + 1:
            return False
        self._weighed_at, megabytes = time.monotonic(), psutil.Process(self._pid).memory_info().rss >> 20
        self._first_megabytes = self._first_megabytes or megabytes
        return megabytes > self._first_megabytes + _LEAKED_MEGABYTES

    def _reply(self, budget: CallBudget) -> Any:
        """The worker's next message, or an Outcome that says why none will come."""
        self._printed = b""
        self.watch()
        try:
            overrun = self._watch(budget)
            if overrun is None:
                return self._channel.recv()
            self.stop()
            return replace(overrun, output=self._text(), cut_off=True)
        except Exception:  # The channel is closed, or holds what a corrupted heap made of a message.
            code = self.stop()
        output = self._text()
        if code >= 0:
            return sanitizer.read_report(output) or Outcome(
                "crash", detail=f"called exit({code})", output=output
            )
        if (
            -code == signal.SIGSEGV and self._progress[PLACEMENT] < 0
        ):  # The same call ended with room to spare.
            return Outcome(
                "memory", detail="touched a guard page just outside one of its buffers", output=output
            )
        return Outcome(
            "crash", detail=f"was killed by signal {-code} ({signal.strsignal(-code)})", output=output
        )

    def _watch(self, budget: CallBudget) -> Outcome | None:
        """Wait for a reply. Time spent waiting for a core does not count, so a busy machine is no hang."""
        call, cpu_before, memory_before, asleep, looked = -1, 0.0, 0, 0.0, time.monotonic()
        while self._channel not in wait([self._channel, self._output], _POLL):
            self._drain()
            if time.monotonic() < looked + _POLL:
                continue
            self.watch()
            looked, process = time.monotonic(), psutil.Process(self._pid)
            cpu, memory, status = (
                sum(process.cpu_times()[:2]),
                process.memory_info().rss >> 20,
                process.status(),
            )
            if status == psutil.STATUS_ZOMBIE and not self._channel.poll():
                raise EOFError
            if call != self._progress[CALLS]:
                call, cpu_before, memory_before, asleep = self._progress[CALLS], cpu, memory, 0.0
            elif status not in (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP):
                asleep += _POLL
            late, grown = cpu - cpu_before + asleep > budget.seconds, memory - memory_before
            if grown > budget.megabytes / (8 if late else 1):
                return Outcome("memory", detail=f"kept allocating, and was stopped at {grown} MB")
            if late:
                return Outcome("timeout", detail=f"did not return within {budget.seconds:g} s")
        self._drain()
        return None

    def _drain(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._printed = (self._printed + os.read(self._output, 1 << 20))[-_KEPT_OUTPUT:]

    def _text(self) -> str:
        self._drain()
        return self._printed.decode(errors="replace")


class InProcess:
    """Stands in for a worker so that a debugger can be used. Nothing survives a crash or ends a hang."""

    def __init__(self, load: Loader) -> None:
        self.load = load
        self.watch: Callable[[], None] = lambda: None

    def start(self) -> Binding:
        with contextlib.redirect_stdout(sys.stderr):
            self._call, self._function = self.load()
        return self._call.reading

    def run(self, inputs: list[Any], budget: CallBudget, traced: bool = False) -> list[Outcome]:
        with contextlib.redirect_stdout(sys.stderr):
            return run_batch(
                self._call, self._function, inputs, memoryview(bytearray(24)).cast("q"), None, here=True
            )

    def missed_lines(self) -> list[int]:
        return self._call.missed_lines()

    def finish(self) -> Outcome | None:
        return None

    def stop(self) -> int:
        return 0

    close = stop
