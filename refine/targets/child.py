"""The worker's side: run each batch of inputs, and send back plain outcomes."""

import faulthandler
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, Literal, NoReturn

from cffi import FFI

from ..errors import authors_frames, relative
from ..plain import Endless

Kind = Literal["result", "exception", "crash", "timeout", "memory"]

_BATCH_SECONDS = 0.1
_RECURSION_ROOM = 1100
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Outcome:
    """A result, or else what happened instead of one."""

    kind: Kind
    result: Any = None
    detail: str = ""


_ffi = FFI()
_ffi.cdef("int prctl(int, unsigned long, unsigned long, unsigned long, unsigned long);")
_libc: Any = _ffi.dlopen(None)


def serve(run: Callable[[Any], Any], channel: Connection, progress: memoryview, parent: int) -> NoReturn:
    try:
        _libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
        os.setpgid(0, 0)
        faulthandler.disable()
        nowhere = os.open(os.devnull, os.O_RDWR)
        for descriptor in (0, 1, 2):
            os.dup2(nowhere, descriptor)
        sys.stdout = sys.stderr = os.fdopen(nowhere, "w", errors="replace")
        # The code gets about the recursion depth that it would have in a program of its own.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), len(traceback.extract_stack()) + _RECURSION_ROOM))
        while os.getppid() == parent:
            inputs, outcomes = channel.recv(), []
            deadline = time.monotonic() + _BATCH_SECONDS
            for index, input in enumerate(inputs):
                progress[0] = index
                outcomes.append(_attempt(run, input))
                if outcomes[-1].kind != "result" or time.monotonic() > deadline:
                    break
            channel.send(outcomes)
    finally:
        os._exit(1)


def _attempt(run: Callable[[Any], Any], input: Any) -> Outcome:
    try:
        return Outcome("result", run(input))
    except Endless:
        return Outcome("timeout", detail="returned an iterable that does not end")
    except MemoryError:
        return Outcome("memory", detail="ran out of memory")
    except SystemExit as error:
        return Outcome("crash", detail=f"called exit({error.code!r})")
    except BaseException as error:
        place = "".join(f" at {relative(f.filename)}:{f.lineno}" for f in authors_frames(error)[-1:])
        return Outcome(
            "exception", detail=f"raised {traceback.format_exception_only(error)[0].strip()[:300]}{place}"
        )
