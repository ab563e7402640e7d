"""How often garbage is collected: seldom in the checker, and as the user has set it in a worker."""

import contextlib
import gc
from collections.abc import Iterator

_ALLOCATIONS = 30_000

_users_thresholds: list[tuple[int, int, int]] = []


@contextlib.contextmanager
def collecting_seldom() -> Iterator[None]:
    """Let a batch of cases come and go between two collections. Scanning them took a quarter of the time."""
    _users_thresholds.append(before := gc.get_threshold())
    if before[0]:
        gc.set_threshold(max(_ALLOCATIONS, before[0]))
    try:
        yield
    finally:
        gc.set_threshold(*_users_thresholds.pop())


def collect_as_usual() -> None:
    """In a fork of the checker, undo `collecting_seldom`."""
    if _users_thresholds:
        gc.set_threshold(*_users_thresholds[0])
