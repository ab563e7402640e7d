"""What the scheduler needs of each language."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection

from .pool import Pool
from .scheduler import Scheduler
from .strands import Place


class Monitor(ABC):
    """Brings the threads to the scheduler at each access and each wait."""

    scheduler: Scheduler
    pool: Pool

    @abstractmethod
    def enter(self, number: int) -> None:
        """Called in each of the pool's threads as it starts."""

    def run(self, calls: Callable[[], None]) -> None:
        """Make one run, from the making of its object to the end. It may take more than one try."""
        calls()

    @abstractmethod
    def lines(self, places: Collection[Place]) -> dict[Place, tuple[str, int]]:
        """The file and the line of each place that has them."""
