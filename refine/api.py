"""Checking from Python."""

import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .checking import verdict
from .checking.plan import Plan, seed_or_new
from .inputs.limits import Limits
from .options import Options
from .oracle.time_limit import watching
from .project.applicable import require_applicable
from .project.corpus import FOLDER, Corpus
from .project.registry import Named, find_spec, find_target, mark_checked
from .project.single import Interrupted, run_check
from .report.histories import describe as describe_history
from .report.text import describe
from .specs.spec import Spec
from .targets.target import Implementation, Target
from .threads.histories import verdict as histories
from .threads.histories.files import Event, events_in


class Report(verdict.Report):
    """The verdict of a check. It is true only for a pass, and `str(report)` is what the command prints."""

    def __str__(self) -> str:
        return describe(self)


def check(
    spec: Named,
    implementation: Implementation,
    *,
    seed: int | None = None,
    seconds: float | None = None,
    max_size: int | None = None,
    alphabet: str | None = None,
    input: Any = None,
    corpus: str | os.PathLike[str] | None = FOLDER,
    **options: Any,
) -> Report:
    """Check that the spec allows every result of the implementation.

    `input` is one case, in JSON form. `corpus` is the folder of saved cases, or None to use none.
    `options` are the command's for building, calling and running, as docs/api.md lists them.
    """
    target = find_target(implementation).with_options(Options(**options))
    spec = find_spec(spec)
    require_applicable(Options(**options), [target], [spec])
    plan = Plan(Limits(max_size, alphabet), seed_or_new(seed), seconds, input)
    saved = None if corpus is None or input is not None else Corpus(corpus)
    mark_checked(spec, target)
    try:
        report = Report(**vars(_run(spec, target, plan, saved)))
    except Interrupted as interrupted:
        raise KeyboardInterrupt(describe(interrupted.report)) from None
    return replace(report, notes=(*report.notes, *saved.problems)) if saved else report


def _run(spec: Spec, target: Target, plan: Plan, corpus: Corpus | None) -> verdict.Report:
    """Run a check. Within a test, a function may also skip, and read what the test's fixtures capture."""
    running = getattr(sys.modules.get("refine.pytest_plugin"), "running", None)
    if not (running and callable(target.implementation)):
        return run_check(spec, target, plan, corpus)
    from .project.in_a_test import check_from_a_test

    return check_from_a_test(running[-1], target, lambda target: run_check(spec, target, plan, corpus))


class HistoryReport(histories.HistoryReport):
    """The verdict on a history. It is true only if that is allowed, and `str(report)` says why it is not."""

    def __str__(self) -> str:
        return describe_history(self)


def check_history(
    spec: Named, history: str | os.PathLike[str] | Iterable[dict[str, Any]], *, budget: int | None = None
) -> HistoryReport:
    """Decide whether some order of the calls is one that the spec allows.

    The history is a file, in our form or in Jepsen's, or else its events as dictionaries.
    """
    judge = histories.Histories(find_spec(spec), budget)
    with watching():
        if isinstance(history, (str, os.PathLike)):
            return HistoryReport(**vars(judge.decide(os.fspath(history), events_in(os.fspath(history)))))
        events = (Event(f"line {number}", each) for number, each in enumerate(history, 1))
        return HistoryReport(**vars(judge.decide("the history", events, is_json=False)))


def assert_refines(spec: Named, implementation: Implementation, **keywords: Any) -> Report:
    """Like `check`, but raise AssertionError unless the verdict is `refines`."""
    __tracebackhide__ = True
    report = check(spec, implementation, **keywords)
    if not report:
        raise AssertionError(str(report))
    return report
