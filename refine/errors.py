"""Errors that are not verdicts. The command line prints each as one message and exits with 2."""

import os
import platform
import sysconfig
import traceback
from pathlib import Path

HARNESS = f"{Path(__file__).parent}/"
"""The folder of refine's own source. A frame whose file begins with this is not the user's."""
_NOT_THE_AUTHORS = (
    HARNESS,
    f"{sysconfig.get_path('stdlib')}/",
    f"{sysconfig.get_path('purelib')}/",
    "<",
)


class RefineError(Exception):
    """Wrong usage, or code that cannot be loaded or built. The message gives the cause and the remedy."""


class SpecError(RefineError):
    """A mistake in a spec. It says nothing about the implementation."""


class CallersException(BaseException):
    """Carries what a caller's signal handler raised, its `__cause__`, past every `except Exception`."""


def relative(path: str | Path, folder: str | Path | None = None) -> str:
    """The path as a user would type it: from the folder, by default the current one, if it lies there."""
    path, folder = Path(path).absolute(), folder or Path.cwd()
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


def require_file(path: str | Path) -> None:
    if not Path(path).is_file():
        raise RefineError(f"there is no file {path}. Give its path from {Path.cwd()}.")


def line_of(function: object) -> str:
    """`file:line` of a function's definition, looking through partials and decorators."""
    while inner := getattr(function, "func", None) or getattr(function, "__wrapped__", None):
        function = inner
    code = getattr(function, "__code__", None)
    return f"{relative(code.co_filename)}:{code.co_firstlineno}" if code else repr(function)


def is_authors(file: str) -> bool:
    """Whether a source file is the user's own, and so neither this harness's nor an installed library's."""
    return not file.startswith(_NOT_THE_AUTHORS)


def authors_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The traceback without the frames of this harness and of installed libraries."""
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if is_authors(frame.filename)]


def blame_spec(error: Exception, function: object) -> SpecError:
    """Restate an exception from a spec's code. `function` locates it if the traceback cannot."""
    if isinstance(error, SpecError):
        return error
    frames = authors_frames(error)
    place = f"{relative(frames[-1].filename)}:{frames[-1].lineno}" if frames else line_of(function)
    message = f"{place}: the spec raised {type(error).__name__}: {error}"
    if frames and frames[-1].line:
        message += f"\n    {frames[-1].line}"
    return SpecError(message)


def require_fork() -> None:
    if not hasattr(os, "fork"):
        raise RefineError("this system cannot fork a process, so use Linux (on Windows, through WSL).")


def require_linux_for_c() -> None:
    if platform.system() != "Linux":
        raise RefineError("C can be checked only on Linux, so run this there or in a Linux container.")
