"""Running the options that might get past a refusal, so that none is advised untried."""

import contextlib
import shlex
import time
from collections.abc import Iterator
from dataclasses import replace

from ..checking.plan import Plan
from ..errors import InternalError, RefineError
from ..options import Options
from ..specs.spec import Spec
from ..targets.target import Target
from ..worker.binding import Unclear, Variation
from .job import Job

_LARGEST_SIZE = 12
_FEWEST_CASES, _MOST_CASES = 300, 1500
"""A trial takes the first number of cases, and up to the second if a pass needs more."""
_SECONDS = 15
"""All the trials together end after this time."""


class _Failed(Exception):
    """Ends a trial at its first failure, which is not worth shrinking."""


@contextlib.contextmanager
def tried_advice(spec: Spec, target: Target, plan: Plan) -> Iterator[None]:
    """Add to an `Unclear` error the first of its guesses under which a small check works, if any does.

    The advice follows the error's first line, which gives the cause.
    """
    try:
        yield
    except Unclear as error:
        limits = plan.limits.or_else(target.limits)
        limits = replace(limits, max_size=min(limits.max_size or _LARGEST_SIZE, _LARGEST_SIZE))
        small, deadline = Plan(limits, seed=0, root=plan.root), time.monotonic() + _SECONDS
        for guess in error.guesses:
            if advice := _advice(spec, target, guess, small, deadline):
                cause, _, rest = str(error).partition("\n")
                raise RefineError("\n".join(filter(None, [cause, advice, rest]))) from None
        raise RefineError(str(error)) from None


def _advice(spec: Spec, target: Target, guess: Options, plan: Plan, deadline: float) -> str:
    """A sentence that advises the guess, or "" if the check would mean nothing with it."""

    def watch() -> None:
        if job.counterexample:
            raise _Failed

    flags = shlex.join(Variation(options=guess).flags())
    try:
        job = Job(spec, target.with_options(guess), plan, (), watch)
        with contextlib.closing(job):
            while _wants_more(job) and time.monotonic() < deadline and job.step():
                pass
            job.finish()
    except InternalError:
        raise
    except RefineError:
        return ""
    except _Failed:  # After any guess at how to call the code, the failure may be the guess's fault.
        return f"With {flags}, the check runs and finds a failure." if guess.args is None else ""
    return f"Small cases pass with {flags}" if job.evidence.report([]) else ""


def _wants_more(job: Job) -> bool:
    return job.evidence.cases < (_MOST_CASES if job.needs_overtime else _FEWEST_CASES)
