"""Runs code under test in another process, so that a crash or a hang is one more outcome.

The worker contains accidents. It is not a security boundary.
"""

import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from multiprocessing.connection import wait
from typing import Any

import psutil

from ..errors import RefineError, SpecError
from ..values.showing import describe
from . import deaths, environment
from .batch import ADDRESSES, CALLS, INDEX, PLACEMENT, PROGRESS_BYTES, Loaded, late_failure
from .calling import Binding, Request
from .child import Descriptors, Loader, Order, Ran, Ready, cannot_exchange
from .launch import Fork, pickled, progress_record, unnamed_file
from .outcome import Outcome
from .spec_frames import place_in_spec
from .threads import Threads

_POLL = 0.01
_KEPT_START = 1 << 12
_KEPT_OUTPUT = 1 << 17
_LOADING_SECONDS = 60
_FINISHING_SECONDS = 3
_LEAKED_MEGABYTES = 256


@dataclass(frozen=True)
class CallBudget:
    """What one call may use."""

    seconds: float
    megabytes: int = 1024


@dataclass(frozen=True)
class _Ended:
    """Stands for the reply of a process that has ended. A negative status is a signal."""

    status: int


class Worker:
    """A process that runs the code, and the fresh ones that take its place."""

    def __init__(self, load: Loader, launcher: Fork, request: Request, runs_spec: bool) -> None:
        """`runs_spec` says whether a call runs some of the spec too."""
        self.load = load
        self.watch: Callable[[], None] = lambda: None
        """Called while the worker is awaited. It may raise KeyboardInterrupt."""
        self._launcher, self._request, self._runs_spec = launcher, request, runs_spec
        self._record, self._stack = unnamed_file(), unnamed_file()
        os.ftruncate(self._record, PROGRESS_BYTES)
        self._progress = progress_record(self._record)
        self._output, self._their_output = os.pipe()
        os.set_blocking(self._output, False)
        self._printed = b""
        self._pid = self._launches = 0
        self._layout = deaths.Layout()
        self._late: Outcome | None = None
        """A failure that belongs to no one call, kept for `finish`."""

    def start(self) -> Binding:
        """Load the code in a fresh process."""
        self.stop()
        return self._launch()

    def run(self, inputs: list[Any], budget: CallBudget, traced: bool = False) -> list[Outcome]:
        """Outcomes for the first of the inputs, and at least one."""
        if self._pid and self._has_leaked():
            self._late = self.finish()
        if not self._pid:
            self._launch()
        self._send((inputs, traced))
        reply = self._reply(budget, inputs)
        if isinstance(reply, Ran):
            self._late = self._late or reply.late
            return [replace(reply.outcomes[0], output=self._text())] if len(inputs) == 1 else reply.outcomes
        # The outcomes before the fatal one died with the worker, and one of them may be the first failure.
        failure, fatal, outcomes = self._failure(reply), self._progress[INDEX], list[Outcome]()
        while len(outcomes) < fatal:
            outcomes += self.run(inputs[len(outcomes) : fatal], budget, traced)
        return [*outcomes, failure]

    def missed_lines(self) -> list[int]:
        """The lines that the present process never ran. Ask once, when its last call is over."""
        if not self._pid or self._launches > 1:
            raise RefineError("a worker that ran some of the cases has ended, and its counts with it")
        self._send(Order.MISSED_LINES)
        reply = self._reply(CallBudget(_LOADING_SECONDS))
        if isinstance(reply, list):
            return reply
        raise RefineError(f"--coverage failed:\n{self._failure(reply).output}")

    def finish(self) -> Outcome | None:
        """End the process as a program ends, and give the failure that no call showed, if there is one.

        That is a crash, or an exception in a thread that outlived its call, since the last `stop`.
        """
        try:
            return self._late or (self._end() if self._pid else None)
        finally:
            self.stop()

    def stop(self) -> None:
        """Kill the process and whatever it started, and forget it. The next run gets a fresh one."""
        self._late = None
        self._kill()

    def close(self) -> None:
        try:
            self.stop()
        finally:
            self._launcher.close()
            for descriptor in (self._record, self._stack, self._output, self._their_output):
                os.close(descriptor)

    def _launch(self) -> Binding:
        self._channel, theirs = multiprocessing.Pipe()
        self._launches += 1
        self._progress[PLACEMENT], self._printed = 0, b""
        with theirs:
            files = Descriptors(theirs.fileno(), self._record, self._their_output, self._stack)
            self._pid = self._launcher.start(self.load, files)
        reply = self._reply(CallBudget(_LOADING_SECONDS, 8192))
        if isinstance(reply, Ready):
            self._ready, self._first_megabytes, self._weighed_at = reply, 0, 0.0
            self._layout = reply.layout
            return reply.binding
        failure = self._failure(reply)
        raise RefineError(
            f"while it was being loaded, the code {failure.detail}. Put code that runs on import under "
            f'`if __name__ == "__main__":`.\n{failure.output[-2000:]}'.rstrip()
        )

    def _end(self) -> Outcome | None:
        self._send(Order.FINISH)
        reply = self._reply(CallBudget(_FINISHING_SECONDS))
        if isinstance(reply, Ran):
            if reply.late:
                return replace(reply.late, output=self._text())
            reply = self._reply(CallBudget(_FINISHING_SECONDS))
        if not isinstance(reply, _Ended) or not reply.status:  # To be slow to end is no failure.
            return None
        failure = self._failure(reply)
        return replace(failure, detail=f"{failure.detail}, as its process ended")

    def _kill(self) -> int:
        """Gives the exit status."""
        if not self._pid:
            return 0
        pid, self._pid = self._pid, 0
        for kill in (os.killpg, os.kill):
            with contextlib.suppress(ProcessLookupError, PermissionError):  # macOS refuses for a zombie.
                kill(pid, signal.SIGKILL)
        self._channel.close()
        return self._launcher.reap(pid)

    def _has_leaked(self) -> bool:
        """Code that keeps a little from each call would otherwise fill the machine in a long run."""
        if time.monotonic() < self._weighed_at + 1:
            return False
        self._weighed_at, megabytes = time.monotonic(), psutil.Process(self._pid).memory_info().rss >> 20
        self._first_megabytes = self._first_megabytes or megabytes
        return megabytes > self._first_megabytes + _LEAKED_MEGABYTES

    def _send(self, order: Any) -> None:
        self._progress[INDEX] = self._progress[PLACEMENT] = 0
        self._printed, data = b"", pickled(order)
        with contextlib.suppress(ConnectionError):  # The wait for its reply says how the worker died.
            self._channel.send_bytes(data)

    def _reply(self, budget: CallBudget, inputs: list[Any] | None = None) -> Any:
        """The worker's next message, or `_Ended`, or the Outcome of cutting it off. An error is raised."""
        try:
            self.watch()
            if overrun := self._await(budget, inputs):
                return overrun
            data = self._receive()
            if data is None:
                return _Ended(self._kill())
            try:
                message = pickle.loads(data)
            except Exception as error:
                raise cannot_exchange(error) from None
            if isinstance(message, RefineError):
                raise message
            return message
        except BaseException:
            self._kill()  # Its next message would be taken for the reply to something else.
            raise

    def _receive(self) -> bytes | None:
        try:
            return self._channel.recv_bytes() if self._channel.poll() else None
        except (EOFError, OSError):
            return None

    def _failure(self, reply: Outcome | _Ended) -> Outcome:
        """Why no message came."""
        if isinstance(reply, Outcome):
            return reply
        placement, addresses = self._progress[PLACEMENT], self._progress[ADDRESSES:].tolist()
        return deaths.cause(reply.status, self._text(), self._layout, placement, addresses)

    def _await(self, budget: CallBudget, inputs: list[Any] | None) -> Outcome | None:
        """Wait for a reply, or cut the code off at a limit. The spec gets the whole timeout afresh."""
        request, spared_call = self._request, -1
        spared = CallBudget(max(budget.seconds, request.options.timeout))
        while overrun := self._watch(budget, spared_call, spared):
            index, call, place = self._progress[INDEX], self._progress[CALLS], None
            if inputs and self._runs_spec:
                place = place_in_spec(self._pid, self._stack, request.abstraction, self._ready.binding.source)
            if not (inputs and place):
                self._kill()
                self._progress[INDEX] = index  # The worker may have gone on in the meantime.
                return replace(overrun, output=self._text(), cut_off=True)
            if call == spared_call:
                raise SpecError(
                    f"{place}: the spec {overrun.detail}, on the input {describe(inputs[index])}. "
                    "Make it end on every result, even a wrong one, or raise --timeout."
                )
            spared_call = call
        return None

    def _watch(self, usual: CallBudget, spared_call: int, spared: CallBudget) -> Outcome | None:
        """Wait for a reply. Time spent waiting for a core does not count, so a busy machine is no hang."""
        call, cpu_before, memory_before, asleep = -1, 0.0, 0, 0.0
        looked = began = time.monotonic()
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
            if status == psutil.STATUS_ZOMBIE:
                break
            if call != self._progress[CALLS]:
                call, cpu_before, memory_before, asleep = self._progress[CALLS], cpu, memory, 0.0
                began = looked
            elif status not in (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP):
                asleep += _POLL
            budget = spared if call == spared_call else usual
            used = min(cpu - cpu_before + asleep, looked - began)  # The time of several threads overlaps.
            late, grown = used > budget.seconds, memory - memory_before
            if grown > budget.megabytes / (8 if late else 1):
                return Outcome("memory", detail=f"kept allocating, and was stopped at {grown} MB")
            if late:
                return Outcome("timeout", detail=f"did not return within {budget.seconds:g} s")
        self._drain()
        return None

    def _drain(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._printed += os.read(self._output, 1 << 20)
        if len(self._printed) > 2 * _KEPT_OUTPUT:
            self._printed = self._printed[:_KEPT_START] + b"\n" + self._printed[-_KEPT_OUTPUT:]

    def _text(self) -> str:
        self._drain()
        return self._printed.decode(errors="replace")


class InProcess:
    """Stands in for a worker so that a debugger can be used. Nothing survives a crash or ends a hang."""

    def __init__(self, load: Loader) -> None:
        self.load = load
        self.watch: Callable[[], None] = lambda: None
        self._threads = Threads()

    def start(self) -> Binding:
        with _as_in_a_worker():
            call, function = self.load()
        progress = memoryview(bytearray(PROGRESS_BYTES)).cast("q")
        self._loaded = Loaded(call, function, self._threads, progress, in_checker=True)
        return call.reading

    def run(self, inputs: list[Any], budget: CallBudget, traced: bool = False) -> list[Outcome]:
        with _as_in_a_worker():
            return self._loaded.run_batch(inputs, None)

    def missed_lines(self) -> list[int]:
        return self._loaded.call.missed_lines()

    def finish(self) -> Outcome | None:
        """The failure of a thread that outlived its call, if there is one. No process ends."""
        self._threads.wait()
        return late_failure(self._threads)

    def stop(self) -> None:
        self._threads.take_late()

    def close(self) -> None:
        self._threads.close()


@contextlib.contextmanager
def _as_in_a_worker() -> Iterator[None]:
    with contextlib.redirect_stdout(sys.stderr), environment.as_the_user_gave_it():
        yield
