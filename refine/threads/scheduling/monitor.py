"""What the scheduler needs of each language."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection

from .points import Place
from .pool import ThreadPool
from .scheduler import Scheduler


class Monitor(ABC):
    """Brings the threads to the scheduler at each access and each wait."""

    scheduler: Scheduler
    pool: ThreadPool

    @abstractmethod
    def enter(self, number: int) -> None:
        """Called in each of the pool's threads as it starts."""

    def run(self, calls: Callable[[], None]) -> None:
        """Make one run, from creating the object to freeing it. `calls` may be called more than once."""
        calls()

    @abstractmethod
    def lines(self, places: Collection[Place]) -> dict[Place, tuple[str, int]]:
        """The file and the line of each place that has them."""
