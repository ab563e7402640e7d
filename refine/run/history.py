"""The latest inputs that a worker was given. One of them may be the cause of a crash that shows later."""

import time
from collections import deque
from dataclasses import replace
from typing import Any

from .trials import Runner, Trial

_MOST_WORK = 1_000_000
_SECONDS = 20


class History:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._inputs: deque[tuple[Any, int]] = deque()
        self._work = 0

    def add(self, input: Any) -> None:
        self._inputs.append((input, 50 + self._runner.spec.domain.work(input)))
        self._work += self._inputs[-1][1]
        while self._work > _MOST_WORK and len(self._inputs) > 1:
            self._work -= self._inputs.popleft()[1]

    def clear(self) -> None:
        self._inputs.clear()
        self._work = 0

    @property
    def latest(self) -> Any:
        return self._inputs[-1][0] if self._inputs else None

    def culprit(self) -> Trial | None:
        """An input that alone makes a fresh worker fail, by the time it ends. It is found by halving."""
        suspects, deadline = [input for input, _ in self._inputs], time.monotonic() + _SECONDS
        while len(suspects) > 1 and time.monotonic() < deadline:
            first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
            suspects = first if self._crashes(first, deadline) else second
        trials = map(replace(self._runner, isolated=True).attempt, suspects[:1])
        return next((trial for trial in trials if trial.fails), None)

    def _crashes(self, inputs: list[Any], deadline: float) -> bool:
        worker, done = self._runner.worker, 0
        worker.stop()
        while done < len(inputs) and time.monotonic() < deadline:
            outcomes = worker.run(inputs[done : done + 200], self._runner.budget)
            if outcomes[-1].kind != "result":
                return True
            done += len(outcomes)
        return worker.finish() is not None
