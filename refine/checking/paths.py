"""Telling wrong results apart by the path that the code took, for `--keep-going`.

A path is the set of branches that one call takes. A *telltale* is a branch that no passing case is known to
take. Two failures that share one are taken to show one fault, and a failure with a new one another fault.
"""

import contextlib
import itertools
from dataclasses import replace
from random import Random
from typing import Any

from ..errors import RefineError
from ..inputs.constants import read_constants
from ..inputs.fates import Fate
from ..worker.binding import Variation
from ..worker.outcome import Outcome
from ..worker.supervising import CallBudget
from .floor import SIZE
from .runner import Runner, Trial

Path = frozenset[int]

_SAMPLES = 300
_BUDGET = CallBudget(1.0)


class Paths:
    """The paths of the failures that a check has reported. Code that cannot be traced has only empty ones."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._can_trace = runner, True
        self._innocent: set[int] = set()
        """The branches that are no telltales."""
        self._reported: list[tuple[str, Path]] = []
        """The symptom and the path of each."""

    def telltales(self, failure: Trial) -> Path:
        return self._path(failure) - self._innocent

    def is_reported(self, symptom: str, failure: Trial) -> bool:
        """Whether a reported failure has this symptom, and the same path or one of the same telltales."""
        alike = [path for each, path in self._reported if each == symptom and path]
        path = self._path(failure) if alike else Path()
        return any(path == each or (path & each) - self._innocent for each in alike)

    def add(self, symptom: str, shrunk: Trial) -> None:
        self._reported.append((symptom, self._path(shrunk)))

    def acquit(self, failure: Trial) -> None:
        """Take in that none of this failure's branches is to be taken for a sign of a new fault."""
        known = Path().union(*(path for _, path in self._reported))
        self._innocent |= self._path(failure) - known

    def learn_near(self, shrunk: Trial) -> None:
        """See which branches pass: on inputs just simpler than this failure and, at first, on small ones."""
        if not self._path(shrunk):
            return
        runner, inputs = self._runner, list[Any]()
        domain, limits = runner.spec.domain, runner.limits

        def note(candidate: Any) -> bool:
            inputs.append(candidate)
            return False

        domain.shrink(shrunk.input, note)
        del inputs[_SAMPLES:]
        if not self._reported:
            short = replace(limits, max_size=limits.at_most(SIZE))
            constants = read_constants(runner.binding.source, runner.spec.code)
            for each in (
                domain.generator.all_small(limits),
                domain.generator.shaped(Random(0), short, constants),
            ):
                inputs += itertools.islice(each, _SAMPLES)
        with contextlib.suppress(RefineError):
            for input in inputs:
                if input is not None and domain.admits(input, limits) and not runner.spec.contract(input):
                    trial = runner.judge(input, self._traced(input))
                    if trial.outcome.cut_off:
                        break
                    self._innocent |= _branches(trial.outcome) if trial.fate is Fate.ALLOWED else Path()

    def _path(self, failure: Trial) -> Path:
        if failure.outcome.kind != "result" or not self._can_trace:
            return Path()
        try:
            outcome = self._traced(failure.input)
        except RefineError:  # It may not be able to run twice at once.
            self._can_trace = False
            return Path()
        self._can_trace = outcome.kind != "result" or bool(_branches(outcome))
        return _branches(outcome)

    def _traced(self, input: object) -> Outcome:
        return self._runner.spare.get().run([input], _BUDGET, traced=True, variation=Variation())[0]


def _branches(outcome: Outcome) -> Path:
    return outcome.trace.path if outcome.trace else Path()
