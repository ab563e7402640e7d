"""Whether a failure only shows that a prototype was read wrongly, and whether a pass could rest on that.

A reading *fits* if the code passes a sample of small inputs under it. If another reading fits where ours
fails, the user is asked to say which is meant: that is status 2, and never a pass.
"""

import contextlib
import shlex
import time
from collections.abc import Iterator
from typing import Any

from ..checking.failures import Failure
from ..checking.runner import Runner, Trial
from ..checking.verdict import Counterexample
from ..errors import RefineError
from ..inputs.fates import NO_OBJECTION, Fate
from ..values.showing import show
from ..worker.binding import Readings, Variation
from ..worker.outcome import Outcome
from ..worker.supervising import CallBudget
from .conventions import sample

_FEWEST_ALLOWED = 10
_BUDGET = CallBudget(1)
_SECONDS, _A_BATCH = 10, 10
"""After this time, no further batch of the sample is run under one reading."""


def why_no_pass(runner: Runner) -> str | None:
    """Why the check must not pass, if what we take for `out` may be only working memory, or else None.

    If small cases pass, this raises at once, and asks the user which is meant.
    """
    readings = runner.binding.readings
    if not (readings and readings.as_scratch):
        return None
    ours, as_scratch = readings.ours, readings.as_scratch
    with runner.spare.in_use():
        inputs = sample(runner.spec, runner.limits)
        if not _fits(runner, ours, inputs):
            return f"{as_scratch.how}; docs/c.md says how to state which"
        failure = _first_failure(runner, as_scratch, inputs)
    outcome = f"the code is wrong: {_what_happens(runner, failure)}" if failure else "they pass too"
    raise RefineError(
        f"cannot tell how to call {readings.declaration}: {as_scratch.how}.\n"
        f"If it is for the result, give {_flags(ours)} and small cases pass.\n"
        f"If it is working memory, give {_flags(as_scratch)} and {outcome}."
    )


def try_other_readings(runner: Runner, failure: Trial, is_given: bool) -> Variation | None:
    """Test a failure against the other readings. Raises if one fits, and gives None if the failure stands.

    If only our buffer is to blame for this failure, but the code also fails with enough room, this gives the
    reading with which to look for that fault. `is_given` says that the user asked about this input alone.
    """
    readings = runner.binding.readings
    if not readings or failure.outcome.cut_off:
        return None
    larger, ours = readings.with_more_room, readings.ours
    again = _trial(runner, ours, failure.input) if larger else failure
    if not (larger and again.fails and _trial(runner, larger, failure.input).fate is Fate.ALLOWED):
        larger = None
    candidates = [
        each for each in readings.others if _trial(runner, each, failure.input).fate in NO_OBJECTION
    ]
    if not (larger or candidates):
        return None
    inputs = sample(runner.spec, runner.limits)
    if larger and (is_given or not _first_failure(runner, larger, inputs)):
        raise RefineError(
            f"cannot tell how much room {readings.declaration} needs for its result.\n"
            f"First call: {runner.binding.text}\n    {_what_happens(runner, again)}\n"
            f"With the room that it uses, that input passes. To check it so, give {_flags(larger)}"
            + _caution(larger)
        )
    # Code that passes the whole sample as we call it has understood the call, and its rare fault stands.
    fitting = next((each for each in candidates if _fits(runner, each, inputs)), None)
    if fitting and (small := _first_failure(runner, ours, inputs)):
        # A script that has not been shrunk is too long to read.
        shown = small if runner.spec.domain.operations else failure
        raise RefineError(_message(runner, readings, shown, fitting))
    return larger


def add_other_reading(failure: Failure, found: Counterexample) -> Counterexample:
    """If this input passes under another likely reading, add a note on how the code fails under that one."""
    runner, readings = failure.runner, failure.runner.binding.readings
    if not readings or failure.trial.outcome.cut_off:
        return found
    with runner.spare.in_use(), contextlib.suppress(RefineError):
        for reading in readings.others:
            if _trial(runner, reading, failure.trial.input).fate is not Fate.ALLOWED:
                continue
            other = _first_failure(runner, reading, sample(runner.spec, runner.limits))
            varied = runner.varied(reading)
            if other and varied:
                return found.with_note(
                    f"this input passes if the call is {varied.binding.text}; "
                    f"but then {_what_happens(runner, other)}"
                )
    return found


def _trial(runner: Runner, reading: Variation, input: Any) -> Trial:
    """One input under a reading. It is undecided if the code cannot be called in that way."""
    varied = runner.varied(reading)
    if varied is None:
        return Trial(input, Outcome("result"), Fate.UNDECIDED)
    return next(varied.attempts([input], runner.budget))


def _in_time(inputs: list[Any]) -> Iterator[list[Any]]:
    """The inputs, a few at a time, until all are given or the time for one reading is over."""
    deadline = time.monotonic() + _SECONDS
    for at in range(0, len(inputs), _A_BATCH):
        if time.monotonic() > deadline:
            return
        yield inputs[at : at + _A_BATCH]


def _trials(runner: Runner, reading: Variation, inputs: list[Any]) -> Iterator[Trial]:
    """The inputs under a reading, as far as time allows. There are none if the code cannot be so called."""
    if varied := runner.varied(reading):
        for batch in _in_time(inputs):
            yield from varied.attempts(batch, _BUDGET)


def _first_failure(runner: Runner, reading: Variation, inputs: list[Any]) -> Trial | None:
    return next((trial for trial in _trials(runner, reading, inputs) if trial.fails), None)


def _fits(runner: Runner, reading: Variation, inputs: list[Any]) -> bool:
    """Whether each input that is tried passes, if the C types can hold it, and enough of them do."""
    allowed = 0
    for trial in _trials(runner, reading, inputs):
        if trial.fate not in NO_OBJECTION:
            return False
        allowed += trial.fate is Fate.ALLOWED
    return allowed > min(_FEWEST_ALLOWED, len(inputs) // 2)


def _flags(reading: Variation) -> str:
    return shlex.join(reading.flags())


def _what_happens(runner: Runner, failure: Trial) -> str:
    input = show(runner.spec.domain.codec.to_json(failure.input, runner.limits))
    did = f"gives {show(failure.result):.200}" if failure.outcome.kind == "result" else failure.outcome.detail
    return f"on {input:.200} it {did}"


def _caution(reading: Variation) -> str:
    """What else the user must know before taking the reading, if there is anything."""
    return f"\nBut first see which is meant: {reading.how}." if reading.how else ""


def _message(runner: Runner, readings: Readings, failure: Trial, fitting: Variation) -> str:
    varied = runner.varied(fitting) or runner
    return (
        f"cannot tell how to call {readings.declaration}: it fails as first read, but fits another reading.\n"
        f"First call: {runner.binding.text}\n    {_what_happens(runner, failure)}\n"
        f"Other call: {varied.binding.text}\n    small cases pass\n"
        f"If the other is meant, give {_flags(fitting)}{_caution(fitting)}\n"
        f"If the first is meant, {_flags(readings.ours)} makes the failure a violation."
    )
