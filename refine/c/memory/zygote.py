"""Starting workers that have the sanitizers' runtime, by forking a zygote: a process that started with it."""

import contextlib
import contextvars
import functools
import multiprocessing
import os
import pickle
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any

from ...worker import environment
from ...worker.caller import CallRecord, Load
from ...worker.child import Descriptors, die_with
from ...worker.launch import Fork, pickled_with_code
from . import sanitizer

_START_SECONDS = 60


class _Zygote:
    """A new Python that forks on request. It is needed because the runtime must load as a process starts."""

    def __init__(self, variables: dict[str, str], imports: Sequence[str]) -> None:
        self.control, theirs = multiprocessing.Pipe()
        code = f"import sys; sys.path[:] = {sys.path!r}; import {', '.join([*imports, __name__])} as zygote; "
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", f"{code}zygote.fork_on_request({theirs.fileno()}, {os.getpid()})"],
                env=environment.for_process(variables | environment.FIXED_HASH_SEED),
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        self.users = 0
        try:
            if not self.control.poll(_START_SECONDS):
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
    """Starts workers by forking a zygote. The checks that a thread has open at one time share the zygote."""

    def __init__(self, variables: dict[str, str], spec_module: str, imports: Sequence[str]) -> None:
        """`variables` is the environment that loads the runtime. Raises OSError or EOFError if that fails.

        `imports` are modules that workers will need. The zygote imports them once, so that no worker has to.
        """
        self._modules = [sys.modules[spec_module]] if spec_module in sys.modules else []
        self._key = (os.getpid(), threading.get_ident(), *variables.values(), os.getcwd(), *sys.path)
        if self._key not in _zygotes:
            _zygotes[self._key] = _Zygote(variables, imports)
        _zygotes[self._key].users += 1
        if (kept := _kept.get()) is not None and self._key not in kept:
            kept.add(self._key)
            _zygotes[self._key].users += 1
        self._control = _zygotes[self._key].control

    def start(self, load: Load, files: Descriptors) -> int:
        # A user's spec is unpickled only after the fork, because that imports the user's modules.
        if self._modules:
            load = functools.partial(_unpickle_and_load, pickled_with_code(load, self._modules))
        self._control.send(load)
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
    """Keep each zygote alive until the block ends, so that checks which follow each other can share it."""
    kept = set[object]()
    token = _kept.set(kept)
    try:
        yield
    finally:
        _kept.reset(token)
        for key in kept:
            _release(key)


def _unpickle_and_load(data: bytes, record: CallRecord) -> Any:
    return pickle.loads(data)(record)


def fork_on_request(descriptor: int, parent: int) -> None:
    """The zygote's main loop. A request is a `Load` to start a worker with, or the id of a worker to reap."""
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
