"""Two ways to start a worker process."""

import contextlib
import contextvars
import functools
import mmap
import multiprocessing
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

from ..errors import SpecError
from ..values.copying import CANNOT_PICKLE, dumps
from . import environment
from .c import sanitizer
from .child import Descriptors, Loader, die_with, serve


def unnamed_file() -> int:
    """The descriptor of an empty file to share with a worker. On Linux it needs no writable folder."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("refine")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


def progress_record(descriptor: int) -> memoryview:
    return memoryview(mmap.mmap(descriptor, 0)).cast("q")


def pickled(message: Any) -> bytes:
    try:
        return dumps(message)
    except CANNOT_PICKLE:  # It holds a lambda, or a local class.
        return _with_code(message, [])


def _with_code(message: Any, modules: list[ModuleType]) -> bytes:
    """Functions and classes of these modules are sent whole, because the worker may not find the modules."""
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


def _fork(load: Loader, files: Descriptors) -> int:
    parent, progress = os.getpid(), progress_record(files.progress)
    # Signals wait until the worker has dropped this process's handlers.
    mask, pid = signal.pthread_sigmask(signal.SIG_BLOCK, []), 0
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # An xdist worker has an idle thread.
            pid = os.fork()
        if not pid:
            serve(load, files, progress, parent)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return pid
    except BaseException:  # One that was waiting has raised, say, and so nobody will learn of the worker.
        if pid:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        raise


def _in_a_new_thread(fork: Callable[[], int]) -> int:
    """A new thread handles no exception, so the code sees none of the caller's in `sys.exc_info()`."""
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
    """Forks this process, so the worker can run any closure as it stands."""

    def start(self, load: Loader, files: Descriptors) -> int:
        fork = functools.partial(_fork, load, files)
        return _in_a_new_thread(fork) if sys.exception() else fork()

    def reap(self, pid: int) -> int:
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def close(self) -> None:
        pass


class _Zygote:
    """A sanitizer's runtime must be loaded first, so a new Python starts with it and forks on request."""

    def __init__(self, variables: dict[str, str]) -> None:
        self.control, theirs = multiprocessing.Pipe()
        code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as launch; "
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", f"{code}launch.fork_on_request({theirs.fileno()}, {os.getpid()})"],
                env=environment.for_process(variables | environment.FIXED_HASH_SEED),
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        self.users = 0
        try:
            if not self.control.poll(60):
                raise TimeoutError
            if not self.control.recv():
                raise EOFError
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self.control.close()


_zygotes: dict[object, _Zygote] = {}
_kept = contextvars.ContextVar[set[object] | None]("kept", default=None)


class Sanitized(Fork):
    """Forks a zygote. The checks that a thread has open at one time share it."""

    def __init__(self, variables: dict[str, str], spec_module: str) -> None:
        """The variables load the runtime. Raises OSError or EOFError if the runtime does not work here."""
        self._modules = [sys.modules[spec_module]] if spec_module in sys.modules else []
        self._key = (os.getpid(), threading.get_ident(), *variables.values(), os.getcwd(), *sys.path)
        if self._key not in _zygotes:
            _zygotes[self._key] = _Zygote(variables)
        _zygotes[self._key].users += 1
        if (kept := _kept.get()) is not None and self._key not in kept:
            kept.add(self._key)
            _zygotes[self._key].users += 1
        self._control = _zygotes[self._key].control

    def start(self, load: Loader, files: Descriptors) -> int:
        # A user's spec is unpickled only after the fork, because that imports the user's modules.
        whole = self._modules and functools.partial(_unpickle_and_load, _with_code(load, self._modules))
        self._control.send(whole or load)
        with socket.socket(fileno=os.dup(self._control.fileno())) as carrier:
            socket.send_fds(carrier, [b"."], files)
        return int(self._control.recv())

    def reap(self, pid: int) -> int:
        self._control.send(pid)
        return int(self._control.recv())

    def close(self) -> None:
        _release(self._key)


def _release(key: object) -> None:
    _zygotes[key].users -= 1
    if not _zygotes[key].users:
        _zygotes.pop(key).close()


@contextlib.contextmanager
def keeping_zygotes() -> Iterator[None]:
    """Checks that follow each other within this block share them too."""
    kept = set[object]()
    token = _kept.set(kept)
    try:
        yield
    finally:
        _kept.reset(token)
        for key in kept:
            _release(key)


def _unpickle_and_load(data: bytes) -> Any:
    return pickle.loads(data)()


def fork_on_request(descriptor: int, parent: int) -> None:
    die_with(parent)
    environment.restore()
    control, fork = Connection(descriptor), Fork()
    control.send(sanitizer.runtime_is_loaded())
    with contextlib.suppress(EOFError), socket.socket(fileno=os.dup(descriptor)) as carrier:
        while True:
            request = control.recv()
            if isinstance(request, int):
                control.send(fork.reap(request))
                continue
            descriptors = socket.recv_fds(carrier, 1, len(Descriptors._fields))[1]
            pid = fork.start(request, Descriptors(*descriptors))
            for each in descriptors:
                os.close(each)
            control.send(pid)
