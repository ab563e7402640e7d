"""One check from start to end, with its time limit and its corpus."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

from ..specs.spec import Spec
from ..targets.target import Target
from .check import Check
from .corpus import Corpus, SavedCase
from .model import Report
from .plan import Plan


class Interrupted(KeyboardInterrupt):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self.report = report


def run_check(
    spec: Spec,
    target: Target,
    plan: Plan,
    corpus: Corpus | None = None,
    progress: Callable[[int], object] = lambda cases: None,
) -> Report:
    stored: SavedCase | None = None
    file: str | None = None

    def watch() -> None:
        nonlocal stored, file
        if corpus and check.failure is not stored:
            stored, file = check.failure, corpus.supersede(file, check.failure)
        progress(check.evidence.cases)

    def report() -> Report:
        return check.evidence.report(check.counterexample and replace(check.counterexample, file=file))

    check = Check(spec, target, plan, corpus.cases if corpus else (), watch)
    with contextlib.closing(check):
        try:
            while (more := check.step()) and (check.evidence.seconds < plan.time_limit or check.too_soon):
                pass
            if more and plan.seconds is None and plan.given is None:
                check.evidence.notes.append(
                    f"stopped early, after {plan.time_limit:g} s; --seconds allows more"
                )
            check.note_coverage()
        except KeyboardInterrupt:
            check.evidence.doubts.append("the run was interrupted")
            raise Interrupted(report()) from None
    return report()
