"""Keeping a trial of methods that the user never named, such as `save` or `wipe`, from reaching outside.

This rests on Python's audit events, so it does not see what compiled code does.
"""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from typing import Any

from ..worker.outcome import Skip, SkipRequested

_REACHING_OUT = ("os.", "shutil.", "subprocess.", "socket.", "sqlite3.connect")
_ONLY_READING = ("os.listdir", "os.scandir", "os.walk")
_is_on = False


@contextlib.contextmanager
def harmless() -> Iterator[None]:
    """Within this block, code that would write a file, run a program or use the network skips its case."""
    global _is_on
    _listen()
    before, sys.dont_write_bytecode, _is_on = sys.dont_write_bytecode, True, True
    try:
        yield
    finally:
        sys.dont_write_bytecode, _is_on = before, False


@functools.cache
def _listen() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not _is_on or event in _ONLY_READING:
        return
    if event.startswith(_REACHING_OUT) or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise SkipRequested(Skip(f"it would reach outside its process, by {event}"))
