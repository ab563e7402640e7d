"""Awaiting what `async` code returns."""

import inspect
from collections.abc import AsyncIterator, Callable
from typing import TYPE_CHECKING, Any, Self

from ..values.parts import ATOMS, MAPPINGS, SEQUENCES
from ..values.results import MOST_ITEMS, Endless

if TYPE_CHECKING:
    import asyncio


_PLAIN = ATOMS | SEQUENCES | MAPPINGS


class Awaiter:
    """One event loop for all the calls of a case. It is made only if some call needs it."""

    _runner: "asyncio.Runner | None" = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._runner:
            _outside_any_loop(self._runner.close)

    def settled(self, value: Any, most: int = MOST_ITEMS) -> Any:
        """The awaited value: 3 for a coroutine that returns 3, an async iterator's items, or else `value`."""
        if type(value) in _PLAIN or not (inspect.isawaitable(value) or isinstance(value, AsyncIterator)):
            return value
        import asyncio

        # With a factory, the runner leaves the thread's current loop alone.
        self._runner = self._runner or asyncio.Runner(loop_factory=asyncio.new_event_loop)
        return _outside_any_loop(self._runner.run, _awaited(value, most))


def awaited(value: Any, most: int = MOST_ITEMS) -> Any:
    """The value as `Awaiter.settled` gives it, for a case that consists of one call."""
    if type(value) in _PLAIN:
        return value
    with Awaiter() as awaiter:
        return awaiter.settled(value, most)


async def _awaited(value: Any, most: int) -> Any:
    if inspect.isawaitable(value):
        value = await value
    if not isinstance(value, AsyncIterator):
        return value
    items = []
    async for item in value:
        items.append(item)
        if len(items) > most:
            raise Endless
    return iter(items)


def _outside_any_loop(action: Callable[..., Any], *arguments: Any) -> Any:
    """Call the action, in another thread if this one runs an event loop: a thread can run only one."""
    if not _is_in_a_loop():
        return action(*arguments)
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(action, *arguments).result()


def _is_in_a_loop() -> bool:
    import asyncio

    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
