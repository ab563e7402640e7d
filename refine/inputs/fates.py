"""What can become of a case, or of one step of an object's script, and the words that a report has for each.

The values are part of the JSON output.
"""

from enum import StrEnum
from typing import NamedTuple


class Fate(StrEnum):
    """What became of a case. The first two are the spec's answers, and the rest say why it gave none."""

    ALLOWED = "allowed"
    REJECTED = "rejected"
    OUTSIDE = "outside"
    """The input is outside the spec's contract."""
    EXCLUDED = "excluded"
    """`--where` is false of the input."""
    UNFIT = "unfit"
    """The input does not fit the types of the code's parameters."""
    WAIVED = "waived"
    """Within a test, the code skipped the case, as with `pytest.skip`."""
    UNDECIDED = "undecided"
    """The spec ran out of steps."""
    COSTLY = "costly"
    """The input was left out, because a smaller one took long."""
    SLOW = "slow"
    """The call hit a limit, but may have been only slow: smaller inputs do end."""
    BLOCKED = "blocked"
    """The call waited in a way that the worker can neither end nor judge."""


NO_OBJECTION = (Fate.ALLOWED, Fate.UNFIT, Fate.WAIVED)
"""The fates of a case that say nothing against a way to call the code."""


class StepFate(StrEnum):
    """Whether a step of a script ran, or else why it was skipped. `STEP_CAUSES` explains each reason."""

    RAN = "ran"
    OUTSIDE = "outside"
    NO_ARGUMENT = "vacant"
    UNFIT = "unfit"
    COSTLY = "costly"


class StepRecord(NamedTuple):
    """What became of one step of a script, or of several that are alike."""

    number: int
    operation: str
    fate: StepFate
    call: object
    """Its `repr` is the step as a call, for a message."""
    raised: bool = False
    gave_a_value: bool = False
    """Whether the call returned a result that was compared."""
    times: int = 1


NOTES = {
    Fate.OUTSIDE: "{count} {noun} {were} outside the spec's contract",
    Fate.EXCLUDED: "{count} {noun} {were} excluded by --where",
    Fate.UNFIT: "{count} {noun} did not fit the C types, and {were} left out",
    Fate.WAIVED: "{count} {noun} {were} skipped by the test itself",
    Fate.UNDECIDED: "the spec could not decide {count} {noun}: out of steps, or too large a result\n"
    "a wrong result is often the cause; to decide, lower --max-size, or turn a reference with "
    "many choices into a predicate or a program",
    Fate.COSTLY: "{count} large {noun} {were} left out, because smaller ones were slow; "
    "the check is complete only up to size {size}",
    Fate.BLOCKED: "{count} {noun} blocked outside the scheduler's control\n"
    "to decide, use the locks that docs/threads.md lists, or record a history and use `refine history`",
    Fate.SLOW: "{count} {noun} hit the limit on time or memory, and smaller ones are costly but do end\n"
    "to decide, raise --timeout or lower --max-size",
}
"""The note that counts the inputs which were not judged for each reason."""

REMEDIES = {
    Fate.OUTSIDE: "were outside the spec's contract. Let its strategy or its hints make inputs that meet "
    "it, as `Annotated[int, Interval(ge=0, le=20)]` does with annotated_types, or lower --max-size",
    Fate.EXCLUDED: "were excluded by --where. Loosen it, or steer the inputs with --max-size and --alphabet",
    Fate.UNFIT: "did not fit the C types. Bound the strategy to what they hold",
    Fate.WAIVED: "were skipped by the test itself. Skip fewer, or steer the inputs with --max-size",
    Fate.COSTLY: "were too costly. Lower --max-size",
    Fate.SLOW: "hit the limit on time or memory. Raise --timeout, or lower --max-size",
    Fate.BLOCKED: "blocked outside the scheduler's control",
    Fate.UNDECIDED: "could not be decided. Lower --max-size",
}
"""Completes "Most inputs ..." when too few were judged for a pass."""

STEP_CAUSES = {
    StepFate.OUTSIDE: "its precondition did not hold in every state that the spec could be in",
    StepFate.NO_ARGUMENT: "the earlier step whose result it takes gave none",
    StepFate.UNFIT: "its arguments did not fit the C types",
    StepFate.COSTLY: "it had too many outcomes to follow",
}
"""Why a step was skipped, as a clause about the step."""

STEP_REMEDIES = {
    StepFate.OUTSIDE: "Give it arguments that can succeed, from a function of the state",
    StepFate.UNFIT: "Bound its strategies to what they hold",
    StepFate.COSTLY: "Use fewer keys, or a spec with fewer hidden choices",
}
"""What to do about an operation whose steps were skipped too often for a pass."""
