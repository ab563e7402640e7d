"""Saying why a worker died, from its exit status and from any report that C code left in its output.

Python code and programs get this too, since either may call C.
"""

import signal
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..values.showing import counted
from ..worker.outcome import Outcome
from .building import traps
from .memory import reports
from .memory.placements import AFTER_GUARD, ALIGNMENTS, read_only, wrote_to

if TYPE_CHECKING:
    from .calling.function import CFunction

PLACEMENT, ADDRESSES = 0, 1
"""Positions in the `details` of a `CallRecord`: the buffers' placement, and then the pointers' addresses."""


@dataclass(frozen=True)
class PostMortem:
    """The `CauseOfDeath` for a worker. The fields describe a C function, and are empty for other code."""

    library: str = ""
    constants: Sequence[str] = ()
    """The names of the function's `const` inputs."""
    pointers: Sequence[str] = ()
    """The names of the function's pointer parameters."""

    @classmethod
    def of(cls, function: "CFunction") -> "PostMortem":
        return cls(function.library.symbol.library, function.constants, function.library.pointers)

    def __call__(self, status: int, output: str, details: Sequence[int]) -> Outcome:
        """The failure that ended the worker. A negative status is minus the number of a signal."""
        traps.raise_if_reached(output)
        if status >= 0:
            addresses = zip(self.pointers, details[ADDRESSES:], strict=False)
            failure = reports.read_report(output, self.library, {name: at for name, at in addresses if at})
            failure = failure or Outcome("crash", detail=f"called exit({status})", output=output)
        elif status == -signal.SIGABRT and (thrown := reports.read_exception(output)):
            return thrown
        else:
            detail = f"was killed by signal {-status} ({signal.strsignal(-status)})"
            failure = Outcome("crash", detail=detail, output=output)
        is_segfault = status == -signal.SIGSEGV or failure.detail.endswith("(SEGV)")
        return self._in_placement(failure, details[PLACEMENT], is_segfault)

    def _in_placement(self, failure: Outcome, placement: int, is_segfault: bool) -> Outcome:
        """The failure, reworded to blame any placement but 0, in which the call has already returned."""
        if placement > 0:
            shift = f"{counted(placement, 'byte')} past a {ALIGNMENTS}-byte boundary"
            return replace(failure, detail=f"with its strings not aligned but {shift}: {failure.detail}")
        if placement == 0 or not is_segfault:
            return failure
        if constants := read_only(list(self.constants), placement):
            detail = wrote_to(" or ".join(constants))
        else:
            side = "before" if placement == AFTER_GUARD else "past the end of"
            detail = f"touched a guard page just {side} one of its buffers"
        return replace(failure, kind="memory", detail=detail, finding="memory")
