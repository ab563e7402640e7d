"""One check from start to end: its time limit, its saved failures, and its interruption."""

import contextlib
import functools
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from ..checking.plan import Plan
from ..checking.shared import Shared
from ..checking.verdict import Counterexample, Report
from ..errors import CallersException, only_refine_errors
from ..oracle.time_limit import watching
from ..specs.spec import Spec
from ..targets.target import Target
from ..worker.collecting import collecting_seldom
from .corpus import Corpus, SavedCase
from .job import Job
from .trying import tried_advice

weak_passes: deque[Report] = deque(maxlen=100)
"""The latest passes that have caveats. The pytest plugin takes them out, for its summary."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a check. It carries the report of the work so far."""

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
    """Check one implementation against one spec. Each failure is saved as soon as it is seen."""
    stored: SavedCase | None = None
    failures: list[Counterexample] = []

    def watch() -> None:
        nonlocal stored
        if job.failure is not stored:
            first_form = failures.pop().file if stored and stored.role == "unshrunk" else None
            stored, found = job.failure, job.counterexample
            file = corpus.supersede(first_form, stored) if corpus else None
            failures.extend([found.stored_as(file)] if found else [])
        progress(job.evidence.cases)

    job = Job(spec, target, plan, corpus.cases if corpus else (), watch, shared)
    with (
        passed_through(),
        only_refine_errors(),
        watching(),
        collecting_seldom(),
        tried_advice(spec, target, plan),
        contextlib.closing(job),
    ):
        try:
            while (more := job.step()) and (job.seconds_searching < plan.time_limit or job.needs_overtime):
                pass
            if more and plan.seconds is None and plan.given is None:
                job.evidence.caveats.append(
                    f"stopped early, after {job.evidence.seconds:.0f} s; --seconds allows more"
                )
            job.finish()
        except KeyboardInterrupt:
            job.evidence.doubts.append("the run was interrupted")
            raise Interrupted(job.evidence.report(failures)) from None
    found = job.evidence.report(failures)
    if found and found.caveats:
        weak_passes.append(found)
    return found


@contextlib.contextmanager
def passed_through() -> Iterator[None]:
    """Let a caller's own time limit through: what its signal handler raises is no fault of spec or code.

    An exception from one of the present signal handlers leaves this block, wherever it was raised.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in signal.valid_signals() if in_main_thread}
    wrappers = {
        number: functools.partial(_carry, handler)
        for number, handler in handlers.items()
        if callable(handler) and handler is not signal.default_int_handler
    }
    try:
        for number, wrapper in wrappers.items():
            signal.signal(number, wrapper)
        yield
    except CallersException as carrier:
        raise carrier.__cause__ or carrier from None
    finally:
        for number, wrapper in wrappers.items():
            if signal.getsignal(number) is wrapper:
                signal.signal(number, handlers[number])


def _carry(handler: Callable[..., Any], *arguments: Any) -> None:
    try:
        handler(*arguments)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise CallersException from error
