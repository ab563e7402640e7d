"""The batches that wait to be run. Later ones are drawn early, while the worker runs an earlier one."""

from collections import deque
from collections.abc import Callable, Iterator

from ..errors import RefineError
from ..worker.in_process import InProcess
from ..worker.process import Worker
from ..worker.supervising import CallBudget
from .cases import Batch, Case


class CaseQueue:
    """Holds up to two drawn batches, each with only those of its cases that are still to be run."""

    def __init__(
        self, batches: Iterator[Batch], to_run: Callable[[list[Case]], list[Case]], worker: Worker | InProcess
    ) -> None:
        """`to_run` gives those of some drawn cases that are to be run."""
        self._batches, self._to_run = batches, to_run
        self._worker = worker if isinstance(worker, Worker) else None
        self._ready: deque[Batch] = deque()
        self.error: RefineError | None = None
        """An error that was met in drawing early. It waits its turn, because a failure may come first."""

    def first(self) -> Batch | None:
        """The batch to run now, or None if there are no more. It stays the first until `pop`."""
        if not self._ready:
            if self.error:
                raise self.error
            self._draw()
        return self._ready[0] if self._ready else None

    def pop(self) -> Batch:
        """Take out the first batch, which is finished. If the worker has begun the next, draw one more."""
        finished = self._ready.popleft()
        if self.is_ahead:
            self._draw_early(1)
        return finished

    @property
    def is_ahead(self) -> bool:
        """Whether the worker has already begun the cases that are to be run next."""
        return self._worker is not None and self._worker.is_ahead

    def run_ahead(
        self, budget: CallBudget, affords: Callable[[int], bool], traces: Callable[[Case], bool]
    ) -> None:
        """Have the worker begin the next cases, if `affords` their sizes."""
        if self._worker is None:
            return
        position = 0 if self._ready[0].cases else 1
        self._draw_early(position)
        cases = self._ready[position].cases if position < len(self._ready) else []
        if cases and affords(max(case.size for case in cases)):
            self._worker.run_ahead([case.input for case in cases], budget, traces(cases[0]))

    def _draw_early(self, position: int) -> None:
        """Fill the queue up to this position, but not past a batch with which the check may end."""
        try:
            while len(self._ready) <= position and not (self._ready[-1].last or self.error) and self._draw():
                pass
        except RefineError as error:
            self.error = error

    def _draw(self) -> bool:
        batch = next(self._batches, None)
        if batch is not None:
            batch.cases = self._to_run(batch.cases)
            self._ready.append(batch)
        return batch is not None
