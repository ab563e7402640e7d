"""Saying why a worker died: from its exit status, its output, and what it was doing."""

import signal
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..worker.outcome import Outcome
from .building import traps
from .calling.function import CFunction
from .memory import reports
from .memory.buffers import AFTER_GUARD, ALIGNMENTS, read_only, wrote_to
from .memory.sanitizer import counted


@dataclass(frozen=True)
class Layout:
    """What must be known of C code to explain its death. For other code it is empty."""

    library: str = ""
    constants: Sequence[str] = ()
    pointers: Sequence[str] = ()

    @classmethod
    def of(cls, function: CFunction) -> "Layout":
        return cls(function.library.symbol.library, function.constants, function.library.pointers)


def cause(status: int, output: str, layout: Layout, placement: int, addresses: Sequence[int]) -> Outcome:
    """A negative status is a signal. `addresses` are those that the layout's pointers were given."""
    traps.raise_if_reached(output)
    if status >= 0:
        given = {name: each for name, each in zip(layout.pointers, addresses, strict=False) if each}
        failure = reports.read_report(output, layout.library, given)
        failure = failure or Outcome("crash", detail=f"called exit({status})", output=output)
    elif status == -signal.SIGABRT and (thrown := reports.read_exception(output)):
        return thrown
    else:
        detail = f"was killed by signal {-status} ({signal.strsignal(-status)})"
        failure = Outcome("crash", detail=detail, output=output)
    # In any other placement than the first, the same call has ended well with ordinary, aligned buffers.
    if placement > 0:
        shift = f"{counted(placement, 'byte')} past a {ALIGNMENTS}-byte boundary"
        return replace(failure, detail=f"with its strings not aligned but {shift}: {failure.detail}")
    if placement == 0 or not (status == -signal.SIGSEGV or failure.detail.endswith("(SEGV)")):
        return failure
    if constants := read_only(list(layout.constants), placement):
        detail = wrote_to(" or ".join(constants))
    else:
        side = "before" if placement == AFTER_GUARD else "past the end of"
        detail = f"touched a guard page just {side} one of its buffers"
    return replace(failure, kind="memory", detail=detail, finding="memory")
