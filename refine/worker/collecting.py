"""How often all garbage is collected: seldom in the checker, and as the user has set it in a worker."""

import contextlib
import gc
from collections.abc import Iterator

_BETWEEN_FULL_COLLECTIONS = 200

_users_thresholds: list[tuple[int, int, int]] = []


@contextlib.contextmanager
def collecting_seldom() -> Iterator[None]:
    """Make full collections rare. Batches live long enough to set them off, which took a sixth of the time.

    Young objects are collected as usual, so what a spec leaves in a cycle does not pile up.
    """
    young, middle, old = gc.get_threshold()
    _users_thresholds.append((young, middle, old))
    gc.set_threshold(young, middle, max(_BETWEEN_FULL_COLLECTIONS, old))
    try:
        yield
    finally:
        gc.set_threshold(*_users_thresholds.pop())


def collect_as_usual() -> None:
    """In a fork of the checker, undo `collecting_seldom`."""
    if _users_thresholds:
        gc.set_threshold(*_users_thresholds[0])
