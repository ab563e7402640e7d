"""What a check found."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ..domains.picture import Picture
from ..targets.outcome import Kind

Verdict = Literal["refines", "violates", "undecided"]


@dataclass(frozen=True)
class Counterexample:
    kind: Kind
    input: Any
    """In its JSON form, which `--input` and `check(input=...)` take."""
    result: Any
    """What came back, if the kind is "result"."""
    why: str
    allowed: tuple[Any, ...]
    """Some results that the spec allows."""
    command: str
    """Reproduces the failure."""
    repeats: bool
    output: str
    """What the code printed."""
    picture: Picture | None = field(default=None, repr=False)
    file: str | None = None
    """Where the case is saved."""
    replayable: bool = False
    """Whether `refine replay` can find the spec and the implementation."""
    script: str = ""
    """For an object: the calls, as code."""


@dataclass(frozen=True)
class Report:
    """The verdict of one check, with its evidence."""

    spec: str
    target: str
    language: Literal["python", "c"]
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

    def __bool__(self) -> bool:
        """True only for a pass, so that `assert check(...)` can fail."""
        return self.verdict == "refines"
