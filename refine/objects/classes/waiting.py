"""A model that holds locks runs in one thread, so nothing could end a wait. Here the call is given up."""

import queue
import threading
import time
from typing import Any


class WouldWait(BaseException):
    """A call of a model cannot go on in this state. It is no `Exception`, so the model does not catch it."""


class ModelLock:
    """Stands in a model for `threading.Lock`."""

    def __init__(self, is_held: int = 0) -> None:
        self.is_held = bool(is_held)

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if self.is_held and blocking and timeout < 0:
            raise WouldWait
        was_free, self.is_held = not self.is_held, True
        return was_free

    def release(self) -> None:
        if not self.is_held:
            raise RuntimeError("release unlocked lock")
        self.is_held = False

    def locked(self) -> bool:
        return self.is_held

    def __enter__(self) -> bool:
        return self.acquire()

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is not WouldWait:
            self.release()


class ModelQueue(queue.Queue[Any]):
    """Stands in a model for `queue.SimpleQueue`, whose waits are in compiled code."""


class NoWaiting:
    """Within this block, a wait of this thread on a condition times out at once, or else raises `WouldWait`.

    Semaphores, events and queues all wait on conditions.
    """

    def __enter__(self) -> None:
        thread, skipped = threading.get_ident(), 0.0
        self._real = [(owner, name, getattr(owner, name)) for owner, name in _REPLACED]
        real_wait = threading.Condition.wait

        def wait(condition: Any, timeout: float | None = None) -> bool:
            nonlocal skipped
            if threading.get_ident() != thread or not condition._is_owned():
                return real_wait(condition, timeout)
            if timeout is None:
                raise WouldWait
            skipped += max(timeout, 0)
            return False

        def clock() -> float:
            return time.monotonic() + (skipped if threading.get_ident() == thread else 0)

        for owner, name in _REPLACED:
            setattr(owner, name, wait if name == "wait" else clock)

    def __exit__(self, *_: object) -> None:
        for owner, name, real in self._real:
            setattr(owner, name, real)


_REPLACED = ((threading.Condition, "wait"), (threading, "_time"), (queue, "time"))
"""The wait, and the clocks by which its callers tell that their time is up."""
