"""A failure with threads, written out: what each thread did, in the order in which it happened."""

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ..checking.failures import Failure
from ..checking.verdict import Counterexample
from ..errors import SpecError
from ..inputs.picture import Span, Tone
from ..objects.model import Model
from ..targets.languages import PYTHON, Language
from .histories.history import Call, answer, called
from .judge import ByOrders
from .scenarios.codec import by_thread
from .scenarios.domain import Scenarios
from .scenarios.scenario import SETUP, Execution, Scenario, thread_name

_FIRST_LINES, _LAST_LINES = 4, 7
_MOST_ROWS, _LONGEST_SETUP = 90, 16


def add_interleaving(failure: Failure, found: Counterexample) -> Counterexample:
    """Add the calls and source lines in the order in which they ran, and group the results by thread."""
    domain, scenario, run = failure.runner.spec.domain, failure.trial.input, failure.trial.result_so_far
    assert isinstance(domain, Scenarios)
    if not run:
        return found
    result = by_thread(scenario, run.results) if found.kind == "result" else None
    return replace(found, result=result, interleaving=_interleaving(domain.scripts.model, scenario, run))


def add_timeline(failure: Failure, found: Counterexample) -> Counterexample:
    """Add the calls to draw. Marked are one that has no place, two that race, or those that never ended."""
    domain, scenario, run = failure.runner.spec.domain, failure.trial.input, failure.trial.result_so_far
    assert isinstance(domain, Scenarios)
    if not run:
        return found
    model, times = domain.scripts.model, run.times
    failing = run.racing if found.kind == "race" else [at for at in times if times[at][1] is None]
    order = list[int]()
    if found.kind == "result":
        with contextlib.suppress(SpecError):
            made, ordering = sorted(times), ByOrders(model).ordering(scenario, run)
            order = [made[at] for at in ordering.order]
            failing = [] if ordering.stuck is None else [made[ordering.stuck]]
    calls, numbers, spans = _calls(scenario, run), {at: number for number, at in enumerate(order, 1)}, []
    for at, (began, ended) in times.items():
        text = called(calls[at], calls)
        if ended:
            text += " " + answer(calls[at], model.methods[calls[at].step.operation].observed)
        tone: Tone = "rejected" if at in failing else "accepted" if at in numbers else "plain"
        label, thread = (
            f"{numbers[at]}. {text}" if at in numbers else text,
            thread_name(scenario.thread_of[at]),
        )
        spans.append(Span(thread, began, ended, label, thread, tone))
    return replace(found, spans=spans)


def add_preemptions(language: Language, failure: Failure, found: Counterexample) -> Counterexample:
    """Add a note on how many preemptions the failure needs, and whether Python's GIL permits them."""
    run = failure.trial.result_so_far
    return found.with_note(_needs(failure.trial.input, run, language)) if run else found


def _interleaving(model: Model, scenario: Scenario, run: Execution) -> str:
    rows, previous, setup = [], None, len(scenario.steps_of(SETUP))
    left_out = range(_FIRST_LINES, setup - _LAST_LINES) if setup > _LONGEST_SETUP else range(0)
    if scenario.script.new:
        rows.append(f"{'':<9} {scenario.script.with_steps(())!r}")
    for step, texts in itertools.groupby(_texts_in_order(model, scenario, run), key=lambda each: each[0]):
        lines = [text for (_, text), _ in itertools.groupby(texts)]
        if len(lines) > _FIRST_LINES + _LAST_LINES + 1:
            lines[_FIRST_LINES:-_LAST_LINES] = ["  ..."]
        if len(lines) == 2 and not any(each.startswith(" ") for each in lines):
            lines = [lines[1].removesuffix(" returned")]
        if step in left_out and run.events[-1] > left_out[-1]:
            lines = [f"... {len(left_out):,} more calls"] * (step == left_out[0])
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
    if run.reuses_memory:
        note += ", and that malloc gives a freed address out again"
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
    calls, times, by_time = _calls(scenario, run), run.times, defaultdict(list)
    for after, step, text in run.lines:
        by_time[after].append((step, f"  {text}"))
    for time in range(len(run.events) + 1):
        yield from by_time[time]
        for at in run.events[time : time + 1]:
            text, observed = called(calls[at], calls), model.methods[calls[at].step.operation].observed
            began, ended = times[at]
            if ended is None and all(line.step != at for line in run.lines):
                text += " did not return"
            yield at, text if began == time + 1 else f"{text} {answer(calls[at], observed)}"


def _calls(scenario: Scenario, run: Execution) -> list[Call]:
    """A call for each step, made or not, to put into words."""
    return [Call(0, step, 0, 0, run.results[at]) for at, step in enumerate(scenario.script.steps)]
