"""The check loop: run cases in the worker, ask the spec about each result, and shrink a failure."""

import contextlib
import functools
import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from .counterexamples import explained, sighted
from .errors import RefineError, relative
from .failures import Bench, Trial
from .inputs.domain import Genes, Limits
from .inputs.guide import Guide
from .inputs.hints import read_hints
from .inputs.saved import SavedCase
from .inputs.sources import SLOW_SECONDS, Batch, Cases
from .plan import Plan
from .report.json_form import jsonable
from .report.model import Counterexample
from .report.tally import Tally
from .specification import Spec
from .targets.outcome import Outcome
from .targets.target import Target, load, portable
from .targets.worker import Allowance

_AUDITS = 8
_SUSPICIOUS = 1.0
_SWAPPED_CASES = 500


class Check:
    """One implementation against one spec, a batch at a time. Whoever makes one closes it."""

    counterexample: Counterexample | None = None
    failure: SavedCase | None = None
    """The counterexample as it is to be saved: first as it was seen, and then shrunk."""
    _cases: Cases

    def __init__(
        self, spec: Spec, target: Target, plan: Plan, saved: Sequence[SavedCase], watch: Callable[[], None]
    ) -> None:
        """`watch` is called often, and whenever `failure` changes. It may raise KeyboardInterrupt."""
        self.tally = Tally(spec.name, target.name, target.language, plan.seed)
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
            self.tally.seconds += time.monotonic() - started

    @property
    def too_soon(self) -> bool:
        """Whether a pass is still out of reach only for want of time, so that a short run should go on."""
        return self.tally.seconds < 2 and not (self.tally.cases and all(self.tally.traits.values()))

    def close(self) -> None:
        self._closing.close()

    def note_coverage(self) -> None:
        """This ends the worker, so it comes last."""
        if not self._target.options.coverage or self.tally.answers.keys() & {"rejected", "slow"}:
            return
        try:
            missed = ", ".join(map(str, self._bench.worker.missed_lines())) or "none"
            self.tally.notes.append(
                f"lines of {relative(self._bench.reading.source or '')} that never ran: {missed}"
            )
        except (RefineError, OSError) as error:  # The verdict stands without it.
            self.tally.notes.append(f"no coverage: {error}")

    def _start(self) -> Iterator[Batch]:
        spec, target, plan = self._spec, self._target, self._plan
        limits = plan.limits.or_else(target.limits)
        self._request = spec.request(limits, target.options, plan.guided)
        self._prepared = target.prepare(spec.domain.calling, self._request)
        worker = self._closing.enter_context(contextlib.closing(self._prepared.worker))
        worker.watch = self._watch
        reading = worker.start()
        self._bench = Bench(spec, worker, reading, Allowance(target.options.timeout))
        self._cases = Cases(
            spec.domain, self._bench.limits, read_hints(reading.source), plan.seed, plan.share
        )
        self.tally.reading = reading.text
        if self._prepared.protection:
            self.tally.notes.append(f"memory was checked with {self._prepared.protection}")
        if plan.given is not None:
            return iter([Batch("given", [read_given(spec, plan, self._bench.limits)])])
        self.tally.traits |= dict.fromkeys(spec.domain.expected_traits, 0)
        if plan.guided:
            self._cases.guide = Guide(plan.share.random(plan.seed, "guide"))
        small_until = math.inf if plan.guided else time.monotonic() + plan.time_limit / 2
        saved = self._cases.saved(self._saved, portable(target.name, plan.root), self.tally.notes.append)
        return itertools.chain(saved, self._cases.batches(small_until, plan.seconds is not None))

    def _trials(self, batches: Iterator[Batch]) -> Iterator[None]:
        """Yields after each call of the worker, and ends at a failure."""
        bench, cases = self._bench, self._cases
        allowance = bench.allowance
        if self._plan.given is None:
            # A hang is at first suspected early, so that only the shrunk one takes the full timeout.
            allowance = replace(allowance, seconds=min(allowance.seconds, _SUSPICIOUS))
        for source, inputs, origins in map(self._within_contract, batches):
            if self._plan.share.shards == 1:
                self.tally.covered = cases.covered
            if cases.left_out:
                self.tally.answers["costly"] = cases.left_out
            done = 0
            while done < len(inputs):
                traced, started = bool(cases.guide and origins), time.monotonic()
                outcomes = bench.worker.run(inputs[done:], allowance, traced)
                self._pace(inputs[done + len(outcomes) - 1], outcomes[-1], time.monotonic() - started)
                for outcome in outcomes:
                    started = time.thread_time()
                    trial, shrunk = bench.judge(inputs[done], outcome), False
                    if not self._spec.domain.cost_is_known:
                        cases.took(trial.input, time.thread_time() - started)
                    if outcome.cut_off and (traced or allowance != bench.allowance):
                        allowance = bench.allowance
                        hang = bench.confirm(trial)
                        trial, shrunk = hang or bench.attempt(trial.input), hang is not None
                    elif traced and outcome.kind == "exception" and "RecursionError" in outcome.detail:
                        trial = bench.attempt(trial.input)  # Tracing takes some of the stack.
                    if trial.answer == "rejected":
                        return self._fail(source, trial, shrunk, origins[done] if origins else None)
                    if self.tally.cases < _AUDITS:
                        self._spec.audit(trial.input)
                    if traced and origins and trial.outcome.features is not None:
                        self._learn(trial, origins[done])
                    self._count(source, trial, trial.answer)
                    done += 1
                yield
            if not inputs:
                yield
        self.tally.covered = cases.covered

    def _pace(self, last: Any, outcome: Outcome, seconds: float) -> None:
        """A batch ends after a slow input. A first call or a busy machine can make any seem slow."""
        if seconds > SLOW_SECONDS and not self._spec.domain.cost_is_known and outcome.kind == "result":
            started = time.monotonic()
            calls = len(self._bench.worker.run([last, last], self._bench.allowance))
            seconds = (time.monotonic() - started) / calls
        self._cases.took(last, seconds)

    def _within_contract(self, batch: Batch) -> Batch:
        """The implementation is not called on the others: it may do anything there, even hang."""
        answers = list(map(self._spec.contract, batch.inputs))
        if not any(answers):
            return batch
        for answer in filter(None, answers):
            self.tally.answers[answer] = self.tally.answers.get(answer, 0) + 1
        inside = [not answer for answer in answers]
        origins: Any = batch.origins and list(itertools.compress(batch.origins, inside))
        return Batch(batch.source, list(itertools.compress(batch.inputs, inside)), origins)

    def _count(self, source: str, trial: Trial, answer: str) -> None:
        domain = self._spec.domain
        traits = domain.traits(trial.input, trial.result) if answer == "allowed" else ()
        self.tally.add(source, answer, domain.size(trial.input), traits)

    def _learn(self, trial: Trial, origin: SavedCase | Genes) -> None:
        guide, features = self._cases.guide, trial.outcome.features
        if guide is None:
            return
        if not features:
            self._cases.guide = None
            self.tally.notes.append(
                "not guided by coverage: the code is prebuilt, so its branches do not show"
            )
        elif not isinstance(origin, SavedCase):
            if guide.learn(origin, features):
                self.kept.append(replace(self._case(trial.input), genes=[each.hex() for each in origin]))
        elif origin.genes and len(origin.genes) == 2:
            guide.learn((bytes.fromhex(origin.genes[0]), bytes.fromhex(origin.genes[1])), features)

    def _fail(self, source: str, trial: Trial, shrunk: bool, origin: SavedCase | Genes | None) -> None:
        bench, target = self._bench, self._target
        self._spec.audit(trial.input)
        self._announce(trial, sighted(bench, target, trial), "unshrunk")
        try:
            failure = trial if shrunk or source == "given" else bench.minimise(trial)
            found = explained(bench, target, failure) if failure else None
        except RefineError:  # The spec is at fault, so this was no failure.
            self._announce(trial, None, "failure")
            raise
        self._count(source, trial, "rejected" if failure else "slow")
        if isinstance(origin, SavedCase):
            self.tally.notes.append(f"the saved case {origin.file} fails")
        self._announce(failure or trial, found, "failure")
        if failure and bench.reading.swapped and not failure.outcome.cut_off:
            self._try_swapped(failure, bench.reading.swapped)

    def _announce(self, trial: Trial, found: Counterexample | None, role: Any) -> None:
        self.counterexample, self.failure = found, None
        if found:
            result = jsonable(found.result)
            self.failure = replace(self._case(trial.input), role=role, kind=found.kind, result=result)
        self._watch()

    def _case(self, input: Any) -> SavedCase:
        spec, target, root = self._spec, self._target, self._plan.root
        return SavedCase(
            "input",
            spec.name,
            portable(target.name, root),
            spec.domain.to_json(input, self._bench.limits),
            seed=self._plan.seed,
            options=target.options.portable(root),
            spec_source=spec.source and portable(spec.source, root),
            recipe=spec.domain.recipe(input),
        )

    def _try_swapped(self, failure: Trial, args: str) -> None:
        bench, domain = self._bench, self._spec.domain
        request = replace(self._request, options=replace(self._target.options, args=args))
        bench.worker.load = functools.partial(load, self._prepared.code, domain.calling, request)
        try:
            bench.worker.start()
        except RefineError:
            return
        small = (case for _, tier in domain.small(bench.limits) for case in tier)
        admitted = (case for case in small if domain.admits(case, bench.limits))
        inputs, deadline = [failure.input, *itertools.islice(admitted, _SWAPPED_CASES)], time.monotonic() + 2
        trials = (bench.attempt(input, Allowance(0.2)) for input in inputs)
        if all(trial.answer == "allowed" and time.monotonic() < deadline for trial in trials):
            self.tally.notes.append(f"small cases pass with the arguments swapped; try --args {args}")


def read_given(spec: Spec, plan: Plan, limits: Limits) -> Any:
    with contextlib.suppress(RefineError):
        return spec.domain.restore(plan.given, plan.recipe, limits)
    return spec.domain.from_json(plan.given, limits)
