"""Finding out whether an overdue worker is in the spec's code: an abstraction, or an object's operations."""

import faulthandler
import inspect
import os
import re
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import HARNESS, relative
from .binding import Binding
from .request import abstracted

_SIGNAL = signal.SIGRTMAX - 1 if hasattr(signal, "SIGRTMAX") else signal.SIGUSR2
_FRAME = re.compile(r'File "(.*)", line (\d+) in (.*)')
_POLL, _POLLS = 0.002, 250


@dataclass(frozen=True)
class _Frame:
    file: str
    line: int
    function: str


def write_stack_on_request(descriptor: int) -> None:
    """Make the worker write its Python stack to the descriptor whenever the checker signals for it.

    The handler is written in C, so it answers even while a call of C code goes on.
    """
    faulthandler.register(_SIGNAL, descriptor, all_threads=False)


def place_in_spec(
    pid: int, descriptor: int, abstraction: Callable[..., Any] | None, binding: Binding
) -> str | None:
    """The spec's `file:line` at which the worker is, or None."""
    frames = _in_spec(_stack(pid, descriptor), abstraction, binding)
    if not frames:
        return None
    files = [each.file for each in frames if not each.file.startswith(HARNESS)]
    innermost = next(each for each in frames if not files or each.file == files[-1])
    return f"{relative(innermost.file)}:{innermost.line}"


def _in_spec(stack: list[_Frame], abstraction: Callable[..., Any] | None, binding: Binding) -> list[_Frame]:
    """The frames from the innermost to the one that entered the spec, unless the spec has called the code."""
    source = binding.source
    for at, frame in enumerate(stack):
        inner = stack[: at + 1]
        if frame.file == binding.spec_file:
            return inner
        if abstraction and (frame.file, frame.function) == (inspect.getfile(abstracted), abstracted.__name__):
            function = inspect.unwrap(getattr(abstraction, "func", abstraction))
            name = function.__code__.co_name if hasattr(function, "__code__") else "__call__"
            entered = [each for each in inner if each.function == name]
            if entered and (entered[-1].file == source or all(each.file != source for each in inner)):
                return inner
    return []


def _stack(pid: int, descriptor: int) -> list[_Frame]:
    """The innermost frames of the worker's main thread, from the inside out."""
    os.ftruncate(descriptor, 0)
    os.lseek(descriptor, 0, os.SEEK_SET)
    os.kill(pid, _SIGNAL)
    written = b""
    for _ in range(_POLLS):
        time.sleep(_POLL)
        before, written = written, os.pread(descriptor, 1 << 17, 0)
        if written == before and (b" in serve\n" in written or written.endswith(b"...\n")):
            break
    found = _FRAME.findall(written.decode("unicode_escape", "replace"))
    return [_Frame(file, int(line), function) for file, line, function in found]
