"""Starting a worker process, and pickling what is sent to it."""

import contextlib
import contextvars
import functools
import mmap
import os
import pickle
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from types import ModuleType
from typing import Any

from ..errors import SpecError
from ..values.copying import CANNOT_PICKLE, dumps
from .caller import CallRecord, Load
from .child import Descriptors, serve


def unnamed_file() -> int:
    """The descriptor of an empty file to share with a worker. On Linux it needs no writable folder."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("refine")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


def shared_record(descriptor: int) -> CallRecord:
    return CallRecord(mmap.mmap(descriptor, 0))


def pickled(message: Any) -> bytes:
    """A message for a worker, as bytes."""
    try:
        return dumps(message)
    except CANNOT_PICKLE:  # It holds a lambda, or a local class.
        return pickled_with_code(message, [])


def pickled_with_code(message: Any, modules: list[ModuleType]) -> bytes:
    """Pickle a message with the code of what these modules define, since the worker may not find them."""
    import cloudpickle

    with contextlib.ExitStack() as registered:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(message))
        except (pickle.PicklingError, TypeError) as error:
            raise SpecError(
                f"cannot send this to the worker: {error}. Use plain data, or --in-process."
            ) from None


def _fork(load: Load, files: Descriptors) -> int:
    parent, record = os.getpid(), shared_record(files.record)
    # Signals wait until the worker has dropped this process's handlers.
    mask, pid = signal.pthread_sigmask(signal.SIG_BLOCK, []), 0
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # An xdist worker has an idle thread.
            pid = os.fork()
        if not pid:
            serve(load, files, record, parent)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return pid
    except BaseException:  # One that was waiting has raised, say, and so nobody will learn of the worker.
        if pid:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        raise


def _in_a_new_thread(fork: Callable[[], int]) -> int:
    """Fork from a new thread, so that the code sees none of the caller's exceptions in `sys.exc_info()`."""
    forked = Future[int]()

    def run() -> None:
        try:
            forked.set_result(fork())
        except OSError as error:
            forked.set_exception(error)
            return
        if hasattr(os, "waitid"):  # On Linux, the worker would die with the thread that forked it.
            with contextlib.suppress(ChildProcessError):
                os.waitid(os.P_PID, forked.result(), os.WEXITED | os.WNOWAIT)

    threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
    return forked.result()


class Fork:
    """Starts a worker by forking this process, so that the worker can run any closure as it stands."""

    def start(self, load: Load, files: Descriptors) -> int:
        """Start a worker that loads the code and serves, and give its process id."""
        fork = functools.partial(_fork, load, files)
        return _in_a_new_thread(fork) if sys.exception() else fork()

    def reap(self, pid: int) -> int:
        """Wait for a worker to end, and give its exit status. A negative status is a signal."""
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def close(self) -> None:
        """Release whatever the launcher holds. A plain fork holds nothing."""
