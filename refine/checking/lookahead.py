"""Making batches before they are needed, while the worker runs an earlier one."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Self

from ..errors import RefineError
from .cases import Batch, Case


class Lookahead:
    """Each batch, with those of its cases that are to be run."""

    def __init__(self, batches: Iterator[Batch], admits: Callable[[Case], bool]) -> None:
        self._batches, self._admits = batches, admits
        self._ready: deque[tuple[Batch, list[Case]]] = deque()
        self.error: RefineError | None = None
        """One that was met ahead. It waits its turn, because a failure may come first."""
        self._may_end = False
        """Whether the check may end with the batch that was made last."""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[Batch, list[Case]]:
        if self._ready:
            return self._ready.popleft()
        if self.error:
            raise self.error
        return self._admitted(next(self._batches))

    def upcoming(self, count: int = 1) -> list[Case]:
        """The cases of the next batch, once so many are ready."""
        while len(self._ready) < count and not (self._may_end or self.error):
            try:
                if (batch := next(self._batches, None)) is None:
                    break
                self._ready.append(self._admitted(batch))
            except RefineError as error:
                self.error = error
        return self._ready[0][1] if self._ready else []

    def _admitted(self, batch: Batch) -> tuple[Batch, list[Case]]:
        self._may_end = batch.last
        return batch, list(filter(self._admits, batch.cases))
