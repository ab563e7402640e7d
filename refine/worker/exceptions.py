"""Turning an exception from the code under test into an outcome."""

import re
import traceback
from dataclasses import replace

from ..errors import HARNESS, authors_frames, is_our_fault, relative, unexpected
from ..values.results import Endless
from .outcome import Misuse, Outcome


def raised_in_thread(error: BaseException) -> Outcome:
    outcome = outcome_of(error)
    return replace(outcome, detail=f"{outcome.detail}, in a thread that it started")


def outcome_of(error: BaseException) -> Outcome:
    """The failure that an exception stands for, with the line of the user's code that raised it.

    If the exception is refine's own, this raises an InternalError instead.
    """
    if is_our_fault(error):
        raise unexpected(error) from error
    if isinstance(error, Endless):
        return Outcome("timeout", detail="returned an iterable that does not end")
    if isinstance(error, MemoryError):
        return Outcome("memory", detail="ran out of memory")
    if isinstance(error, Misuse):
        return Outcome("memory", detail=str(error), finding="memory")
    if isinstance(error, SystemExit):
        return Outcome("crash", detail=f"called exit({error.code!r})")
    frames = traceback.extract_tb(error.__traceback__)
    innermost = _place([each for each in frames if not each.filename.startswith((HARNESS, "<"))])
    own = _place(authors_frames(error)) or innermost
    detail = f"raised {readable(traceback.format_exception_only(error)[0].strip()[:300])}"
    if own:
        detail += f" at {own}"
    if innermost != own:
        detail += f", from {innermost}"
    names = tuple(each.__name__ for each in type(error).__mro__[:-1])
    return Outcome("exception", detail=detail, place=innermost, exception=names)


def _place(frames: list[traceback.FrameSummary]) -> str:
    """`file:line` of the last frame, if there is one."""
    return f"{relative(frames[-1].filename)}:{frames[-1].lineno}" if frames else ""


def readable(text: str) -> str:
    """The text, without the made-up module names that stand before the classes of a file."""
    return re.sub(r"\b_refine_\w+_[0-9]+\.", "", text)
