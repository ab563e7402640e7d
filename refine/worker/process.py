"""The checker's side of a worker: starting it, sending it batches, and finding out why no reply came.

The worker contains accidents. It is not a security boundary.
"""

import contextlib
import multiprocessing
import operator
import os
import pickle
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import psutil

from ..errors import RefineError, SpecError
from ..values.showing import describe
from .binding import Binding, Variation
from .caller import CallRecord, CauseOfDeath, Load
from .child import Descriptors, Order, Ran, Ready, RunOrder, cannot_exchange
from .launch import Fork, pickled, shared_record, unnamed_file
from .outcome import Outcome
from .request import Request
from .spec_frames import place_in_spec
from .supervising import CallBudget, InBackground, Output, Supervisor

_LOADING_SECONDS = 60
_FINISHING_SECONDS = 3
_BINDING_SECONDS = 30
_LEAKED_MEGABYTES = 256


@dataclass(frozen=True)
class _Ended:
    """Stands for the reply of a process that has ended. A negative status is a signal."""

    status: int


@dataclass(frozen=True)
class _Early:
    """A batch that the worker was given ahead of time, before `run` asked for its outcomes."""

    inputs: list[Any]
    budget: CallBudget
    traced: bool
    supervisor: InBackground

    def is_for(self, inputs: list[Any], budget: CallBudget, traced: bool) -> bool:
        is_alike = (budget, traced) == (self.budget, self.traced) and len(inputs) == len(self.inputs)
        return is_alike and all(map(operator.is_, inputs, self.inputs))


