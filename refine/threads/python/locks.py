"""Python's locks and clocks, made to wait through the scheduler.

Conditions, events and queues are built on these locks, so they need no stand-ins of their own.
"""

import _thread
import gc
import math
import queue
import sys
import threading
import time
from collections.abc import Callable
from types import BuiltinMethodType, FrameType
from typing import Any

from ...errors import HARNESS
from ..scheduling.scheduler import Scheduler
from .replacing import replace_everywhere

_BUILT_ON_LOCKS = (HARNESS, threading.__file__, queue.__file__)
_CLOCKS = ("time", "monotonic", "perf_counter")

scheduler: Scheduler | None = None
foreign_signal = False
"""Set when a foreign thread releases a lock."""


def _scheduler_in_control() -> Scheduler | None:
    """The scheduler, if the calling thread is the one that it is running. None in a foreign thread."""
    return scheduler if scheduler and scheduler.current.identity == _thread.get_ident() else None


def _caller() -> tuple[tuple[str, int, int], bool]:
    """The place of the code that uses a lock, and whether it waits on a condition, which uses one too."""
    frame: FrameType = sys._getframe(2)
    is_condition = frame.f_code is threading.Condition.wait.__code__
    while frame.f_back and frame.f_code.co_filename.startswith(_BUILT_ON_LOCKS):
        frame = frame.f_back
    return (frame.f_code.co_filename, frame.f_lineno, -1), is_condition


class Lock:
    """Stands in for `threading.Lock`. It wraps a real lock, and in a foreign thread behaves like that."""

    def __init__(self) -> None:
        self.real: Any = _thread.allocate_lock()

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        ours, address = _scheduler_in_control(), id(self.real)
        if ours is None or (timeout != -1 and (timeout < 0 or not blocking)):
            return bool(self.real.acquire(blocking, timeout))
        place, is_condition = _caller()
        ours.touch(place, address, gil_may_switch=False)
        while not self.real.acquire(False):
            if not (blocking and timeout):
                ours.pause(place, 0)
                return False
            if not ours.wait(place, address, not is_condition, math.inf if timeout < 0 else timeout):
                return False
        ours.took(address)
        return True

    def release(self) -> None:
        if ours := _scheduler_in_control():
            ours.touch(_caller()[0], id(self.real), gil_may_switch=False)
        self._release_real()

    def _release_real(self) -> None:
        global foreign_signal
        self.real.release()
        if ours := _scheduler_in_control():
            ours.released(id(self.real))
        else:
            foreign_signal = True

    def locked(self) -> bool:
        if ours := _scheduler_in_control():
            ours.touch(_caller()[0], id(self.real), gil_may_switch=False)
        return bool(self.real.locked())

    def __enter__(self) -> bool:
        return self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """The real lock's class, for code that asks `isinstance`."""
        return type(self.real)

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("real"), name)


class RLock(Lock):
    """Stands in for `threading.RLock`."""

    def __init__(self) -> None:
        self.real = _thread.RLock()

    def _release_save(self) -> int:
        """Release the lock fully, for `threading.Condition`, which takes it back with `_acquire_restore`."""
        depth = 0
        while self._is_owned():
            self._release_real()
            depth += 1
        return depth

    def _acquire_restore(self, depth: int) -> None:
        for _ in range(depth):
            self.acquire()


def put_in_place() -> None:
    """Replace each lock that exists, and whatever makes locks, sleeps or tells the time."""
    gc.unfreeze()
    everything = gc.get_objects()
    kinds: dict[type, type[Lock]] = {_thread.LockType: Lock, _thread.RLock: RLock}
    locks = [each for each in everything if type(each) in kinds]
    methods = [
        each for each in everything if type(each) is BuiltinMethodType and type(each.__self__) in kinds
    ]
    clocks = [getattr(time, name + unit) for name in _CLOCKS for unit in ("", "_ns")]
    makers = [threading.Lock, _thread.allocate_lock, _thread.RLock]

    def stand_in(old: Any) -> Any:
        if type(old) in kinds:
            lock = kinds[type(old)]()
            lock.real = old
            return lock
        if any(old is each for each in makers):
            return RLock if old is _thread.RLock else Lock
        if type(old.__self__) in kinds:
            return getattr(stand_in(old.__self__), old.__name__)
        return _Sleep(old) if old.__name__ == "sleep" else _Clock(old)

    olds = [*locks, *methods, *clocks, *makers, time.sleep]
    replace_everywhere(everything, olds, stand_in, spared=[_thread, vars(_thread), makers, everything])
    del everything
    gc.freeze()


class _Clock:
    """Stands in for a clock, adding the time that was skipped. Like the real one, it never binds."""

    def __init__(self, real: Callable[..., Any]) -> None:
        self._real, self.__name__ = real, real.__name__

    def __call__(self) -> Any:
        skipped = scheduler.now if scheduler and _scheduler_in_control() else 0
        return self._real() + (int(skipped * 1e9) if self.__name__.endswith("_ns") else skipped)


class _Sleep:
    """Stands in for `time.sleep`. It takes real time only while there are foreign threads."""

    def __init__(self, real: Callable[[float], None]) -> None:
        self._real = real

    def __call__(self, seconds: float) -> None:
        ours = _scheduler_in_control()
        if ours is None or seconds < 0 or ours.has_foreign_threads():
            self._real(seconds)
            seconds = 0
        if ours:
            ours.pause(_caller()[0], seconds)
