"""What the scheduler needs of each language."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection

from .scheduler import Place, Scheduler


class Monitor(ABC):
    """Brings the threads to the scheduler at each access and each wait."""

    scheduler: Scheduler
    own_threads = 0
    """How many threads make calls at present."""

    @abstractmethod
    def enter(self, number: int) -> None:
        """Called in each of those threads as it starts."""

    def run(self, calls: Callable[[], None]) -> None:
        """Make one run, from the making of its object to the end. It may take more than one try."""
        calls()

    @abstractmethod
    def lines(self, places: Collection[Place]) -> dict[Place, tuple[str, int]]:
        """The file and the line of each place that has them."""
