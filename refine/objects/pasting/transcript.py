"""What a failing script must do, if it is to be pasted into a test: fail this code, and pass right code.

Right code may choose otherwise at an earlier step. What follows may then be allowed, or outside the
contract, so the script goes on only while the results are the ones that were seen.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ..following import allowed_instead, judged, open_choices
from ..model import Method, Model
from ..script import Earlier, Script, Skipped


@dataclass(frozen=True)
class Line:
    """One call. After a "choice" the script goes on only if the result was the same."""

    method: Method
    arguments: tuple[Any, ...]
    variable: str
    """The name under which later calls take its result, if any does."""
    role: Literal["call", "choice", "wrong"]
    result: Any


@dataclass(frozen=True)
class Transcript:
    lines: list[Line]
    length: int
    """Of the whole script, which gives a C object its capacity."""
    allowed: tuple[Any, ...] = ()
    """Some results that would have done in the place of the wrong one."""
    all_allowed: bool = False


def variable_for(place: int) -> str:
    return f"r{place}"


def transcribed(model: Model, script: Script, results: Any, result_of: Callable[[Script], Any]) -> Transcript:
    """`results` are None if the code did not return."""
    returned = results is not None
    results = results if returned else _results_before_failure(script, result_of)
    judgement = judged(model, Script(script.steps[: len(results)]), results)
    wrong = judgement.event.place if judgement.event else None
    steps = script.steps[: len(results) + 1 if wrong is None else wrong + 1]
    choices = open_choices(model, script, results[:wrong])
    used = {each.step for step in steps for each in step.arguments if type(each) is Earlier}
    lines = [
        Line(
            model.methods[step.operation],
            step.arguments,
            variable_for(place) if place in used else "",
            "wrong" if place == wrong else "choice" if place in choices else "call",
            result,
        )
        for place, (step, result) in enumerate(zip(steps, [*results, None], strict=False))
        if type(result) is not Skipped
    ]
    if wrong is None:
        return Transcript(lines, len(script.steps))
    return Transcript(lines, len(script.steps), *allowed_instead(model, judgement))


def _results_before_failure(script: Script, result_of: Callable[[Script], Any]) -> list[Any]:
    """Those of the longest beginning of the script that returns. Mostly that lacks only the last step."""
    returns, fails, results = 0, len(script.steps), list[Any]()
    length = fails - 1
    while length > returns:
        if (found := result_of(Script(script.steps[:length]))) is None:
            fails = length
        else:
            returns, results = length, found
        length = (returns + fails) // 2
    return results
