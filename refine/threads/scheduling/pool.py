"""The threads that make the calls. They last as the worker does, since code may keep something for each."""

import _thread
import contextlib
import os
import threading
from collections.abc import Callable

import psutil

from ...worker.stray_threads import harness_threads


def shut_gate() -> _thread.LockType:
    """A real lock, which one thread waits at and another opens."""
    gate = _thread.allocate_lock()
    gate.acquire()
    return gate


class _Member(threading.Thread):
    job: Callable[[], None]

    def __init__(self, number: int, enter: Callable[[int], None]) -> None:
        super().__init__(name=f"thread {number}", daemon=True)
        self._number, self._enter = number, enter
        self.has_work, self.is_idle = shut_gate(), _thread.allocate_lock()

    def run(self) -> None:
        self._enter(self._number)
        while self.has_work.acquire():
            self.job()
            self.is_idle.release()


class Pool:
    def __init__(self, enter: Callable[[int], None]) -> None:
        """`enter` is called in each thread as it starts."""
        self._enter, self._members = enter, list[_Member]()

    def __len__(self) -> int:
        return len(self._members)

    def ready(self, count: int) -> list[int]:
        """The identities of so many threads. They share one core, where a switch is twice as quick."""
        while len(self._members) < count:
            self._members.append(_Member(len(self._members), self._enter))
            self._members[-1].start()
            harness_threads.add(self._members[-1].ident or 0)
        with contextlib.suppress(AttributeError, OSError):  # It needs Linux.
            core = psutil.Process().cpu_num()
            for each in self._members:
                os.sched_setaffinity(each.native_id or 0, {core})
        return [each.ident or 0 for each in self._members]

    def start(self, number: int, job: Callable[[], None]) -> None:
        member = self._members[number]
        member.is_idle.acquire()
        member.job = job
        member.has_work.release()

    def join(self, number: int) -> None:
        with self._members[number].is_idle:
            pass

    def is_asleep(self) -> bool:
        """Whether no thread is running, or waiting for a core. False where that cannot be seen."""
        try:
            return all(
                psutil.Process(each.native_id).status() == psutil.STATUS_SLEEPING for each in self._members
            )
        except psutil.Error:
            return False
