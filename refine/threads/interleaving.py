"""A failure with threads, written out: what each thread did, in the order in which it happened."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from ..checking.failures import Failure
from ..checking.verdict import Counterexample
from ..objects.model import Model
from ..targets.languages import PYTHON, Language
from .histories.history import Call, answer, called
from .scenarios.codec import by_thread
from .scenarios.domain import Scenarios
from .scenarios.scenario import Execution, Scenario, thread_name

_FIRST_LINES, _LAST_LINES = 4, 7
_MOST_ROWS = 90


def add_interleaving(failure: Failure, found: Counterexample) -> Counterexample:
    """Add the calls and source lines in the order in which they ran, and group the results by thread."""
    domain, scenario, run = failure.runner.spec.domain, failure.trial.input, failure.trial.result_so_far
    assert isinstance(domain, Scenarios)
    if not run:
        return found
    result = by_thread(scenario, run.results) if found.kind == "result" else None
    return replace(found, result=result, interleaving=_interleaving(domain.scripts.model, scenario, run))


def add_preemptions(language: Language, failure: Failure, found: Counterexample) -> Counterexample:
    """Add a note on how many preemptions the failure needs, and whether Python's GIL permits them."""
    run = failure.trial.result_so_far
    return found.with_note(_needs(failure.trial.input, run, language)) if run else found


def _interleaving(model: Model, scenario: Scenario, run: Execution) -> str:
    rows, previous = [], None
    if scenario.script.new:
        rows.append(f"{'':<9} {scenario.script.with_steps(())!r}")
    for step, texts in itertools.groupby(_texts_in_order(model, scenario, run), key=lambda each: each[0]):
        lines = [text for (_, text), _ in itertools.groupby(texts)]
        if len(lines) > _FIRST_LINES + _LAST_LINES + 1:
            lines[_FIRST_LINES:-_LAST_LINES] = ["  ..."]
        if len(lines) == 2 and not any(each.startswith(" ") for each in lines):
            lines = [lines[1].removesuffix(" returned")]
        thread = scenario.thread_of[step]
        for line in lines:
            label = "" if thread == previous else thread_name(thread)
            rows.append(f"{label:<9} {line}")
            previous = thread
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS - _LAST_LINES : -_LAST_LINES] = ["..."]
    return "\n".join(rows)


def _needs(scenario: Scenario, run: Execution, language: Language) -> str:
    """The note on what the failure needs: how many preemptions, and in Python which build."""
    if scenario.thread_count < 2:
        return "this needs no second thread"
    count = {0: "no preemption", 1: "one preemption"}.get(run.preemptions, f"{run.preemptions} preemptions")
    note = f"this takes {count}"
    if run.first_use:
        note += " at the first use in a process"
    if language != PYTHON:
        return note
    if run.against_the_gil is None:
        return f"{note}, and can happen under the GIL"
    return (
        f"{note}, and needs a free-threaded build: the GIL permits no switch at that point "
        f"of {run.against_the_gil}"
    )


def _texts_in_order(model: Model, scenario: Scenario, run: Execution) -> Iterator[tuple[int, str]]:
    """The texts of the run's events and source lines, each after its step's index. Source is indented."""
    calls = [Call(0, step, 0, 0, run.results[at]) for at, step in enumerate(scenario.script.steps)]
    for time in range(len(run.events) + 1):
        yield from ((step, f"  {text}") for after, step, text in run.lines if after == time)
        for at in run.events[time : time + 1]:
            text, observed = called(calls[at], calls), model.methods[calls[at].step.operation].observed
            if run.events.count(at) == 1 and all(line.step != at for line in run.lines):
                text += " did not return"
            yield at, text if run.events.index(at) == time else f"{text} {answer(calls[at], observed)}"
