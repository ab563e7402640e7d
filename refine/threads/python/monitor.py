"""Bringing Python threads to the scheduler, by tracing each instruction of their calls."""

import sys
from collections.abc import Callable, Collection, Iterator
from types import CodeType, FrameType
from typing import Any

from ...errors import HARNESS
from ...objects.running import Invoke
from ..scheduling.monitor import Monitor
from ..scheduling.points import Place
from ..scheduling.pool import ThreadPool
from ..scheduling.scheduler import Scheduler
from . import stand_ins
from .bytecode import shared_instructions

_REPEATS_FOR_A_SPIN = 400
"""This is high because the tracer cannot tell a loop over a container from one that spins."""
_END = object()

Trace = Callable[[FrameType, str, Any], Any]


class PythonMonitor(Monitor):
    """Traces the calls of Python code, and reports each shared access to the scheduler."""

    def __init__(self) -> None:
        stand_ins.put_in_place()  # This comes first, so that the scheduler's locks stay real.
        self.scheduler = stand_ins.scheduler = Scheduler(_REPEATS_FOR_A_SPIN, self)
        self.pool = ThreadPool(self.enter)
        self._tracers = [_Tracer(self.scheduler) for _ in self.scheduler.threads]
        self._others = len(sys._current_frames()) if sys.platform != "linux" else 1

    def enter(self, number: int) -> None:
        if number:
            # Python 3.12 traces instructions only if some frame had the flag when the function was set.
            # Its early releases crash at a frame that has the flag while no function is set.
            sys.settrace(self._tracers[number].frame_begins)
            sys._getframe().f_trace_opcodes = True
            sys.settrace(self._tracers[number].frame_begins)

    def call(self, method: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        """Call a method of the object with tracing on."""
        tracer = self._tracers[self.scheduler.current.number]
        tracer.is_on = True
        try:
            return method(*arguments, **keywords)
        finally:
            tracer.is_on = False

    def tracing_iterators(self, invoke: Invoke) -> Invoke:
        """`invoke`, with tracing on while an iterator that it gives is read. A generator's body runs then."""

        def items(iterator: Iterator[Any]) -> Iterator[Any]:
            while (item := self.call(next, iterator, _END)) is not _END:
                yield item

        def traced(operation: str, given: list[Any]) -> tuple[Any, Any]:
            passed_on, result = invoke(operation, given)
            is_lazy = isinstance(result, Iterator) and type(result).__module__ in ("builtins", "itertools")
            return passed_on, items(result) if is_lazy else result

        return traced

    def lines(self, places: Collection[Place]) -> dict[Place, tuple[str, int]]:
        return {each: (each[0], each[1]) for each in places if isinstance(each, tuple)}

    def take_foreign_signal(self) -> bool:
        was, stand_ins.foreign_signal = stand_ins.foreign_signal, False
        return was

    def has_foreign_threads(self) -> bool:
        return bool(stand_ins.starting) or len(sys._current_frames()) > self._others + len(self.pool)

    def may_have_had_foreign_threads(self) -> bool:
        return stand_ins.has_started_a_thread or self.has_foreign_threads()


class _Tracer:
    """Traces one thread while it is in a call of the object. Frames of refine's own code are left out."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self.is_on, self._gil_may_switch = scheduler, False, True
        self._by_code: dict[int, tuple[CodeType, Trace]] = {}

    def frame_begins(self, frame: FrameType, event: str, _: Any) -> Trace | None:
        if not self.is_on:
            return None
        code, caller = frame.f_code, (frame.f_back or frame).f_code
        if code.co_filename.startswith(HARNESS):
            return None
        if caller.co_filename.startswith(HARNESS) and caller is not PythonMonitor.call.__code__:
            return None
        frame.f_trace_lines = False
        if code.co_filename.startswith("<frozen importlib"):  # An import is one step: it has its own locks.
            self.is_on = False
            return self._importing
        if id(code) not in self._by_code:
            self._by_code[id(code)] = code, self._tracing(code)
        frame.f_trace = self._by_code[id(code)][1]  # Python 3.13 looks for it as the next flag is set.
        frame.f_trace_opcodes = self._gil_may_switch = True
        return frame.f_trace

    def _importing(self, frame: FrameType, event: str, _: Any) -> Trace:
        self.is_on = event == "return"
        return self._importing

    def _tracing(self, code: CodeType) -> Trace:
        instructions, access = shared_instructions(code), self._scheduler.access

        def trace(frame: FrameType, event: str, _: Any) -> Trace:
            if frame.f_lasti in instructions and event == "opcode" and self.is_on:
                place, touches, writes, may_switch_after = instructions[frame.f_lasti]
                if touches:
                    access(place, touches, writes, self._gil_may_switch)
                self._gil_may_switch = may_switch_after
            return trace

        return trace
