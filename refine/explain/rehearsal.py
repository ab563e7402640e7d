"""Trying an implementation under variations of its call, apart from the check itself."""

import contextlib
import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from ..calling import calling_for
from ..checking.runner import Runner, Trial
from ..errors import RefineError
from ..inputs.constants import Constants
from ..inputs.limits import Limits
from ..specs.spec import Spec
from ..targets.target import Target
from ..targets.varying import Varying
from ..worker.binding import Variation
from ..worker.in_process import InProcess
from ..worker.outcome import Outcome
from ..worker.process import Worker
from ..worker.request import Request
from ..worker.supervising import CallBudget

_BINDING = CallBudget(30)


class Rehearsal:
    """A second worker for Python code, started when it is first needed. Whoever makes one closes it.

    Nothing that happens in it is evidence, and it leaves the check's own worker as it is.
    """

    def __init__(self, runner: Runner, target: Target, request: Request) -> None:
        self.runner, self.calling = runner, calling_for(runner.spec.domain)
        # In a wrong form the code may well hang, so this is a process of its own even for --in-process.
        options = replace(request.options, in_process=False, coverage=False)
        self._target = replace(target, options=options)
        self._request = replace(request, options=options, guided=False)
        self._closing = contextlib.ExitStack()

    @functools.cached_property
    def _worker(self) -> Worker | InProcess:
        worker = self._target.prepare(self.runner.spec, self._request, Varying(self.calling)).worker
        worker.watch = self.runner.worker.watch
        return self._closing.enter_context(contextlib.closing(worker))

    def limits(self, variation: Variation) -> Limits | None:
        """None if the variation is refused. Ask before its trials, so that they pay for no import."""
        try:
            found = self._worker.run([(variation, None)], _BINDING)[0].results
        except RefineError:
            return None
        return found[0] if found and isinstance(found[0], Limits) else None

    def trials(self, variation: Variation, inputs: Sequence[Any], budget: CallBudget) -> Iterator[Trial]:
        """The first input runs alone, since most variations fail at once.

        They end with an undecided one if the spec trips over a result, which only a variation may give.
        """
        done = 0
        while done < len(inputs):
            batch = inputs[done : done + (50 if done else 1)]
            try:
                outcomes = self._worker.run([(variation, input) for input in batch], budget)
                yield from map(self.runner.judge, batch, outcomes)
            except RefineError:
                yield Trial(batch[0], Outcome("result"), "undecided")
                return
            done += len(outcomes)

    def close(self) -> None:
        self._closing.close()


def listed(spec: Spec, limits: Limits, count: int) -> list[Any]:
    """Those of the first small inputs that are within the contract."""
    small = (input for _, tier in spec.domain.generator.small(limits) for input in tier)
    return list(within(spec, limits, itertools.islice(small, count)))


def sampled(spec: Spec, limits: Limits, draws: int, size: int = 8) -> Iterator[Any]:
    """Inputs of at most that size, which are the same in every run."""
    limits = replace(limits, max_size=size)
    shaped = spec.domain.generator.shaped(Random(0), limits, Constants())
    return within(spec, limits, itertools.islice(shaped, draws))


def within(spec: Spec, limits: Limits, inputs: Iterator[Any]) -> Iterator[Any]:
    for input in inputs:
        if input is not None and spec.domain.admits(input, limits) and not spec.contract(input):
            yield input
