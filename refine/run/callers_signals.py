"""Letting a caller's own time limit through. What its signal handler raises is no fault of spec or code."""

import contextlib
import functools
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ..errors import CallersException


@contextlib.contextmanager
def passed_through() -> Iterator[None]:
    """An exception from one of the present signal handlers leaves this block, wherever it was raised."""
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
