"""The worker's side: load the code, run each batch of inputs, and send back plain outcomes."""

import bdb
import contextlib
import faulthandler
import gc
import io
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from ..errors import RefineError, SpecError, authors_frames, relative
from ..values.comparing import same
from ..values.copying import dumps
from ..values.results import Endless
from .c.function import CFunction
from .c.memory import Unfit, ffi, libc
from .calling import Call
from .outcome import Outcome
from .probes import Probe

Loader = Callable[[], tuple[Call, CFunction | None]]

INDEX, CALLS, PLACEMENT = range(3)
"""The slots of the progress record, which the checker can read even after a crash."""

_BATCH_SECONDS = 0.1
_RECURSION_ROOM = 1100
_PR_SET_PDEATHSIG = 1
_IONBF = 2


def die_with(parent: int) -> None:
    libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    if os.getppid() != parent:
        os._exit(1)


def serve(load: Loader, channel: Connection, progress: memoryview, output: int, parent: int) -> NoReturn:
    try:
        die_with(parent)
        os.setpgid(0, 0)
        faulthandler.disable()
        gc.freeze()  # Otherwise collections would slowly copy every page that is shared with the parent.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(output, 1)
        os.dup2(output, 2)
        # Unbuffered, so that what was printed just before a crash is not lost.
        raw = io.FileIO(1, "w", closefd=False)
        sys.stdout = sys.stderr = io.TextIOWrapper(raw, "utf-8", "backslashreplace", write_through=True)
        libc.setvbuf(libc.stdout, ffi.NULL, _IONBF, 0)
        # The code gets about the recursion depth that it would have in a program of its own.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), len(traceback.extract_stack()) + _RECURSION_ROOM))
        try:
            call, function = load()
            channel.send(call.reading)
            while (batch := channel.recv()) is not None:
                inputs, traced = batch
                probe = call.probe if traced else None
                with probe or contextlib.nullcontext():
                    outcomes = run_batch(call, function, inputs, progress, probe)
                channel.send_bytes(dumps(outcomes))
            channel.send(call.missed_lines())
        except RefineError as error:
            channel.send(RefineError(str(error)))
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def run_batch(
    call: Call,
    function: CFunction | None,
    inputs: list[Any],
    progress: memoryview,
    probe: Probe | None,
    here: bool = False,
) -> list[Outcome]:
    """Stops early at a failure to return, or when it is time to report. A lone input gets every placement."""
    outcomes: list[Outcome] = []
    deadline = time.monotonic() + _BATCH_SECONDS
    for index, input in enumerate(inputs):
        progress[INDEX] = index
        results: list[Any] = []
        features = None
        try:
            for placement in function.placements(index if len(inputs) > 1 else None) if function else (0,):
                progress[CALLS] += 1
                if function:
                    progress[PLACEMENT] = function.placement = placement
                result = call.run(input)
                if call.stepwise:
                    steps, result = result, []
                    for step in steps:
                        progress[CALLS] += 1
                        result.append(step)
                if probe:
                    taken = probe.take()
                    features = taken if features is None else features
                if not any(same(each, result) for each in results):
                    results.append(result)
        except Unfit:
            pass
        except SpecError:
            raise
        except BaseException as error:
            if here and isinstance(error, (KeyboardInterrupt, bdb.BdbQuit)):  # The user, not the code.
                raise KeyboardInterrupt from None
            if probe and probe.raised(error):
                raise RefineError(f"tracing failed with {error!r}. `refine check` does not trace.") from None
            return [*outcomes, _raised(error)]
        outcomes.append(Outcome("result", tuple(results), features=features))
        if time.monotonic() > deadline:
            break
    return outcomes


def _raised(error: BaseException) -> Outcome:
    if isinstance(error, Endless):
        return Outcome("timeout", detail="returned an iterable that does not end")
    if isinstance(error, MemoryError):
        return Outcome("memory", detail="ran out of memory")
    if isinstance(error, SystemExit):
        return Outcome("crash", detail=f"called exit({error.code!r})")
    place = "".join(f" at {relative(frame.filename)}:{frame.lineno}" for frame in authors_frames(error)[-1:])
    return Outcome(
        "exception", detail=f"raised {traceback.format_exception_only(error)[0].strip()[:300]}{place}"
    )
