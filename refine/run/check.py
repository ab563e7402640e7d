"""The check loop: run cases in the worker, ask the spec about each result, and shrink a failure."""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..domains.constants import read_constants
from ..domains.limits import Limits
from ..errors import RefineError, relative
from ..specs.spec import Spec
from ..targets.calling import Request, calling_for
from ..targets.outcome import Outcome
from ..targets.target import Target, portable
from ..targets.worker import CallBudget
from .cases import Batch, Cases
from .corpus import SavedCase
from .evidence import Evidence
from .failures import Failures
from .guidance import Guidance
from .model import Counterexample
from .mutation import Guide
from .plan import Plan
from .trials import Runner, Trial

_AUDITS = 8


class Check:
    """One implementation against one spec, a batch at a time. Whoever makes one closes it."""

    _cases: Cases
    _failures: Failures

    def __init__(
        self, spec: Spec, target: Target, plan: Plan, saved: Sequence[SavedCase], watch: Callable[[], None]
    ) -> None:
        """`watch` is called often, and whenever `failure` changes. It may raise KeyboardInterrupt."""
        self.evidence = Evidence(spec.name, target.name, target.language, plan.seed)
        self.kept: list[SavedCase] = []
        """Inputs that reached new code. Whoever saves them takes them out."""
        self._spec, self._target, self._plan, self._watch = spec, target, plan, watch
        self._saved = [each for each in saved if each.spec == spec.name]
        self._closing = contextlib.ExitStack()
        self._steps: Iterator[None] | None = None

    def step(self) -> bool:
        """Load the code, or check one more batch. False once there is nothing more to do."""
        if self._steps is None:
            self._steps = self._trials(self._start())
            return True
        started = time.monotonic()
        try:
            return next(self._steps, False) is None
        finally:
            self.evidence.seconds += time.monotonic() - started

    @property
    def counterexample(self) -> Counterexample | None:
        return self._failures.counterexample if self._steps else None

    @property
    def failure(self) -> SavedCase | None:
        """The counterexample as it is to be saved."""
        return self._failures.failure if self._steps else None

    @property
    def too_soon(self) -> bool:
        """Whether a pass is still out of reach only for want of time, so that a short run should go on."""
        return self.evidence.seconds < 2 and not (self.evidence.cases and all(self.evidence.traits.values()))

    def close(self) -> None:
        self._closing.close()

    def note_coverage(self) -> None:
        """This ends the worker, so it comes last."""
        if not self._target.options.coverage or self.evidence.answers.keys() & {"rejected", "slow"}:
            return
        try:
            missed = ", ".join(map(str, self._runner.worker.missed_lines())) or "none"
            self.evidence.notes.append(
                f"lines of {relative(self._runner.reading.source or '')} that never ran: {missed}"
            )
        except (RefineError, OSError) as error:  # The verdict stands without it.
            self.evidence.notes.append(f"no coverage: {error}")

    def _start(self) -> Iterator[Batch]:
        spec, target, plan = self._spec, self._target, self._plan
        limits = plan.limits.or_else(target.limits)
        self._request = Request.of(spec, limits, target.options, plan.guided)
        self._prepared = target.prepare(calling_for(spec.domain), self._request)
        worker = self._closing.enter_context(contextlib.closing(self._prepared.worker))
        worker.watch = self._watch
        reading = worker.start()
        self._runner = Runner(spec, worker, reading, CallBudget(target.options.timeout))
        self._cases = Cases(
            spec.domain, self._runner.limits, read_constants(reading.source), plan.seed, plan.partition
        )
        self._failures = Failures(
            self._runner, target, self._prepared, self._request, plan, self.evidence, self._watch
        )
        self._guidance = Guidance(self._cases, self._failures, self.evidence, self.kept)
        self.evidence.reading = reading.text
        self.evidence.notes += reading.notes
        if plan.given is not None:
            return iter([Batch("given", [read_given(spec, plan, self._runner.limits)])])
        self.evidence.traits |= dict.fromkeys(spec.domain.expected_traits, 0)
        if plan.guided:
            self._cases.guide = Guide(plan.partition.random(plan.seed, "guide"))
        small_until = math.inf if plan.guided else time.monotonic() + plan.time_limit / 2
        saved = self._cases.saved(self._saved, portable(target.name, plan.root), self.evidence.notes.append)
        return itertools.chain(saved, self._cases.batches(small_until, plan.seconds is not None))

    def _trials(self, batches: Iterator[Batch]) -> Iterator[None]:
        """Yields after each call of the worker, and ends at a failure."""
        for source, inputs, origins in map(self._within_contract, batches):
            self._note_progress()
            traced, done = bool(self._cases.guide and origins), 0
            while done < len(inputs):
                for outcome in self._run(inputs[done:], traced):
                    trial = self._failures.confirmed(self._judge(inputs[done], outcome), traced)
                    if trial.answer == "rejected":
                        return self._failures.handle(source, trial, origins[done] if origins else None)
                    if origins:
                        self._guidance.learn(trial, origins[done])
                    self._count(source, trial, trial.answer)
                    done += 1
                yield
            if not inputs:
                yield
        self.evidence.covered = self._cases.covered

    def _run(self, inputs: list[Any], traced: bool) -> list[Outcome]:
        started = time.monotonic()
        outcomes = self._runner.worker.run(inputs, self._failures.budget, traced)
        seconds = time.monotonic() - started
        self._cases.pacer.code_took(self._runner, inputs[len(outcomes) - 1], outcomes[-1], seconds)
        return outcomes

    def _judge(self, input: Any, outcome: Outcome) -> Trial:
        started = time.thread_time()
        trial = self._runner.judge(input, outcome)
        self._cases.pacer.spec_took(input, time.thread_time() - started)
        return trial

    def _note_progress(self) -> None:
        if self._plan.partition.shards == 1:
            self.evidence.covered = self._cases.covered
        if self._cases.left_out:
            self.evidence.answers["costly"] = self._cases.left_out

    def _within_contract(self, batch: Batch) -> Batch:
        """The implementation is not called on the others: it may do anything there, even hang."""
        answers = list(map(self._spec.contract, batch.inputs))
        if not any(answers):
            return batch
        for answer in filter(None, answers):
            self.evidence.answers[answer] = self.evidence.answers.get(answer, 0) + 1
        inside = [not answer for answer in answers]
        origins: Any = batch.origins and list(itertools.compress(batch.origins, inside))
        return Batch(batch.source, list(itertools.compress(batch.inputs, inside)), origins)

    def _count(self, source: str, trial: Trial, answer: str) -> None:
        if self.evidence.cases < _AUDITS:
            self._spec.audit(trial.input)
        domain = self._spec.domain
        traits = domain.traits(trial.input, trial.result) if answer == "allowed" else ()
        self.evidence.add(source, answer, domain.size(trial.input), traits)


def read_given(spec: Spec, plan: Plan, limits: Limits) -> Any:
    with contextlib.suppress(RefineError):
        return spec.domain.codec.restore(plan.given, plan.recipe, limits)
    return spec.domain.codec.from_json(plan.given, limits)
