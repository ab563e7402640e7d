"""The check loop. A case goes one way: from the domain to the worker, the judge and the evidence."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ..errors import RefineError, SpecError, relative
from ..explain.conventions import passing_option, passing_variation
from ..explain.forms import fitting_form
from ..explain.rehearsal import Rehearsal
from ..fuzz.guidance import Guidance
from ..fuzz.mutation import Guide
from ..inputs.constants import read_constants
from ..inputs.limits import Limits
from ..options import Options
from ..oracle.time_limit import SpecHang
from ..project.applicable import narrowed, require_meaningful
from ..project.corpus import SavedCase
from ..project.narrowed import Narrowed
from ..specs.spec import Spec
from ..targets.naming import spec_source
from ..targets.target import Target, portable
from ..threads.interleaving import on_the_schedule
from ..worker.outcome import Outcome
from ..worker.request import Request
from ..worker.supervising import CallBudget
from .cases import Batch, Case, Cases
from .evidence import Evidence
from .failures import Failures
from .lookahead import Lookahead
from .pacing import Pacer
from .plan import Plan
from .recording import Recorder
from .runner import Runner, Trial
from .shared import Shared
from .verdict import Counterexample

_DRAWS_FOR_THE_FLOOR = 3000
_MOST_SPEC_ERRORS = 20
_MOST_BLOCKED = 5
"""One already rules out a pass, and each takes a while."""
_CASES_BEFORE_RUNNING_AHEAD = 100
"""Most failures come early, and would only be delayed."""


class Check:
    """One implementation against one spec, a batch at a time. Whoever makes one closes it."""

    _failures: Failures
    _lookahead: Lookahead | None = None

    def __init__(
        self,
        spec: Spec,
        target: Target,
        plan: Plan,
        saved: Sequence[SavedCase],
        watch: Callable[[], None],
        shared: Shared | None = None,
    ) -> None:
        """`watch` is called often, and whenever `failure` changes. It may raise KeyboardInterrupt."""
        spec, threads = narrowed(spec, target.options), target.options.threads
        if threads:
            plan = replace(plan, guided=False)
        self.kept: list[SavedCase] = []
        """Inputs that reached new code. Whoever saves them takes them out."""
        self._spec, self._target, self._plan, self._watch = spec, target, plan, watch
        self._shared = shared
        self._saved = [each for each in saved if each.spec == spec.name and each.has_threads == bool(threads)]
        self._closing = contextlib.ExitStack()
        self._steps: Iterator[None] | None = None
        self._stopped = False
        self._runs_ahead = not plan.guided  # Guidance learns from each batch before it makes the next.
        self._clear_evidence()

    def _clear_evidence(self) -> None:
        spec, target, plan = self._spec, self._target, self._plan
        self.evidence = Evidence(spec.name, target.name, target.language, plan.seed, plan.given is not None)
        self.evidence.caveats += target.caveats
        if isinstance(spec, Narrowed):
            self.evidence.caveats += spec.left_out
        self._recorder = Recorder(spec, plan, self.evidence)
        self._spec_errors: list[SpecError] = []

    @property
    def counterexample(self) -> Counterexample | None:
        return self._failures.counterexample if self._steps else None

    @property
    def failure(self) -> SavedCase | None:
        """The latest counterexample as it is to be saved."""
        return self._failures.saved if self._steps else None

    @property
    def seconds_searching(self) -> float:
        """Without the time for reports, which would leave a run that keeps going little for the search."""
        return self.evidence.seconds - (self._failures.seconds if self._steps else 0)

    @property
    def too_soon(self) -> bool:
        """Whether the evidence is below the floor only for want of time, so that the run should go on."""
        hopeful = (
            self._recorder.draws < _DRAWS_FOR_THE_FLOOR and self.evidence.seconds < self._plan.overtime_limit
        )
        return hopeful and not (self._steps and self._failures.count) and bool(self.evidence.shortfalls())

    def step(self) -> bool:
        """Load the code, or make one more call of the worker. False once there is nothing more to do."""
        if self._steps is None:
            self._steps = self._loop(self._start())
            return True
        started = time.monotonic()
        try:
            return not self._stopped and next(self._steps, False) is None
        except RefineError as error:  # It does not undo the failures that were found before it.
            if not self._failures.count:
                raise
            self.evidence.notes.append(f"the search for more failures ended early: {error}")
            self._stopped = True
            return False
        finally:
            self.evidence.seconds += time.monotonic() - started

    def finish(self) -> None:
        """End the worker, which may yet show a failure. Call it once no more steps are wanted."""
        self._runs_ahead = False
        while self._steps and not self._stopped and self._runner.worker.is_ahead and self.step():
            pass
        if self._steps is None or self._stopped:
            return
        if self._spec_errors and not self._failures.count:
            raise self._spec_errors[0]
        if self._lookahead and self._lookahead.error and not self._failures.count:
            raise self._lookahead.error
        if self._target.options.coverage and not self._failures.count:
            self._note_missed_lines()
        if trial := self._failures.at_exit():
            self._failures.report(trial)

    def rest(self) -> None:
        """End the worker, to free its memory. That may show a failure. The next step gets a fresh one."""
        if trial := self._failures.at_exit():
            self._failures.report(trial)
            self._stopped = not self._failures.wants_more
        self._failures.history.clear()

    def close(self) -> None:
        self._closing.close()

    def _loop(self, batches: Iterator[Batch]) -> Iterator[None]:
        """Yields after each call of the worker, and ends at a failure unless it is to keep going."""
        self._lookahead = lookahead = Lookahead(batches, self._is_within_contract)
        for batch, waiting in lookahead:
            while waiting := self._affordable(waiting):
                outcomes = self._run(waiting, lookahead)
                for case, outcome in zip(waiting, outcomes, strict=False):
                    trial = self._judge(case, outcome)
                    if trial and trial.fails and (form := self._other_form(trial)):
                        return (yield from self._loop(self._start_again(form)))
                    if trial and trial.fails:
                        self._fail(case, trial)
                    elif trial:
                        self._record(case, trial)
                    if self._stopped:
                        return
                del waiting[: len(outcomes)]
                if waiting:
                    yield
            self._recorder.close(batch)
            if batch.last and self._plan.seconds is None and not self.too_soon:
                return
            yield

    def _start(self) -> Iterator[Batch]:
        spec, target, plan, evidence = self._spec, self._target, self._plan, self.evidence
        require_meaningful(target.options, spec)
        limits, options = plan.limits.or_else(target.limits), target.options.for_one_input()
        request = Request.of(spec, limits, options, plan.guided)
        self._request = replace(request, spec_argument=spec_source(spec) or spec.name)
        self._prepared = target.prepare(spec, self._request)
        worker = self._closing.enter_context(contextlib.closing(self._prepared.worker))
        worker.watch = self._watch
        binding = worker.start()
        evidence.reading = binding.text + ("; only undirected graphs" if options.undirected else "")
        evidence.notes += binding.notes
        self._runner = Runner(spec, worker, binding, CallBudget(target.options.timeout))
        self._guess, self._rehearsal = binding.guess, Rehearsal(self._runner, target, self._request)
        self._closing.callback(self._rehearsal.close)
        self._pacer = Pacer(self._runner)
        self._failures = Failures(self._runner, target, plan, self._hints, self._watch)
        self._cases = Cases(
            spec.domain,
            binding.limits,
            read_constants(binding.source),
            plan.seed,
            plan.partition,
            self._shared,
        )
        guide = Guide(plan.partition.random(plan.seed, "guide")) if plan.guided else None
        self._guidance = Guidance(guide, spec.domain, binding.limits, self._cases, evidence.notes.append)
        if plan.given is not None:
            return iter([Batch([self._cases.case(read_given(spec, plan, binding.limits), "given")])])
        evidence.sample.steps |= {name: {} for name in spec.domain.operations}
        saved = self._cases.saved(self._saved, portable(target.name, plan.root), evidence.notes.append)
        return itertools.chain(saved, self._guidance.among(self._cases.batches(self._pacer.affords)))

    def _other_form(self, failure: Trial) -> str | None:
        """The form that the code takes, if the first failure shows that it was guessed wrongly."""
        guess, self._guess = self._guess, None
        return fitting_form(self._rehearsal, guess, failure) if guess else None

    def _start_again(self, form: str) -> Iterator[Batch]:
        """With the form as an option, so that rerun commands and saved cases have it too."""
        self._closing.close()
        self._target = self._target.with_options(Options(form=form))
        self._clear_evidence()
        self.evidence.caveats.append(
            f"the code did not take the form that was tried first, but takes --form {form}"
        )
        return self._start()

    def _is_within_contract(self, case: Case) -> bool:
        """The implementation is not called on the others: it may do anything there, even hang."""
        if self._failures.known.covers(case.input) or not self._is_affordable(case):
            return False
        started = time.thread_time()
        try:
            reason: str | None = self._spec.contract(case.input)
        except SpecError as error:
            if not self._pacer.excuses(case, error):
                raise
            reason = "costly"
        self._pacer.spec_took(time.thread_time() - started, case)
        if reason:
            self.evidence.unjudged(case, reason)
        return not reason

    def _affordable(self, cases: list[Case]) -> list[Case]:
        """What the worker has already begun is not left out, lest a crash in it be lost."""
        return cases if self._runner.worker.is_ahead else list(filter(self._is_affordable, cases))

    def _is_affordable(self, case: Case) -> bool:
        if self._pacer.affords(case.size):
            return True
        self.evidence.unjudged(case, "costly")
        return False

    def _run(self, cases: list[Case], lookahead: Lookahead) -> list[Outcome]:
        """Outcomes for the first of the cases, and at least one. The worker then goes on with the next."""
        worker, budget = self._runner.worker, self._failures.budget
        outcomes = worker.run([case.input for case in cases], budget, self._guidance.traces(cases[0]))
        self._pacer.code_ran(cases[len(outcomes) - 1], outcomes)
        is_going_well = outcomes[-1].kind == "result" and not (outcomes[-1].spent or self._failures.count)
        if self._runs_ahead and is_going_well and self.evidence.cases >= _CASES_BEFORE_RUNNING_AHEAD:
            rest = cases[len(outcomes) :]
            following = rest or lookahead.upcoming()
            if following and self._pacer.is_known_to_afford(max(case.size for case in following)):
                worker.run_ahead([case.input for case in following], budget)
                lookahead.upcoming(1 if rest else 2)
        return outcomes

    def _judge(self, case: Case, outcome: Outcome) -> Trial | None:
        """None if the spec is too slow for the case, or raises."""
        if outcome.kind == "result" and case.size > self._pacer.ceiling_of_the_spec:
            self.evidence.unjudged(case, "costly")
            return None
        self._failures.history.add(case.input)
        self.evidence.heard(outcome.notes)
        try:
            started = time.thread_time()
            trial = self._trial(case, outcome)
            self._pacer.spec_took(time.thread_time() - started, case)
        except SpecError as error:
            if self._pacer.excuses(case, error):
                return Trial(case.input, outcome, "costly")
            # It may have tripped over a wrong result. Go on a little, in case it rejects the next one.
            self._spec_errors.append(error)
            if isinstance(error, SpecHang) or len(self._spec_errors) == _MOST_SPEC_ERRORS:
                raise self._spec_errors[0] from None
            return None
        return self._failures.confirmed(trial, self._guidance.traces(case), self._pacer.ample(case))

    def _trial(self, case: Case, outcome: Outcome) -> Trial:
        if self._shared:
            return self._shared.trial(self._runner, case.key, case.input, outcome)
        return self._runner.judge(case.input, outcome)

    def _record(self, case: Case, trial: Trial) -> None:
        self._recorder.record(case, trial, self._pacer.answer(case, trial))
        if trial.answer == "blocked":
            self._stopped = self.evidence.sample.unjudged["blocked"] >= _MOST_BLOCKED
        if self._guidance.learn(case, trial.outcome.features) and isinstance(case.origin, tuple):
            genes = [each.hex() for each in case.origin]
            self.kept.append(replace(self._failures.to_save(case.input, "input"), genes=genes))

    def _fail(self, case: Case, trial: Trial) -> None:
        if isinstance(case.origin, SavedCase):
            self._failures.note(f"the saved case {case.origin.file} fails")
        if self._spec_errors:
            self._failures.note(f"the spec could not judge another result: {self._spec_errors[0]}")
        if self._failures.report(trial):
            self.evidence.judged(case)
        else:
            self.evidence.unjudged(case, "slow")
        self._stopped = not (self._failures.count and self._failures.wants_more)

    def _hints(self, failure: Trial) -> list[str]:
        """Notes on other conventions under which the failure would pass."""
        if self._target.options.threads:
            return on_the_schedule(failure.input, failure.run, self._target.language) if failure.run else []
        if failure.outcome.cut_off:
            return []
        if self._target.language == "python":
            hint = passing_variation(self._rehearsal, failure)
        else:
            hint = self._hint_from_own_worker(failure)
        return [hint] if hint else []

    def _hint_from_own_worker(self, failure: Trial) -> str | None:
        worker, load = self._runner.worker, self._runner.worker.load
        try:
            return passing_option(self._runner, self._prepared, self._request, failure)
        finally:
            if worker.load is not load:
                worker.load = load
                if self._failures.wants_more:
                    worker.start()

    def _note_missed_lines(self) -> None:
        try:
            missed = ", ".join(map(str, self._runner.worker.missed_lines())) or "none"
            source = relative(self._runner.binding.source or "")
            self.evidence.notes.append(f"lines of {source} that never ran: {missed}")
        except (RefineError, OSError) as error:  # The verdict stands without it.
            self.evidence.notes.append(f"no coverage: {error}")


def read_given(spec: Spec, plan: Plan, limits: Limits) -> Any:
    with contextlib.suppress(RefineError):
        return spec.domain.codec.restore(plan.given, plan.recipe, limits)
    return spec.domain.codec.from_json(plan.given, limits)
