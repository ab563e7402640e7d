"""Python's locks, simple queues and clocks, made to wait through the scheduler.

Conditions, events and the other queues are built on these locks, so they need no stand-ins of their own.
"""

import _thread
import contextlib
import functools
import gc
import math
import queue
import sys
import threading
import time
from abc import ABCMeta
from collections.abc import Callable
from types import BuiltinMethodType, FrameType
from typing import Any

from ...errors import HARNESS
from ..scheduling.scheduler import Scheduler
from .replacing import replace_everywhere

_BUILT_ON_LOCKS = (HARNESS, threading.__file__, queue.__file__)
_CLOCKS = ("time", "monotonic", "perf_counter")
_STARTERS = ("start_new_thread", "start_joinable_thread")
_REAL: dict[str, Any] = {
    "Lock": _thread.allocate_lock,
    "RLock": _thread.RLock,
    "SimpleQueue": queue.SimpleQueue,
}
"""What makes the real thing, by the name of its stand-in. Nothing is replaced in here."""

scheduler: Scheduler | None = None
foreign_signal = False
"""Set when a foreign thread releases a lock, or puts something into a queue."""
starting: list[object] = []
"""An entry for each foreign thread that has been asked for, and does not run yet."""
has_started_a_thread = False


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


def _touch(real: Any) -> Scheduler | None:
    """Let others run before a lock or a queue is used, and give the scheduler. None in a foreign thread."""
    if ours := _scheduler_in_control():
        ours.touch(_caller()[0], id(real), gil_may_switch=False)
    return ours


class Lock:
    """Stands in for `threading.Lock`. It wraps a real lock, and in a foreign thread behaves like that."""

    real: Any

    def __new__(cls) -> Any:
        """The scheduler needs real locks, and so does an import, which is never interrupted."""
        real = _REAL["RLock" if issubclass(cls, RLock) else "Lock"]()
        is_real = sys._getframe(1).f_code.co_filename.startswith((f"{HARNESS}threads", "<frozen importlib"))
        return real if is_real else cls.around(real)

    @classmethod
    def around(cls, real: Any) -> Any:
        made = object.__new__(cls)
        made.real = real
        return made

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
        _touch(self.real)
        self._release_real()

    def _release_real(self) -> None:
        global foreign_signal
        self.real.release()
        if ours := _scheduler_in_control():
            ours.released(id(self.real))
        else:
            foreign_signal = True

    def locked(self) -> bool:
        _touch(self.real)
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

    def __eq__(self, other: object) -> bool:
        return self.real is getattr(other, "real", other)

    def __hash__(self) -> int:
        return hash(self.real)


class RLock(Lock):
    """Stands in for `threading.RLock`."""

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


class _LikeTheReal(ABCMeta):
    """Makes `isinstance` answer for our `SimpleQueue` as it would for the real class."""

    def __instancecheck__(cls, instance: object) -> bool:
        if cls is SimpleQueue:
            return isinstance(instance, _REAL["SimpleQueue"])
        return super().__instancecheck__(instance)


class SimpleQueue(queue.SimpleQueue[Any], metaclass=_LikeTheReal):
    """Stands in for `queue.SimpleQueue`. Code may derive from it, so it is a real one too."""

    __slots__ = ()

    @property
    def _holder(self) -> Any:
        """The queue that has the items."""
        return self

    @staticmethod
    def around(real: Any) -> Any:
        return type("SimpleQueue", (SimpleQueue,), {"_holder": real})()

    def put(self, item: Any, block: bool = True, timeout: float | None = None) -> None:
        global foreign_signal
        ours = _touch(self._holder)
        _REAL["SimpleQueue"].put(self._holder, item)
        if ours:
            ours.wake(id(self._holder))
        else:
            foreign_signal = True

    def get(self, block: bool = True, timeout: float | None = None) -> Any:
        ours, get = _touch(self._holder), functools.partial(_REAL["SimpleQueue"].get, self._holder)
        if ours is None or not block or (timeout is not None and timeout <= 0):
            return get(block, timeout)
        while True:
            with contextlib.suppress(queue.Empty):
                return get(False)
            if not ours.wait(_caller()[0], id(self._holder), False, math.inf if timeout is None else timeout):
                return get(False)

    def put_nowait(self, item: Any) -> None:
        SimpleQueue.put(self, item)

    def get_nowait(self) -> Any:
        return SimpleQueue.get(self, block=False)

    def qsize(self) -> int:
        _touch(self._holder)
        return int(_REAL["SimpleQueue"].qsize(self._holder))

    def empty(self) -> bool:
        return not SimpleQueue.qsize(self)


def put_in_place() -> None:
    """Replace each lock and simple queue, and all that makes those, sleeps, tells time or starts threads."""
    gc.unfreeze()
    everything = gc.get_objects()
    kinds: dict[type, Any] = {
        _thread.LockType: Lock,
        _thread.RLock: RLock,
        queue.SimpleQueue: SimpleQueue,
    }
    pairs: list[tuple[Any, Any]] = [(threading.Lock, Lock), (time.sleep, _Sleep(time.sleep))]
    pairs += [(_REAL[each.__name__], each) for each in kinds.values()]
    for each in everything:
        if type(each) in kinds:
            pairs.append((each, kinds[type(each)].around(each)))
        elif issubclass(type(each), BuiltinMethodType) and type(each.__self__) in kinds:
            pairs.append((each, getattr(kinds[type(each.__self__)].around(each.__self__), each.__name__)))
    for derived in (each for each in queue.SimpleQueue.__subclasses__() if each is not SimpleQueue):
        with contextlib.suppress(TypeError):
            derived.__bases__ = tuple(kinds.get(base, base) for base in derived.__bases__)
    clocks = (getattr(time, name + unit) for name in _CLOCKS for unit in ("", "_ns"))
    pairs += [(each, _Clock(each)) for each in clocks]
    starters = (getattr(_thread, name) for name in _STARTERS if hasattr(_thread, name))
    pairs += [(each, functools.partial(_start_thread, each)) for each in starters]
    replace_everywhere(everything, [old for old, _ in pairs], [new for _, new in pairs], spared=[_REAL])
    del everything
    gc.freeze()


def _start_thread(start: Callable[..., Any], function: Callable[..., Any], *more: Any, **options: Any) -> Any:
    """Stands in for `start`. Python lists a thread only once it runs, and that may take long."""
    global has_started_a_thread
    if threading.get_ident() == threading.main_thread().ident:  # That starts the scheduler's threads.
        return start(function, *more, **options)

    def run(*arguments: Any, **keywords: Any) -> None:
        starting.pop()
        function(*arguments, **keywords)

    has_started_a_thread = True
    starting.append(run)
    try:
        return start(run, *more, **options)
    except BaseException:
        starting.pop()
        raise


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
