"""Errors that are not verdicts. The command line prints each as one message and exits with 2."""

import contextlib
import dis
import os
import platform
import sysconfig
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import TracebackType

HARNESS = f"{Path(__file__).parent}/"
"""The folder of refine's own source. A frame whose file begins with this is not the user's."""
_STANDARD = f"{sysconfig.get_path('stdlib')}/"
_NOT_THE_AUTHORS = (HARNESS, _STANDARD, f"{sysconfig.get_path('purelib')}/", "<")
_MACHINERY = ("c/", "checking/", "inputs/", "objects/", "oracle/", "targets/", "worker/")
"""The folders whose functions users never call."""
_SLIPS = (LookupError, AttributeError, NameError, AssertionError, ImportError)
"""What a slip in our own code raises. Unlike a TypeError, say, none comes of handling a user's odd value."""


class RefineError(Exception):
    """Wrong usage, or code that cannot be loaded or built. The message gives the cause and the remedy."""


class SpecError(RefineError):
    """A mistake in a spec. It says nothing about the implementation."""


class InternalError(RefineError):
    """A fault in refine itself. It says nothing about the spec or the implementation."""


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


def blame_spec(error: BaseException, function: object) -> SpecError:
    """Restate an exception from a spec's code. `function` locates it if the traceback cannot.

    If the exception is refine's own, this raises an InternalError instead.
    """
    if isinstance(error, SpecError):
        return error
    if isinstance(error, InternalError):
        raise error
    if is_our_fault(error):
        raise unexpected(error) from error
    frames = authors_frames(error)
    place = f"{relative(frames[-1].filename)}:{frames[-1].lineno}" if frames else line_of(function)
    message = f"{place}: the spec raised {type(error).__name__}: {error}"
    if frames and frames[-1].line:
        message += f"\n    {frames[-1].line}"
    return SpecError(message)


def is_our_fault(error: BaseException) -> bool:
    """Whether an exception that was caught around a user's code plainly started in refine's machinery."""
    entries = [(each.tb_frame.f_code, each.tb_lasti) for each in _entries(error.__traceback__)]
    outside = [each for each in entries if not _is_standard(each[0].co_filename)]
    if not (isinstance(error, _SLIPS) and outside and outside[-1][0].co_filename.startswith(HARNESS)):
        return False
    code, offset = outside[-1]
    origin = code.co_filename.removeprefix(HARNESS)
    if origin.startswith(("inputs/choices/", "inputs/arguments/")):
        return True  # These call nothing that a user gave.
    # Elsewhere a call or a loop may have run a built-in that the user gave, and that leaves no frame.
    was_calling = any(word in dis.opname[code.co_code[offset]] for word in ("CALL", "CACHE", "ITER"))
    is_last = outside[-1] is entries[-1]
    return is_last and not was_calling and origin.startswith(_MACHINERY) and origin != "objects/in_python.py"


def _entries(trace: TracebackType | None) -> Iterator[TracebackType]:
    while trace:
        yield trace
        trace = trace.tb_next


def _is_standard(file: str) -> bool:
    return file.startswith(_STANDARD) and "-packages/" not in file


def unexpected(error: BaseException) -> RefineError:
    """Restate an exception that nothing was ready for, so that it is never taken for a verdict."""
    said = traceback.format_exception_only(error)[0].strip()[:300]
    if isinstance(error, (OSError, MemoryError)):
        return RefineError(f"the system refused something that refine needs: {said}. Mend that, and rerun.")
    frames = traceback.extract_tb(error.__traceback__)
    if frames and is_authors(frames[-1].filename):
        place = f"{relative(frames[-1].filename)}:{frames[-1].lineno}"
        return RefineError(f"{place} raised {said}, while refine was reading one of your values. Mend that.")
    ours = [each for each in frames if each.filename.startswith(HARNESS)][-3:]
    places = " > ".join(f"{each.filename.removeprefix(HARNESS)}:{each.lineno}" for each in ours)
    return InternalError(
        f"this is a bug in refine, and says nothing about your spec or your code: {said} (in {places}). "
        "Please report it, with this message and the command."
    )


@contextlib.contextmanager
def only_refine_errors() -> Iterator[None]:
    """Let every error out of this block as a RefineError. An interruption and a closed pipe pass through."""
    try:
        yield
    except (RefineError, CallersException, KeyboardInterrupt, BrokenPipeError):
        raise
    except SystemExit as error:  # In the checker, only a spec's code calls `exit`.
        raise blame_spec(error, "the spec") from error
    except Exception as error:
        raise unexpected(error) from error


def require_fork() -> None:
    if not hasattr(os, "fork"):
        raise RefineError("this system cannot fork a process, so use Linux (on Windows, through WSL).")


def require_linux_for_c() -> None:
    if platform.system() != "Linux":
        raise RefineError("C can be checked only on Linux, so run this there or in a Linux container.")
