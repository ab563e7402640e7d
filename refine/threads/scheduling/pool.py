"""The threads that make the calls. They last as long as the worker, since code may keep thread-local data."""

import _thread
import contextlib
import os
import threading
from collections.abc import Callable

import psutil

from ...worker.stray_threads import harness_threads


def closed_gate() -> _thread.LockType:
    """A real lock that is already held. One thread waits at it, until another releases it."""
    gate = _thread.allocate_lock()
    gate.acquire()
    return gate


class _PoolThread(threading.Thread):
    """A thread that runs one job after another."""

    job: Callable[[], None]

    def __init__(self, number: int, enter: Callable[[int], None]) -> None:
        super().__init__(name=f"thread {number}", daemon=True)
        self._number, self._enter = number, enter
        self.has_work, self.is_idle = closed_gate(), _thread.allocate_lock()

    def run(self) -> None:
        self._enter(self._number)
        while self.has_work.acquire():
            self.job()
            self.is_idle.release()


class ThreadPool:
    """Numbered threads that are given jobs, and are used again for every run."""

    def __init__(self, enter: Callable[[int], None]) -> None:
        """`enter` is called in each thread as it starts."""
        self._enter, self._threads = enter, list[_PoolThread]()

    def __len__(self) -> int:
        return len(self._threads)

    def ready(self, count: int) -> list[int]:
        """Have at least `count` threads, and give all identities. They share a core, to switch faster."""
        while len(self._threads) < count:
            self._threads.append(_PoolThread(len(self._threads), self._enter))
            self._threads[-1].start()
            harness_threads.add(self._threads[-1].ident or 0)
        with contextlib.suppress(AttributeError, OSError):  # It needs Linux.
            core = psutil.Process().cpu_num()
            for each in self._threads:
                os.sched_setaffinity(each.native_id or 0, {core})
        return [each.ident or 0 for each in self._threads]

    def start(self, number: int, job: Callable[[], None]) -> None:
        thread = self._threads[number]
        thread.is_idle.acquire()
        thread.job = job
        thread.has_work.release()

    def join(self, number: int) -> None:
        with self._threads[number].is_idle:
            pass

    def is_asleep(self) -> bool:
        """Whether no thread is running, or waiting for a core. False where that cannot be seen."""
        try:
            return all(
                psutil.Process(each.native_id).status() == psutil.STATUS_SLEEPING for each in self._threads
            )
        except psutil.Error:
            return False
