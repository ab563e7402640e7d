"""What a failing script must do, if it is to be pasted into a test: fail this code, and pass right code.

Right code may choose otherwise at an earlier step. What follows may then be allowed, or outside the
contract, so the script goes on only while the results are the ones that were seen.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from ..model import Method, Model
from ..script import Earlier, Script, Skipped
from ..tracking import allowed_instead, as_it_ran, judged, open_choices

Role = Literal["call", "choice", "wrong"]
"""How a call's result is used: not at all, to stop unless it is the one seen, or in the failing assertion."""


@dataclass(frozen=True)
class Line:
    """One call of a transcript, with the result that the implementation gave."""

    method: Method
    arguments: tuple[Any, ...]
    variable: str
    """The name under which later calls take this call's result, or "" if none does."""
    role: Role
    result: Any


@dataclass(frozen=True)
class Transcript:
    """The calls of a script up to its failure, and what the spec allows there."""

    lines: list[Line]
    length: int
    """The number of steps in the whole script, which gives a C object its capacity."""
    allowed: tuple[Any, ...] = ()
    """Some results that the spec allows in the place of the wrong one."""
    all_allowed: bool = False
    new: dict[str, Any] = field(default_factory=dict)
    """The constructor's arguments. If there are no lines, `allowed` is about the constructor."""


def variable_for(place: int) -> str:
    return f"r{place}"


def transcribed(model: Model, script: Script, results: Any, result_of: Callable[[Script], Any]) -> Transcript:
    """The transcript of a failure. If the code did not return, `results` is None, and prefixes are rerun."""
    new, returned = dict(zip(model.constructor, script.new, strict=True)), results is not None
    if new and not script.steps:
        return Transcript(
            [], 0, tuple(dict.fromkeys(value for value, _ in model.made(script.new).found)), new=new
        )
    results = results if returned else _results_before_failure(script, result_of)
    script = as_it_ran(model, script, results)
    judgement = judged(model, script.with_steps(script.steps[: len(results)]), results)
    wrong = judgement.event.place if judgement.event else None
    steps = script.steps[: len(results) + 1 if wrong is None else wrong + 1]
    choices = open_choices(model, script, results[:wrong])
    used = {each.step for step in steps for each in step.arguments if type(each) is Earlier}
    lines = []
    for place, (step, result) in enumerate(zip(steps, [*results, None], strict=False)):
        if type(result) is Skipped:
            continue
        role: Role = "choice" if place in choices else "call"
        if place == wrong:
            role = "wrong"
        variable = variable_for(place) if place in used else ""
        lines.append(Line(model.methods[step.operation], step.arguments, variable, role, result))
    if wrong is None:
        return Transcript(lines, len(script.steps), new=new)
    return Transcript(lines, len(script.steps), *allowed_instead(model, judgement), new)


def _results_before_failure(script: Script, result_of: Callable[[Script], Any]) -> list[Any]:
    """The results of the longest prefix of the script that returns. Mostly that lacks only the last step."""
    returns, fails, results = 0, len(script.steps), list[Any]()
    length = fails - 1
    while length > returns:
        if (found := result_of(script.with_steps(script.steps[:length]))) is None:
            fails = length
        else:
            returns, results = length, found
        length = (returns + fails) // 2
    return results
