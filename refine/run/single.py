"""One check from start to end, with its time limit and its corpus."""

import contextlib
from collections import deque
from collections.abc import Callable

from ..oracle.watchdog import watching
from ..specs.spec import Spec
from ..targets.target import Target
from .callers_signals import passed_through
from .check import Check
from .corpus import Corpus, SavedCase
from .model import Counterexample, Report
from .plan import Plan
from .shared import Shared

weak_passes: deque[Report] = deque(maxlen=100)
"""The latest passes that have caveats. The pytest plugin takes them out, for its summary."""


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
    shared: Shared | None = None,
) -> Report:
    stored: SavedCase | None = None
    failures: list[Counterexample] = []

    def watch() -> None:
        nonlocal stored
        if check.failure is not stored:
            first_form = failures.pop().file if stored and stored.role == "unshrunk" else None
            stored, found = check.failure, check.counterexample
            file = corpus.supersede(first_form, stored) if corpus else None
            failures.extend([found.stored_as(file)] if found else [])
        progress(check.evidence.cases)

    check = Check(spec, target, plan, corpus.cases if corpus else (), watch, shared)
    with passed_through(), watching(), contextlib.closing(check):
        try:
            while (more := check.step()) and (check.seconds_searching < plan.time_limit or check.too_soon):
                pass
            if more and plan.seconds is None and plan.given is None:
                check.evidence.caveats.append(
                    f"stopped early, after {check.evidence.seconds:.0f} s; --seconds allows more"
                )
            check.finish()
        except KeyboardInterrupt:
            check.evidence.doubts.append("the run was interrupted")
            raise Interrupted(check.evidence.report(failures)) from None
    found = check.evidence.report(failures)
    if found and found.caveats:
        weak_passes.append(found)
    return found
