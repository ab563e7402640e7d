"""Running the options that might get past a refusal, so that none is advised untried."""

import contextlib
import enum
import functools
import shlex
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..checking.plan import Plan
from ..errors import InternalError, RefineError
from ..options import Options
from ..python.harmless import harmless
from ..specs.spec import Spec
from ..targets.target import Target
from ..worker.binding import Unclear, Variation
from .job import Job

_LARGEST_SIZE = 12
_FEWEST_CASES, _MOST_CASES = 300, 1500
"""A trial takes the first number of cases, and up to the second if a pass needs more."""
_SECONDS = 15
"""All the trials together end after this time."""


class _Result(enum.Enum):
    """What came of a small check."""

    PASSES = enum.auto()
    FAILS = enum.auto()
    MEANS_NOTHING = enum.auto()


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
        cause, _, rest = str(error).partition("\n")
        tried = replace(target, around=harmless) if error.renamings else target
        advice = _advice(error, functools.partial(_tried, spec, tried, small, deadline))
        raise RefineError("\n".join(filter(None, [cause, *advice, rest]))) from None


def _advice(error: Unclear, tried: Callable[[Options], _Result]) -> list[str]:
    """The lines that say how to get past the error."""
    lines = [error.form]
    for guess in error.renamings:
        result = tried(guess)
        if result is _Result.PASSES:
            return [f"Small cases pass with {_flags(guess)}"]
        if result is _Result.FAILS and len(error.renamings) == 1:
            lines.append("With those names, the check runs and finds a failure.")
    for guess in error.guesses:
        result = tried(guess)
        if result is _Result.PASSES:
            return [f"Small cases pass with {_flags(guess)}", *lines]
        if result is _Result.FAILS and guess.args is None:  # A guess at the call may itself be at fault.
            return [f"With {_flags(guess)}, the check runs and finds a failure.", *lines]
    return lines


def _flags(guess: Options) -> str:
    return shlex.join(Variation(options=guess).flags())


def _tried(spec: Spec, target: Target, plan: Plan, deadline: float, guess: Options) -> _Result:
    """Run a small check with the guess."""

    def watch() -> None:
        if job.counterexample:
            raise _Failed

    if time.monotonic() > deadline:
        return _Result.MEANS_NOTHING
    try:
        job = Job(spec, target.with_options(guess), plan, (), watch)
        with contextlib.closing(job):
            while _wants_more(job) and time.monotonic() < deadline and job.step():
                pass
            job.finish()
    except InternalError:
        raise
    except RefineError:
        return _Result.MEANS_NOTHING
    except _Failed:
        return _Result.FAILS
    return _Result.PASSES if job.evidence.report([]) else _Result.MEANS_NOTHING


def _wants_more(job: Job) -> bool:
    return job.evidence.cases < (_MOST_CASES if job.needs_overtime else _FEWEST_CASES)
