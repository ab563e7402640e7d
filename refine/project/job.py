"""Putting a check together: this hands the core its worker, its cases and its explainers."""

import contextlib
import functools
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..checking.cases import Batch, Cases, Guidance, Source
from ..checking.evidence import Evidence
from ..checking.failures import Announcement, Explainer, Explainers, FailureHandler
from ..checking.loop import Check
from ..checking.pacing import Pacer
from ..checking.plan import Plan
from ..checking.rehearsal import rehearse
from ..checking.runner import Runner, SpareWorker, Trial
from ..checking.shared import Shared
from ..checking.verdict import Counterexample
from ..errors import RefineError, relative
from ..explain.advice import add_way_past
from ..explain.conventions import add_convention
from ..explain.forms import fitting_form
from ..explain.readings import add_other_reading, try_other_readings, why_no_pass
from ..explain.reasons import add_objection, add_script
from ..explain.reruns import add_rerun
from ..explain.rounding import add_rounding
from ..inputs.constants import read_constants
from ..inputs.domain import FromBytes, FullGenerator, Genes
from ..inputs.limits import Limits
from ..options import Options
from ..pairing.pair import Pair
from ..pairing.paired import c_reference_of, pair
from ..specs.spec import Spec
from ..targets.target import Target, portable, spec_source
from ..targets.workers import load_in_process, make_worker, request_for
from ..values.showing import jsonable
from ..worker.binding import FormGuess
from ..worker.in_process import InProcess
from ..worker.outcome import SkipRequested
from ..worker.process import Worker
from ..worker.supervising import CallBudget
from .applicable import require_meaningful
from .corpus import SavedCase, SavedRole, saved_batches
from .narrowed import narrowed

MakeGuidance = Callable[[Plan, Cases, Callable[[str], None], Callable[[Any, Genes], None]], Guidance]
"""Makes a fuzz run's guidance. Of the two functions, one takes notes and the other inputs worth keeping."""


@dataclass
class _WrongGuess(Exception):
    """The code was not called as it is meant to be, and the check has to begin again."""

    options: Options
    """The options that put the call right."""
    caveat: str
    doubts: tuple[str, ...] = ()
    """Reasons why the new check must not end in a pass."""


