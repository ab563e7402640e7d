"""What came of running an implementation on one input."""

from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["result", "exception", "crash", "timeout", "memory", "deadlock"]
Language = Literal["python", "c", "exec"]


@dataclass(slots=True)
class Outcome:
    """It is never changed. A frozen dataclass would take several times as long to make, for every case."""

    kind: Kind
    results: tuple[Any, ...] = ()
    """Plain data. C code is called with its buffers in several places, and may give a result for each.

    There is none if the input does not fit the C types. Threads give a run for each history that came about.
    """
    detail: str = ""
    output: str = ""
    cut_off: bool = False
    """Whether it was stopped at a limit on time or memory, and so might yet have ended."""
    frame: tuple[str, str] | None = None
    """The library and the offset in it at which a sanitizer stopped the code."""
    features: tuple[int, ...] | None = None
    """If the call was traced: each branch that it took, with about how often."""

    finding: Literal["memory", "undefined", "leak"] | None = None
    """What a check on C found, if that is the failure. `--ignore` goes past the first two."""
    place: str = ""
    """`file:line` of a failure, if it is known without the debug information."""
    exception: tuple[str, ...] = ()
    """If one was raised: the name of its class, and those of the base classes."""
    notes: tuple[str, ...] = ()
    """Sentences for the report that are no failure, such as that memory leaked."""
    unfinished: Any = None
    """For threads: the run that ended in this failure. The `results` came before it."""
    ends_worker: bool = False
    """Whether threads were left stuck, so that the process is of no more use."""


class Unfit(Exception):
    """A value cannot be given to the C function as it is declared."""


class Misuse(Exception):
    """The C code misused a buffer. The message says how."""
