"""What an exception from the code under test comes to."""

import traceback
from dataclasses import replace

from ..errors import authors_frames, relative
from ..values.results import Endless
from .c.memory import Misuse
from .outcome import Outcome


def raised_in_thread(error: BaseException) -> Outcome:
    outcome = outcome_of(error)
    return replace(outcome, detail=f"{outcome.detail}, in a thread that it started")


def outcome_of(error: BaseException) -> Outcome:
    if isinstance(error, Endless):
        return Outcome("timeout", detail="returned an iterable that does not end")
    if isinstance(error, MemoryError):
        return Outcome("memory", detail="ran out of memory")
    if isinstance(error, Misuse):
        return Outcome("memory", detail=str(error))
    if isinstance(error, SystemExit):
        return Outcome("crash", detail=f"called exit({error.code!r})")
    place = "".join(f" at {relative(frame.filename)}:{frame.lineno}" for frame in authors_frames(error)[-1:])
    return Outcome(
        "exception", detail=f"raised {traceback.format_exception_only(error)[0].strip()[:300]}{place}"
    )