class Job:
    """One implementation against one spec, from loading the code to the verdict. Whoever makes one closes it.

    The work is done by a `Check`. If its first failure shows that the form of the arguments or the size of
    a buffer was guessed wrongly, the job throws that check and its evidence away, and begins another.
    """

    def __init__(
        self,
        spec: Spec,
        target: Target,
        plan: Plan,
        saved: Sequence[SavedCase],
        watch: Callable[[], None],
        shared: Shared | None = None,
        make_guidance: MakeGuidance | None = None,
    ) -> None:
        """`watch` is called often, and whenever `failure` changes. It may raise KeyboardInterrupt."""
        self._spec, self._target = narrowed(spec, target.options), target
        self._stated, self._pair = spec, Pair(spec, target)
        """The spec as it was given, and as it suits the target once the job has started."""
        can_be_guided = bool(spec.reference) or isinstance(self._spec.domain.generator, FullGenerator)
        self._plan = replace(plan, guided=plan.guided and can_be_guided)
        has_threads = bool(target.options.threads)
        self._saved = [each for each in saved if each.spec == spec.name and each.has_threads == has_threads]
        self._watch, self._shared, self._make_guidance = watch, shared, make_guidance
        self._workers = contextlib.ExitStack()
        self._started: tuple[Check, Runner] | None = None
        self._guess: FormGuess | None = None
        """The guess at the form, until a failure has put it to the test."""
        self.evidence = self._new_evidence()
        self.counterexample: Counterexample | None = None
        """The latest one: first as it was seen, and then shrunk."""
        self.failure: SavedCase | None = None
        """The latest counterexample as it is to be saved."""
        self.kept: list[SavedCase] = []
        """Inputs that reached new code. Whoever saves them takes them out."""

    def step(self) -> bool:
        """Load the code, or take a few cases through the check. False once there is nothing more to do."""
        if self._started is None:
            try:
                self._started = self._start()
            except SkipRequested as skipped:
                self.evidence.skip = skipped.skip
            return self._started is not None
        began = time.monotonic()
        try:
            return self._started[0].step() and not self.evidence.is_all_skipped
        except _WrongGuess as wrong:
            self._start_again(wrong)
            self.evidence.seconds += time.monotonic() - began
            return True

    @property
    def needs_overtime(self) -> bool:
        """Whether to go on past the time limit: nothing has failed, and the evidence is below the floor."""
        return self._started is None or self._started[0].needs_overtime

    @property
    def seconds_searching(self) -> float:
        return self._started[0].seconds_searching if self._started else 0

    def finish(self) -> None:
        """End the worker, which may yet show a failure. Call this once no more steps are wanted."""
        if self._started is None:
            return
        check, runner = self._started
        try:
            check.finish(functools.partial(self._note_missed_lines, runner))
        except _WrongGuess as wrong:
            # The first failure was in the last batch. No time is left for the new check, so it is undecided.
            self._start_again(wrong)

    def end_worker(self) -> None:
        """End the worker's process to free its memory. The next step gets a fresh one."""
        if self._started:
            self._started[0].end_worker()

    def close(self) -> None:
        self._workers.close()

    def _new_evidence(self) -> Evidence:
        spec, target, plan = self._spec, self._target, self._plan
        caveats = [*target.caveats, *spec.left_out]
        return Evidence(
            spec.name, target.name, target.language.name, plan.seed, plan.given is not None, caveats=caveats
        )

    def _start(self) -> tuple[Check, Runner]:
        self._pair_up()
        plan, evidence, runner = self._plan, self.evidence, self._start_worker()
        evidence.reading, self._guess = runner.binding.text, runner.binding.guess
        evidence.notes += runner.binding.notes
        evidence.caveats += runner.binding.caveats
        evidence.caveats += self._spec.reference.caveats() if self._spec.reference else ()
        if doubt := why_no_pass(runner):
            evidence.doubts.append(doubt)
        if plan.given is None and not c_reference_of(self._spec):
            rehearse(self._spec, runner.limits)
        constants = read_constants(runner.binding.source, self._spec.code, self._target.options.define)
        cases = Cases(
            self._spec.domain,
            runner.limits,
            constants,
            plan.seed,
            plan.partition,
            self._shared,
            self._spec.contract,
        )
        pacer, guidance = Pacer(runner), Guidance()
        if plan.guided and self._make_guidance:
            keep = functools.partial(self._keep, runner.limits)
            guidance = self._make_guidance(plan, cases, evidence.notes.append, keep)
        announce = functools.partial(self._announce, runner.limits)
        failures = FailureHandler(runner, plan, self._target.options.keep_going, self._explainers(), announce)
        batches = self._pair.announced(self._batches(cases, pacer, guidance), pacer.affords)
        review = functools.partial(self._test_guess, runner)
        check = Check(runner, plan, batches, pacer, evidence, failures, guidance, self._shared, review)
        return check, runner

    def _pair_up(self) -> None:
        """Let a reference take what it needs from the target, such as its inputs."""
        narrow = functools.partial(narrowed, options=self._target.options)
        self._pair = self._workers.enter_context(pair(self._stated, self._target, narrow, self._watch))
        self.evidence.caveats += self._pair.caveats
        if self._pair.spec is not self._stated:  # What other checks have drawn or judged may not hold here.
            self._spec, self._shared = narrow(self._pair.spec), None

    def _start_worker(self) -> Runner:
        spec, target = self._spec, self._pair.target
        require_meaningful(target.options, spec)
        limits = self._plan.limits.or_else(target.limits)
        request = request_for(spec, target, limits, self._plan.guided)
        worker: Worker | InProcess
        if target.options.in_process and "in_process" in target.language.options:
            worker = load_in_process(spec, target, request)
        else:
            worker = make_worker(spec, target, request, self._watch)
        self._workers.callback(worker.close)

        def make_spare() -> Worker:
            # Called in a wrong way the code may well hang, so this is a real process even for --in-process.
            plain = replace(target, options=replace(target.options, in_process=False, coverage=False))
            traces = target.options.keep_going and not target.options.threads
            spare = make_worker(spec, plain, request_for(spec, plain, limits, traces), self._watch)
            self._workers.callback(spare.close)
            return spare

        return Runner(
            spec, worker, worker.start(), CallBudget(target.options.timeout), SpareWorker(make_spare)
        )

    def _batches(self, cases: Cases, pacer: Pacer, guidance: Guidance) -> Iterator[Batch]:
        """The one input that was asked about, or else the saved cases and then endlessly many new ones."""
        plan = self._plan
        if plan.given is not None:
            return iter([Batch([cases.case(read_given(self._spec, plan, cases.limits), Source.GIVEN)])])
        target = portable(self._target.name, plan.root)
        saved = saved_batches(self._saved, cases, target, self.evidence.notes.append)
        return itertools.chain(saved, guidance.among(cases.batches(pacer.affords)))

    def _explainers(self) -> Explainers:
        """All that follows a failure, in order."""
        target, rerun = self._target, functools.partial(add_rerun, self._target)
        at_once: list[Explainer] = []
        when_shrunk: list[Explainer] = [add_objection, add_script, rerun, add_convention, add_other_reading]
        if self._spec.takes_a_tolerance:
            when_shrunk.append(functools.partial(add_rounding, self._tolerant))
        if target.options.threads:
            from ..threads.interleaving import add_interleaving, add_preemptions, add_timeline

            at_once = [add_interleaving]
            preemptions = functools.partial(add_preemptions, target.language)
            when_shrunk = [add_objection, add_interleaving, add_timeline, rerun, preemptions]
        if self._plan.given is None:
            when_shrunk.append(functools.partial(add_way_past, target))
        return Explainers(at_once, when_shrunk)

    def _tolerant(self, tolerance: float) -> Spec:
        return narrowed(self._pair.spec, replace(self._target.options, tolerance=tolerance))

    def _test_guess(self, runner: Runner, failure: Trial) -> None:
        self._pair.review(failure)
        guess, self._guess = self._guess, None
        is_given = self._plan.given is not None
        if self.counterexample and not guess:
            return
        with runner.spare.in_use():
            if guess and (form := fitting_form(runner, guess, failure)):
                caveat = f"the code did not take the form that was tried first, but takes --form {form}"
                raise _WrongGuess(Options(form=form), caveat)
            if self.counterexample is None and (larger := try_other_readings(runner, failure, is_given)):
                caveat = "the buffer that was tried first was too small, so its room is now measured"
                raise _WrongGuess(larger.options, caveat, ("a small case failed, but was not found again",))

    def _start_again(self, wrong: _WrongGuess) -> None:
        """The new options become the target's, so that rerun commands and saved cases have them too."""
        self._workers.close()
        self._target, self._started = self._target.with_options(wrong.options), None
        self.evidence = self._new_evidence()
        self.evidence.caveats.append(wrong.caveat)
        self.evidence.doubts += wrong.doubts
        self._started = self._start()

    def _announce(self, limits: Limits, announcement: Announcement | None) -> None:
        self.counterexample = self.failure = None
        if announcement:
            found = announcement.counterexample
            case = self._to_save(
                announcement.input, limits, "failure" if announcement.is_shrunk else "unshrunk"
            )
            self.counterexample = found
            self.failure = replace(case, kind=found.kind, result=jsonable(found.result))
        self._watch()

    def _keep(self, limits: Limits, input: Any, genes: Genes) -> None:
        # Any other generator can work out an input's genes.
        written = (
            [each.hex() for each in genes] if isinstance(self._spec.domain.generator, FromBytes) else None
        )
        self.kept.append(replace(self._to_save(input, limits, "input"), genes=written))

    def _to_save(self, input: Any, limits: Limits, role: SavedRole) -> SavedCase:
        spec, target, root = self._spec, self._target, self._plan.root
        source = spec_source(spec)
        return SavedCase(
            role,
            spec.name,
            portable(target.name, root),
            spec.domain.codec.to_json(input, limits),
            seed=self._plan.seed,
            options=target.options.portable(root),
            spec_source=source and portable(source, root),
            recipe=spec.domain.codec.recipe(input),
        )

    def _note_missed_lines(self, runner: Runner) -> None:
        if not self._target.options.coverage:
            return
        try:
            missed = ", ".join(map(str, runner.worker.missed_lines())) or "none"
            source = relative(runner.binding.source or "")
            self.evidence.notes.append(f"lines of {source} that never ran: {missed}")
        except (RefineError, OSError) as error:  # The verdict stands without it.
            self.evidence.notes.append(f"no coverage: {error}")


def read_given(spec: Spec, plan: Plan, limits: Limits) -> Any:
    """The input that the plan asks about: as its recipe makes it if that works, or else as it stands."""
    with contextlib.suppress(RefineError):
        return spec.domain.codec.restore(plan.given, plan.recipe, limits)
    return spec.domain.codec.from_json(plan.given, limits)
