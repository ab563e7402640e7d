"""What the scheduler needs of each language."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import NamedTuple

from ...objects.running import Invoke
from .points import Place
from .pool import ThreadPool
from .scheduler import Scheduler


class Access(NamedTuple):
    """One of the two accesses of a data race."""

    step: int
    how: str
    """Such as "write"."""
    size: int
    places: tuple[Place, ...]
    """Its own place, and then those of the calls that led to it."""


class Monitor(ABC):
    """Brings the threads to the scheduler at each access and each wait."""

    scheduler: Scheduler
    pool: ThreadPool
    notes_callers = False
    """Whether to fill in `Point.callers`, which takes time."""
    race: tuple[Access, ...] = ()
    """The two accesses of the latest run's first data race, if it had one."""

    @abstractmethod
    def enter(self, number: int) -> None:
        """Called in each of the pool's threads as it starts."""

    def run(self, calls: Callable[[], None], reuses_memory: bool) -> None:
        """Make one run, from creating the object to freeing it. `calls` may be called more than once.

        With `reuses_memory`, `malloc` gives freed addresses out again. Otherwise they stay freed.
        """
        calls()

    def could_reuse_memory(self) -> bool:
        """Whether `reuses_memory` would have made a difference to the latest run."""
        return False

    def tracing_iterators(self, invoke: Invoke) -> Invoke:
        """`invoke`, changed so that threads can also switch while a result is read."""
        return invoke

    @abstractmethod
    def may_have_had_foreign_threads(self) -> bool:
        """Whether the code has threads of its own, or had some that have ended by now."""

    @abstractmethod
    def lines(self, places: Collection[Place]) -> dict[Place, tuple[str, int]]:
        """The file and the line of each place that has them."""
