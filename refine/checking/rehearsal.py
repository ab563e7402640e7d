"""Trying a reference in a child process, before the checker relies on it.

A reference runs in the checker, which cannot stop it inside a built-in. On an integer that its author never
had in mind, `sum(range(n))` would hang the checker, and `[0] * n` would fill the machine's memory.
"""

import contextlib
import faulthandler
import itertools
import os
import resource
import signal
import warnings
from dataclasses import replace
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from random import Random
from typing import Any, NoReturn

import psutil

from ..errors import SpecError, line_of
from ..inputs.constants import Constants
from ..inputs.limits import Limits
from ..oracle import time_limit
from ..specs.reference import BOUND_IT
from ..specs.spec import Spec
from ..values.showing import describe
from .floor import SIZE

_INPUTS = 100
_SECONDS = 1.0
"""After this time the child ends, unless it is stuck."""
_MORE_MEMORY = 2**31


def rehearse(spec: Spec, limits: Limits) -> None:
    """Raise a SpecError if the spec's reference hangs, crashes or runs out of memory on some short input."""
    if spec.reference is None:
        return
    short = replace(limits, max_size=limits.at_most(SIZE))
    drawn = itertools.islice(spec.domain.generator.shaped(Random(0), short, Constants()), _INPUTS)
    inputs = [each for each in drawn if each is not None and spec.domain.admits(each, short)]
    ours, theirs = Pipe(duplex=False)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # On forking beside threads.
        child = os.fork()
    if not child:
        _try_each(spec, inputs, theirs)
    theirs.close()
    latest: Any = None
    try:
        with ours, contextlib.suppress(EOFError):
            while True:
                latest = ours.recv()
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if isinstance(latest, str):
        raise SpecError(latest)
    if status < 0 and latest is not None:
        hung = status == -signal.SIGVTALRM
        ending = (
            f"did not end within {time_limit.SECONDS:.0f} s"
            if hung
            else f"died of {signal.Signals(-status).name}"
        )
        raise SpecError(
            f"{line_of(spec.reference.function)}: the reference {ending}.\n"
            f"The input was {describe(inputs[latest])}. {BOUND_IT}"
        )


def _try_each(spec: Spec, inputs: list[Any], parent: Connection) -> NoReturn:
    """In the child: send the index of each input as it is begun, and the message of a mistake in the spec."""
    try:
        faulthandler.disable()
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        with contextlib.suppress(ValueError):  # The limit is lower already.
            most = psutil.Process().memory_info().vms + _MORE_MEMORY
            resource.setrlimit(resource.RLIMIT_AS, (most, most))
        signal.signal(signal.SIGVTALRM, signal.SIG_DFL)
        # Python runs this handler only between its own instructions, or in a call that waits.
        signal.signal(signal.SIGALRM, lambda *_: os._exit(0))
        signal.setitimer(signal.ITIMER_REAL, _SECONDS)
        signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS + time_limit.SECONDS)
        for index, input in enumerate(inputs):
            parent.send(index)
            spec.contract(input)
    except SpecError as error:
        parent.send(str(error))
    finally:
        os._exit(0)
