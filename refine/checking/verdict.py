"""What a check found."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..inputs.picture import Picture, Span
from ..worker.outcome import Kind, Skip

Verdict = Literal["refines", "violates", "undecided"]


@dataclass(frozen=True)
class Counterexample:
    """An input on which an implementation fails, with all that a report says of it."""

    kind: Kind
    input: Any
    """The input in its JSON form, which `--input` and `check(input=...)` take."""
    result: Any
    """What came back, if the kind is "result"."""
    why: str
    output: str
    """What the code printed."""
    allowed: tuple[Any, ...] = ()
    """Some results that the spec allows."""
    command: str = ""
    """A command that repeats the failure. It is given only once the input has failed in a fresh process."""
    repeats: bool = True
    picture: Picture | None = field(default=None, repr=False)
    script: str = ""
    """For an object: the calls, as code."""
    file: str | None = None
    """The file of the saved case."""
    saved_case_fails: bool = True
    """False if the saved case was tried, and passed. Its file is then `kept_in`, for the record only."""
    kept_in: str | None = None
    replayable: bool = False
    """Whether `refine replay` can find the spec and the implementation."""

    notes: tuple[str, ...] = ()
    """Those of the report's notes that are about this failure."""
    signature: str = field(default="", repr=False)
    """What tells a shrunk failure from others, as `sameness.signature` gives it."""
    interleaving: str = ""
    """For threads: the calls and the lines of the source, in the order in which they ran."""
    spans: Sequence[Span] = field(default=(), repr=False)
    """For threads: the calls, to draw as a timeline."""
    is_by_convention: bool = field(default=False, repr=False)
    """Whether a note says that small cases pass if the code is called by another convention."""

    def with_note(self, note: str) -> "Counterexample":
        return replace(self, notes=(*self.notes, note))

    def stored_as(self, file: str | None) -> "Counterexample":
        """The counterexample, with the file in which its input was saved."""
        return replace(self, file=file) if self.saved_case_fails else replace(self, kept_in=file)


@dataclass(frozen=True)
class Report:
    """The verdict of one check, with its evidence."""

    spec: str
    target: str
    language: str
    verdict: Verdict
    cases: int
    """Cases on which the spec gave a verdict."""
    seconds: float
    seed: int
    counterexample: Counterexample | None
    reading: str
    """How the call was understood."""
    notes: tuple[str, ...]
    """What was covered, and what was left out or undecided."""
    unjudged: dict[str, int]
    """By reason, how many inputs were not judged, and how many steps were skipped."""
    caveats: tuple[str, ...]
    """The notes that weaken a pass."""
    counterexamples: tuple[Counterexample, ...] = ()
    """The distinct failures. `counterexample` is the first."""
    skip: Skip | None = field(default=None, repr=False)
    """Within a test, and unless a case failed: the first skip that the code asked for."""
    details: tuple[str, ...] = field(default=(), repr=False)
    """The notes that a pass prints only under `-v`."""

    def __bool__(self) -> bool:
        """True only for a pass, so that `assert check(...)` can fail."""
        return self.verdict == "refines"