class Worker:
    """A process that runs the code under test, and the fresh ones that take its place when it dies."""

    def __init__(
        self,
        load: Load,
        launcher: Fork,
        request: Request,
        cause_of_death: CauseOfDeath,
        watch: Callable[[], None],
    ) -> None:
        """`watch` is called often while the worker is awaited. It may raise KeyboardInterrupt."""
        self._load, self._launcher, self._request = load, launcher, request
        self._cause_of_death, self._watch = cause_of_death, watch
        self._record_file, self._stack_file = unnamed_file(), unnamed_file()
        os.ftruncate(self._record_file, CallRecord.BYTES)
        self._record = shared_record(self._record_file)
        self._output = Output()
        self._pid = self._launches = 0
        self._binding = Binding("", request.limits)
        self._late: Outcome | None = None
        """A failure that belongs to no one call, kept for `finish`."""
        self._early: _Early | None = None
        self.seconds = 0.0
        """How long the code took over the latest batch from which it returned."""

    def start(self) -> Binding:
        """Load the code in a fresh process, and give how its call was understood."""
        self.stop()
        return self._launch()

    def bind(self, variation: Variation) -> Binding | None:
        """How the call is understood under a variation, or None if the code cannot be called in that way."""
        self._begin(variation)
        reply = self._reply(CallBudget(_BINDING_SECONDS))
        return reply if isinstance(reply, Binding) else None

    def run(
        self, inputs: list[Any], budget: CallBudget, traced: bool = False, variation: Variation | None = None
    ) -> list[Outcome]:
        """Outcomes for the first few of the inputs, and at least one. The caller asks again for the rest."""
        if variation or not (self._early and self._early.is_for(inputs, budget, traced)):
            self._begin(RunOrder(inputs, variation, traced, budget.seconds))
        reply = self._reply(budget, inputs)
        if isinstance(reply, Ran):
            self._late, self.seconds = self._late or reply.late, reply.seconds
            if len(inputs) == 1:
                return [replace(reply.outcomes()[0], output=self._output.text())]
            return reply.outcomes()
        # The outcomes before the fatal one died with the worker, and one of them may be the first failure.
        failure, fatal, outcomes = self._failure(reply), self._record.index, list[Outcome]()
        while len(outcomes) < fatal:
            outcomes += self.run(inputs[len(outcomes) : fatal], budget, traced, variation)
        return [*outcomes, failure]

    def run_ahead(self, inputs: list[Any], budget: CallBudget, traced: bool = False) -> None:
        """Begin what the next `run` is likely to be asked for, so that the checker can work meanwhile."""
        self._begin(RunOrder(inputs, None, traced, budget.seconds))
        self._early = _Early(inputs, budget, traced, InBackground(self._supervisor, budget))

    @property
    def is_ahead(self) -> bool:
        """Whether a batch that `run_ahead` began is still to be collected."""
        return self._early is not None

    def _begin(self, order: RunOrder | Variation) -> None:
        """Send an order, to a fresh process if there is none or if the present one has leaked too much."""
        self._drop_early()
        if self._pid and self._has_leaked():
            self._late = self.finish()
        if not self._pid:
            self._launch()
        self._send(order)

    def _drop_early(self) -> None:
        """Wait for a batch that ran ahead, and drop its outcomes. If wanted later, it is run again."""
        if self._early and isinstance(reply := self._reply(self._early.budget, self._early.inputs), Ran):
            self._late = self._late or reply.late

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
            self._drop_early()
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
            for descriptor in (self._record_file, self._stack_file, self._output.ours, self._output.theirs):
                os.close(descriptor)

    def _launch(self) -> Binding:
        self._channel, theirs = multiprocessing.Pipe()
        self._launches += 1
        self._record.clear_details()
        self._output.clear()
        with theirs:
            files = Descriptors(theirs.fileno(), self._record_file, self._output.theirs, self._stack_file)
            self._pid = self._launcher.start(self._load, files)
        self._supervisor = Supervisor(self._pid, self._channel, self._record, self._output)
        reply = self._reply(CallBudget(_LOADING_SECONDS, 8192))
        if isinstance(reply, Ready):
            self._binding, self._first_megabytes, self._weighed_at = reply.binding, 0, 0.0
            self._cause_of_death = reply.cause_of_death or self._cause_of_death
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
                return replace(reply.late, output=self._output.text())
            reply = self._reply(CallBudget(_FINISHING_SECONDS))
        if not isinstance(reply, _Ended) or not reply.status:  # To be slow to end is no failure.
            return None
        failure = self._failure(reply)
        return replace(failure, detail=f"{failure.detail}, as its process ended")

    def _kill(self) -> int:
        """Kill the process and its process group, and give its exit status."""
        if not self._pid:
            return 0
        if self._early:
            self._early.supervisor.cancel()
        pid, self._pid, self._early = self._pid, 0, None
        for kill in (os.killpg, os.kill):
            with contextlib.suppress(ProcessLookupError, PermissionError):  # macOS refuses for a zombie.
                kill(pid, signal.SIGKILL)
        self._channel.close()
        return self._launcher.reap(pid)

    def _has_leaked(self) -> bool:
        """Whether the process has grown too much. Leaky code would otherwise fill the machine."""
        if time.monotonic() < self._weighed_at + 1:
            return False
        self._weighed_at, megabytes = time.monotonic(), psutil.Process(self._pid).memory_info().rss >> 20
        self._first_megabytes = self._first_megabytes or megabytes
        return megabytes > self._first_megabytes + _LEAKED_MEGABYTES

    def _send(self, order: Any) -> None:
        self._record.index = 0
        self._record.clear_details()
        self._output.clear()
        data = pickled(order)
        with contextlib.suppress(ConnectionError):  # The wait for its reply says how the worker died.
            self._channel.send_bytes(data)

    def _reply(self, budget: CallBudget, inputs: list[Any] | None = None) -> Any:
        """The worker's next message, or `_Ended`, or the `Outcome` of cutting it off. An error is raised."""
        try:
            self._watch()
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
            if isinstance(message, Ran) and message.ends_worker:
                self._kill()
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
        """The failure that explains why the worker sent no message."""
        if isinstance(reply, Outcome):
            return reply
        return self._cause_of_death(reply.status, self._output.text(), self._record.details.tolist())

    def _await(self, budget: CallBudget, inputs: list[Any] | None) -> Outcome | None:
        """Wait for a reply and give None, or cut the code off at a limit and give that outcome.

        If the worker turns out to be in the spec's code, it gets the whole timeout afresh. After that, the
        hang is an error in the spec.
        """
        request, binding, spared_call = self._request, self._binding, -1
        budget = replace(budget, seconds=budget.seconds + binding.grace_seconds)
        spared = CallBudget(max(budget.seconds, request.options.timeout))

        def budget_of(call: int) -> CallBudget:
            return spared if call == spared_call else budget

        while overrun := self._overrun(budget_of):
            index, call, place = self._record.index, self._record.calls, None
            if inputs and (request.abstraction or binding.spec_file):
                os.kill(self._pid, signal.SIGCONT)
                place = place_in_spec(self._pid, self._stack_file, request.abstraction, binding)
            if not (inputs and place):
                self._kill()
                self._record.index = index  # The worker may have gone on in the meantime.
                return replace(overrun, output=self._output.text(), cut_off=True)
            if call == spared_call:
                raise SpecError(
                    f"{place}: the spec {overrun.detail}, on the input {describe(inputs[index])}. "
                    "Make it end on every result, even a wrong one, or raise --timeout."
                )
            spared_call = call
        return None

    def _overrun(self, budget_of: Callable[[int], CallBudget]) -> Outcome | None:
        if self._early is None:
            return self._supervisor.overrun(budget_of, self._watch)
        overrun, self._early = self._early.supervisor.overrun(self._watch), None
        return overrun
