"""The check loop: draw, run, judge, record."""

import functools
import time
from collections.abc import Callable, Iterator

from ..errors import RefineError, SpecError
from ..inputs.fates import Fate
from ..oracle.time_limit import SpecHang
from ..worker.outcome import Outcome
from .cases import Batch, Case, Guidance, Source
from .evidence import Evidence
from .failures import FailureHandler
from .floor import FEWEST_CASES
from .pacing import Pacer
from .plan import Plan
from .queue import CaseQueue
from .recording import Recorder
from .runner import Runner, Trial
from .shared import Shared

_ALLOWED = Fate.ALLOWED
_DRAWS_FOR_THE_FLOOR = 3000
"""A check that has drawn this many inputs gets no overtime: time is not what it lacks."""
_MOST_SPEC_ERRORS = 20
_MOST_BLOCKED = 5
"""A check ends after this many blocked cases. One already rules out a pass, and each takes a while."""
_CASES_BEFORE_RUNNING_AHEAD = 100
"""Most failures come early, and a batch that ran ahead would only delay their report."""


class Check:
    """Checks one implementation against one spec, with one call of the worker for each `step`."""

    def __init__(
        self,
        runner: Runner,
        plan: Plan,
        batches: Iterator[Batch],
        pacer: Pacer,
        evidence: Evidence,
        failures: FailureHandler,
        guidance: Guidance,
        shared: Shared | None,
        review: Callable[[Trial], None],
    ) -> None:
        """`review` sees each failure before it counts, and may raise to abandon the check."""
        self._runner, self._plan, self._pacer = runner, plan, pacer
        self._evidence, self._failures, self._guidance = evidence, failures, guidance
        self._shared, self._review = shared, review
        self._queue = CaseQueue(batches, self._to_run, runner.worker)
        self._recorder = Recorder(runner.spec, plan, evidence)
        self._spec_errors: list[SpecError] = []
        self._stopped = False
        self._runs_ahead = True

    def step(self) -> bool:
        """Take a few cases through the check. False once there is nothing more to do."""
        started = time.monotonic()
        try:
            return not self._stopped and self._step()
        except RefineError as error:  # An error does not undo the failures that were found before it.
            if not self._failures.count:
                raise
            self._evidence.notes.append(f"the search for more failures ended early: {error}")
            self._stopped = True
            return False
        finally:
            self._evidence.seconds += time.monotonic() - started

    def _step(self) -> bool:
        batch = self._draw()
        if batch is None:
            return False
        allowed: list[tuple[Case, Trial]] = []
        for case, outcome in self._run(batch):
            trial = self._judge(case, outcome)
            if trial and trial.fate is _ALLOWED:
                allowed.append((case, trial))
            elif trial:
                self._record_allowed(allowed)
                self._record(case, trial)
                if self._stopped:
                    return False
        self._record_allowed(allowed)
        if batch.cases:
            return True
        self._recorder.close(self._queue.pop())
        is_last = batch.last and self._plan.seconds is None
        return not is_last or self.needs_overtime

    @property
    def needs_overtime(self) -> bool:
        """Whether to go on past the time limit: nothing has failed, and the evidence is below the floor."""
        if self._failures.count or self._recorder.draws >= _DRAWS_FOR_THE_FLOOR:
            return False
        evidence = self._evidence
        # The small scripts come first, and are too short to fill a cache or to make a table grow.
        drawn = evidence.cases - sum(evidence.sources.get(each, 0) for each in (Source.SMALL, Source.SAVED))
        has_few_scripts = bool(evidence.counts.steps) and not evidence.given and drawn < FEWEST_CASES
        return evidence.seconds < self._plan.overtime_limit and (
            has_few_scripts or bool(evidence.shortfalls())
        )

    @property
    def seconds_searching(self) -> float:
        """The time spent so far, less that for shrinking and explaining failures."""
        return self._evidence.seconds - self._failures.seconds

    def finish(self, before_the_end: Callable[[], None]) -> None:
        """Judge what is still running, and end the worker. Call this once no more steps are wanted.

        `before_the_end` is called while the worker still lives, if nothing has failed.
        """
        self._runs_ahead = False
        while self._queue.is_ahead and self.step():
            pass
        if self._stopped:
            return
        if not self._failures.count:
            if error := next(iter(self._spec_errors), self._queue.error):
                raise error
            before_the_end()
        self.end_worker()

    def end_worker(self) -> None:
        """End the worker's process, which may yet show a failure. The next step gets a fresh process."""
        if trial := self._failures.at_exit():
            self._failures.handle(trial)
            self._stopped = not self._failures.wants_more
        self._failures.recent.clear()

    def _draw(self) -> Batch | None:
        """The batch in hand, without the cases that have turned out too costly since it was drawn."""
        batch = self._queue.first()
        if batch and not self._queue.is_ahead:  # What the worker has begun stays, lest a crash in it be lost.
            batch.cases = self._affordable(batch.cases)
        return batch

    def _to_run(self, cases: list[Case]) -> list[Case]:
        """Those of the drawn cases that are to be run. Outside the contract the code may do anything."""
        if self._failures.count:
            cases = [each for each in cases if not self._failures.known.covers(each.input)]
        return (
            list(filter(self._is_inside, cases))
            if self._runner.spec.has_contract
            else self._affordable(cases)
        )

    def _is_inside(self, case: Case) -> bool:
        contract, pacer = self._runner.spec.contract, self._pacer
        reason: Fate | None
        try:
            if case.size > pacer.ceiling:
                reason = Fate.COSTLY
            elif case.size > pacer.untimed_up_to:
                reason, _ = pacer.asked(case, functools.partial(contract, case.input))
            else:
                reason = contract(case.input)
        except SpecError as error:
            if not pacer.excuses(case, error):
                raise
            reason = Fate.COSTLY
        if reason:
            self._evidence.unjudged(case, reason)
        return not reason

    def _affordable(self, cases: list[Case]) -> list[Case]:
        ceiling = self._pacer.ceiling
        for case in [each for each in cases if each.size > ceiling]:
            self._evidence.unjudged(case, Fate.COSTLY)
        return [each for each in cases if each.size <= ceiling]

    def _run(self, batch: Batch) -> list[tuple[Case, Outcome]]:
        """Run the batch's first few cases, and take them out of it. The worker may go on with the next."""
        if not batch.cases:
            return []
        cases, budget = batch.cases, self._failures.budget
        inputs = [case.input for case in cases]
        outcomes = self._runner.worker.run(inputs, budget, self._guidance.traces(cases[0]))
        batch.cases = cases[len(outcomes) :]
        self._pacer.code_ran(cases[len(outcomes) - 1], outcomes)
        self._failures.recent.add(cases[: len(outcomes)])
        self._evidence.add_worker_notes(dict.fromkeys(note for each in outcomes for note in each.notes))
        is_going_well = outcomes[-1].kind == "result" and not (
            outcomes[-1].ends_worker or self._failures.count
        )
        if self._runs_ahead and is_going_well and self._evidence.cases >= _CASES_BEFORE_RUNNING_AHEAD:
            self._queue.run_ahead(budget, self._pacer.is_known_to_afford, self._guidance.traces)
        return list(zip(cases, outcomes, strict=False))

    def _judge(self, case: Case, outcome: Outcome) -> Trial | None:
        """The spec's answer about the outcome. None if the spec is too slow for the case, or raises."""
        pacer = self._pacer
        if case.size > pacer.judging_ceiling and outcome.kind == "result":
            self._evidence.unjudged(case, Fate.COSTLY)
            return None
        ask = functools.partial(self._asked, case, outcome)
        try:
            trial = pacer.judged(case, ask) if case.size > pacer.untimed_up_to else ask()
        except SpecError as error:
            if pacer.excuses_judge(case, error, ask):
                return Trial(case.input, outcome, Fate.COSTLY)
            # The spec may have tripped over a wrong result. Go on a little, in case it rejects the next one.
            self._spec_errors.append(error)
            if isinstance(error, SpecHang) or len(self._spec_errors) == _MOST_SPEC_ERRORS:
                raise self._spec_errors[0] from None
            return None
        if not trial.fails:
            return trial
        return self._failures.confirmed(trial, self._guidance.traces(case), pacer.ample_seconds(case))

    def _asked(self, case: Case, outcome: Outcome) -> Trial:
        if self._shared:
            return self._shared.judge(self._runner, case.key, case.input, outcome)
        return self._runner.judge(case.input, outcome)

    def _record_allowed(self, allowed: list[tuple[Case, Trial]]) -> None:
        """Enter the allowed trials in the evidence all at once, and empty the list."""
        self._recorder.record_allowed(allowed)
        for case, trial in allowed if self._plan.guided else ():
            self._guidance.learn(case, trial.outcome.trace)
        allowed.clear()

    def _record(self, case: Case, trial: Trial) -> None:
        if trial.fails:
            self._record_failure(case, trial)
            return
        if trial.fate is Fate.COSTLY:
            self._pacer.leave_out(case)
        self._recorder.record_unjudged(case, trial)
        self._guidance.learn(case, trial.outcome.trace)
        if trial.fate is Fate.BLOCKED:
            self._stopped = self._evidence.counts.unjudged[Fate.BLOCKED] >= _MOST_BLOCKED

    def _record_failure(self, case: Case, trial: Trial) -> None:
        self._review(trial)
        if case.file:
            self._failures.note(f"the saved case {case.file} fails")
        if self._spec_errors:
            self._failures.note(f"the spec could not judge another result: {self._spec_errors[0]}")
        if self._failures.handle(trial):
            self._evidence.judged([case])
        else:
            self._evidence.unjudged(case, Fate.SLOW)
        self._stopped = not (self._failures.count and self._failures.wants_more)
