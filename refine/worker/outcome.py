"""What came of running an implementation on one input."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..errors import RefineError

Kind = Literal["result", "exception", "crash", "timeout", "memory", "deadlock", "race"]


COUNT_BITS = 5
"""In a traced branch's number, this many low bits say about how often it was taken."""
Comparison = tuple[int, Any, Any]
"""A number for a place in the code, and two numbers or strings of one type that it compared."""


class Trace(NamedTuple):
    """What tracing one call showed."""

    branches: tuple[int, ...]
    """A number for each branch that it took, which also says about how often."""
    comparisons: tuple[Comparison, ...] = ()

    @property
    def path(self) -> frozenset[int]:
        """The branches, however often they were taken."""
        return frozenset(each >> COUNT_BITS for each in self.branches)


@dataclass(frozen=True)
class Skip:
    """The request of code within a test that the test be skipped, as `pytest.importorskip` may make it."""

    reason: str
    is_xfail: bool = False

    def __str__(self) -> str:
        return f"{'xfailed' if self.is_xfail else 'skipped'} by the test itself: {self.reason}"


class SkipRequested(RefineError):
    """The code has asked for a skip, in a case or while it was being loaded."""

    def __init__(self, skip: Skip) -> None:
        super().__init__(skip)
        self.skip = skip


@dataclass(slots=True)
class Outcome:
    """What the code did with one input: its results, or how it failed to return.

    An outcome is never changed. It is not frozen only because that takes several times as long to make.
    """

    kind: Kind
    results: tuple[Any, ...] = ()
    """What the code returned, as plain data. C may give one result for each placement of its buffers.

    There is none if the input does not fit the C types. Threads give one for each distinct history.
    """
    detail: str = ""
    output: str = ""
    cut_off: bool = False
    """Whether the call was stopped at a limit on time or memory, and so might yet have ended."""
    frame: tuple[str, str] | None = None
    """The library and the offset in it at which a sanitizer stopped the code."""
    trace: Trace | None = None
    """Given if the call was traced."""

    finding: Literal["memory", "undefined", "race", "leak"] | None = None
    """What a check on C found, if that is the failure. `--ignore` goes past all but a leak."""
    place: str = ""
    """`file:line` of a failure, if it is known without the debug information."""
    exception: tuple[str, ...] = ()
    """If one was raised: the name of its class, and those of the base classes."""
    notes: tuple[str, ...] = ()
    """Sentences for the report that are no failure, such as that memory leaked."""
    unfinished: Any = None
    """For threads: the execution that ended in this failure. The `results` came before it."""
    ends_worker: bool = False
    """Whether threads were left stuck, so that the process is of no more use."""
    skip: Skip | None = None
    """Given if the code skipped the case. There is then no result."""


class Unfit(Exception):
    """An input cannot be given to the code, because the types of its parameters do not hold it."""


class Misuse(Exception):
    """The code misused a buffer that it was given. The message says how."""
