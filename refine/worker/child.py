"""The worker's side: load the code, run each batch of inputs, and send back plain outcomes."""

import _thread
import ctypes
import enum
import faulthandler
import gc
import io
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, NoReturn

from ..errors import RefineError, SpecError, is_our_fault, unexpected
from ..values.copying import dumps
from . import environment
from .binding import Binding, Unclear, Variation
from .caller import CallRecord, CauseOfDeath, Load, LoadedCode
from .collecting import collect_as_usual
from .ending import Ending
from .outcome import Outcome, SkipRequested, Trace
from .spec_frames import write_stack_on_request
from .stray_threads import StrayThreads

_RECURSION_ROOM = 1100
_PR_SET_PDEATHSIG = 1
_IONBF = 2
_PARENT_POLL = 0.2


class Descriptors(NamedTuple):
    """The files that a worker shares with the checker: its messages, its `CallRecord`, and two for text."""

    channel: int
    record: int
    output: int
    stack: int


class RunOrder(NamedTuple):
    """Asks the worker to run a batch of inputs. The reply is `Ran`."""

    inputs: list[Any]
    variation: Variation | None
    traced: bool
    seconds: float
    """The time limit on each call."""


class Order(enum.Enum):
    """What else the checker may ask for. It may also send a `Variation`, to get its `Binding` or None."""

    MISSED_LINES = enum.auto()
    FINISH = enum.auto()


@dataclass(frozen=True)
class Ready:
    """The worker's first message, once the code is loaded."""

    binding: Binding
    cause_of_death: CauseOfDeath | None


@dataclass(frozen=True)
class Ran:
    """The worker's reply to a batch. With no outcomes, it is the reply to `Order.FINISH`."""

    packed: list[Outcome | tuple[Any, ...] | list[Any]]
    """The outcomes. To be sent faster, mere results are a tuple, and results with a trace are a list."""
    late: Outcome | None
    """The failure of a thread that an earlier call left behind."""
    seconds: float = 0.0

    @classmethod
    def of(cls, outcomes: list[Outcome], late: Outcome | None, seconds: float) -> "Ran":
        packed: list[Outcome | tuple[Any, ...] | list[Any]] = [
            each
            if each.kind != "result" or each.notes or each.skip
            else [each.results, *each.trace]
            if each.trace
            else each.results
            for each in outcomes
        ]
        return cls(packed, late, seconds)

    @property
    def ends_worker(self) -> bool:
        return any(isinstance(each, Outcome) and each.ends_worker for each in self.packed[-1:])

    def outcomes(self) -> list[Outcome]:
        return [Outcome("result", each) if type(each) is tuple else _unpacked(each) for each in self.packed]


def _unpacked(packed: Any) -> Outcome:
    return packed if isinstance(packed, Outcome) else Outcome("result", packed[0], trace=Trace(*packed[1:]))


def die_with(parent: int) -> None:
    """Make this process end when its parent does.

    Linux sees to that. Elsewhere a thread does, which `threading` does not list among the code's.
    """
    libc = ctypes.CDLL(None)
    if hasattr(libc, "prctl"):
        libc.prctl(_PR_SET_PDEATHSIG, *map(ctypes.c_ulong, (signal.SIGKILL, 0, 0, 0)))
    else:
        _thread.start_new_thread(_exit_after, (parent,))
    if os.getppid() != parent:
        os._exit(1)


def _exit_after(parent: int) -> NoReturn:
    while os.getppid() == parent:
        time.sleep(_PARENT_POLL)
    os._exit(1)


def serve(load: Load, files: Descriptors, record: CallRecord, parent: int) -> NoReturn:
    """The whole life of a freshly forked worker: set itself up, answer the checker, and exit."""
    try:
        die_with(parent)
        os.setpgid(0, 0)
        gc.freeze()  # Otherwise collections would slowly copy every page that is shared with the parent.
        _shed_the_checkers_state()
        _redirect(files.output)
        write_stack_on_request(files.stack)
        channel, ending = Connection(files.channel), Ending()
        try:
            _answer(LoadedCode(load, record, StrayThreads()), channel)
            ending.run()
        except (Unclear, SkipRequested) as error:
            channel.send(error)
        except RefineError as error:
            channel.send((SpecError if isinstance(error, SpecError) else RefineError)(str(error)))
        except Exception as error:  # What the code raises in a call is an outcome, and never comes here.
            channel.send(unexpected(error) if is_our_fault(error) else cannot_exchange(error))
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def cannot_exchange(error: Exception) -> RefineError:
    return RefineError(
        f"cannot pass the code, an input or a result between the checker and its worker: {error!r:.300}. "
        "Use plain data, or --in-process."
    )


def _shed_the_checkers_state() -> None:
    """Leave the environment, the signals and the hooks as they are in a program of its own."""
    environment.restore()
    collect_as_usual()
    faulthandler.disable()
    threading.excepthook, sys.unraisablehook = threading.__excepthook__, sys.__unraisablehook__
    vars(threading.current_thread())["_daemonic"] = False  # The code's threads inherit it.
    signal.set_wakeup_fd(-1)
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    sys.setrecursionlimit(
        max(sys.getrecursionlimit(), len(list(traceback.walk_stack(None))) + _RECURSION_ROOM)
    )


def _redirect(output: int) -> None:
    """Give the code no standard input, and send all that it prints to the `output` descriptor."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(output, 1)
    os.dup2(output, 2)
    # Unbuffered, so that what was printed just before a crash is not lost.
    raw = io.FileIO(1, "w", closefd=False)
    sys.stdout = sys.stderr = io.TextIOWrapper(raw, "utf-8", "backslashreplace", write_through=True)
    libc = ctypes.CDLL(None)
    for name in ("stdout", "__stdoutp"):  # The second is its name on macOS and FreeBSD.
        if hasattr(libc, name):
            libc.setvbuf(ctypes.c_void_p.in_dll(libc, name), None, _IONBF, ctypes.c_size_t(0))


def _answer(code: LoadedCode, channel: Connection) -> None:
    """Load the code, and answer the checker until it says to finish."""
    worker, caller = os.getpid(), code.caller(None)
    channel.send(Ready(caller.call.binding, caller.cause_of_death))
    while (order := pickle.loads(channel.recv_bytes())) is not Order.FINISH:
        if order is Order.MISSED_LINES:
            channel.send(caller.missed_lines())
        elif isinstance(order, Variation):
            channel.send(_binding_under(order, code))
        else:
            started = time.monotonic()
            outcomes = code.run_batch(*order)
            if os.getpid() != worker:  # The code forked, and its child came back here too.
                os._exit(0)
            channel.send_bytes(dumps(Ran.of(outcomes, code.late_failure(), time.monotonic() - started)))
    code.threads.wait()
    _save_coverage()
    channel.send(Ran([], code.late_failure()))


def _binding_under(variation: Variation, code: LoadedCode) -> Binding | None:
    try:
        return code.caller(variation).call.binding
    except RefineError:
        return None


def _save_coverage() -> None:
    """If the checker's caller is measuring coverage, as pytest-cov does, save this process's share."""
    coverage = sys.modules.get("coverage")
    measurement = coverage and coverage.Coverage.current()
    if measurement and measurement.get_data().data_filename() != measurement.get_data().base_filename():
        measurement.save()
