"""What a check does about a failure: confirm it, save it at once, shrink it, and explain it."""

import functools
import itertools
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..domains.generator import FuzzBytes
from ..errors import RefineError
from ..targets.calling import Request, calling_for
from ..targets.target import Prepared, Target, load, portable
from ..targets.worker import CallBudget
from ..values.showing import jsonable
from .corpus import SavedCase
from .counterexamples import as_first_seen, explained
from .evidence import Evidence
from .model import Counterexample
from .plan import Plan
from .project import spec_source
from .trials import Runner, Trial

_SUSPICIOUS = 1.0
_SWAPPED_CASES = 500


class Failures:
    counterexample: Counterexample | None = None
    failure: SavedCase | None = None
    """The counterexample as it is to be saved: first as it was seen, and then shrunk."""
    _shrunk = False

    def __init__(
        self,
        runner: Runner,
        target: Target,
        prepared: Prepared,
        request: Request,
        plan: Plan,
        evidence: Evidence,
        watch: Callable[[], None],
    ) -> None:
        self._runner, self._target, self._prepared, self._request = runner, target, prepared, request
        self._plan, self._evidence, self._watch = plan, evidence, watch
        self.budget = runner.budget
        """What the next calls may use."""
        if plan.given is None:
            # A hang is at first suspected early, so that only the shrunk one takes the full timeout.
            self.budget = replace(self.budget, seconds=min(self.budget.seconds, _SUSPICIOUS))

    def confirmed(self, trial: Trial, traced: bool) -> Trial:
        """The trial, run again if a short budget or the tracing may be why it failed."""
        runner, outcome = self._runner, trial.outcome
        if outcome.cut_off and (traced or self.budget != runner.budget):
            self.budget = runner.budget
            hang = runner.confirm(trial)
            self._shrunk = hang is not None
            return hang or runner.attempt(trial.input)
        if traced and outcome.kind == "exception" and "RecursionError" in outcome.detail:
            return runner.attempt(trial.input)  # Tracing takes some of the stack.
        return trial

    def handle(self, source: str, trial: Trial, origin: SavedCase | FuzzBytes | None) -> None:
        runner, target = self._runner, self._target
        runner.spec.audit(trial.input)
        self._announce(trial, as_first_seen(runner, target, trial), "unshrunk")
        try:
            failure = trial if self._shrunk or source == "given" else runner.minimise(trial)
            found = explained(runner, target, failure) if failure else None
        except RefineError:  # The spec is at fault, so this was no failure.
            self._announce(trial, None, "failure")
            raise
        self._evidence.add(
            source, "rejected" if failure else "slow", runner.spec.domain.size(trial.input), ()
        )
        if isinstance(origin, SavedCase):
            self._evidence.notes.append(f"the saved case {origin.file} fails")
        self._announce(failure or trial, found, "failure")
        if failure and runner.reading.swapped and not failure.outcome.cut_off:
            self._try_swapped(failure, runner.reading.swapped)

    def _announce(self, trial: Trial, found: Counterexample | None, role: Any) -> None:
        self.counterexample, self.failure = found, None
        if found:
            result = jsonable(found.result)
            self.failure = replace(self.to_save(trial.input), role=role, kind=found.kind, result=result)
        self._watch()

    def to_save(self, input: Any) -> SavedCase:
        spec, target, root = self._runner.spec, self._target, self._plan.root
        return SavedCase(
            "input",
            spec.name,
            portable(target.name, root),
            spec.domain.codec.to_json(input, self._runner.limits),
            seed=self._plan.seed,
            options=target.options.portable(root),
            spec_source=(source := spec_source(spec)) and portable(source, root),
            recipe=spec.domain.codec.recipe(input),
        )

    def _try_swapped(self, failure: Trial, args: str) -> None:
        runner, domain = self._runner, self._runner.spec.domain
        request = replace(self._request, options=replace(self._target.options, args=args))
        runner.worker.load = functools.partial(load, self._prepared.code, calling_for(domain), request)
        try:
            runner.worker.start()
        except RefineError:
            return
        small = (case for _, tier in domain.generator.small(runner.limits) for case in tier)
        admitted = (case for case in small if domain.admits(case, runner.limits))
        inputs, deadline = [failure.input, *itertools.islice(admitted, _SWAPPED_CASES)], time.monotonic() + 2
        trials = (runner.attempt(input, CallBudget(0.2)) for input in inputs)
        if all(trial.answer == "allowed" and time.monotonic() < deadline for trial in trials):
            self._evidence.notes.append(f"small cases pass with the arguments swapped; try --args {args}")
