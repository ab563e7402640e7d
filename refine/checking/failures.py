"""What a check does about a failure: confirm it, save it at once, shrink it, and explain it."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ..errors import SpecError
from ..explain import reruns
from ..explain.advice import way_past
from ..explain.counterexamples import as_first_seen, explained
from ..project.corpus import Role, SavedCase
from ..targets.naming import spec_source
from ..targets.target import Target, portable
from ..values.showing import jsonable
from ..worker.environment import hash_seed_is_fixed
from .plan import Plan
from .runner import Runner, Trial
from .sameness import Known, Region, region_of, symptom
from .shrinking import RecentInputs, Shrinker
from .verdict import Counterexample

_SUSPICIOUS_SECONDS = 1.0
_SECONDS_AFTER_A_HANG = 0.2
_MOST_FAILURES = 10


class Failures:
    counterexample: Counterexample | None = None
    saved: SavedCase | None = None
    """The latest counterexample as it is to be saved: first as it was seen, and then shrunk."""
    count = 0
    seconds = 0.0
    """The time that went into shrinking and explaining those that were counted."""

    def __init__(
        self,
        runner: Runner,
        target: Target,
        plan: Plan,
        hints: Callable[[Trial], Iterable[str]],
        changed: Callable[[], None],
    ) -> None:
        """`hints` gives notes on a shrunk failure. `changed` is called whenever `saved` has."""
        self._runner, self._target, self._plan = runner, target, plan
        self._hints, self._changed = hints, changed
        self._keeps_going = target.options.keep_going and plan.given is None
        self._notes: list[str] = []
        self._started, self._seconds_on_repeats = time.monotonic(), 0.0
        self.known = Known(runner.spec)
        self.history = RecentInputs(runner)
        self.budget = runner.budget
        """What the next calls may use. A hang is suspected early, so only the shrunk one takes it all."""
        if plan.given is None:
            self.budget = replace(self.budget, seconds=min(self.budget.seconds, _SUSPICIOUS_SECONDS))
        self._shrunk_hang: Trial | None = None

    @property
    def wants_more(self) -> bool:
        return self._keeps_going and self.count < _MOST_FAILURES

    def note(self, text: str) -> None:
        """Say this of the next failure that is reported."""
        self._notes.append(text)

    def confirmed(self, trial: Trial, traced: bool, ample: float | None) -> Trial:
        """The trial, run again if a short budget or the tracing may be why it failed.

        `ample` is given if the input may be left out as merely costly. It is a time that has been enough.
        """
        runner, outcome = self._runner, trial.outcome
        if outcome.cut_off and self.known.has(symptom(runner.spec, trial)):
            return trial
        if outcome.cut_off and ample is not None:
            self._shrunk_hang = Shrinker(runner).hang(trial, min(ample, self.budget.seconds))
            return self._shrunk_hang or trial._replace(answer="costly")
        if outcome.cut_off and (traced or self.budget != runner.budget):
            self.budget, self._shrunk_hang = runner.budget, Shrinker(runner).hang(trial, 0)
            return self._shrunk_hang or runner.attempt(trial.input)
        if traced and outcome.kind == "exception" and "RecursionError" in outcome.detail:
            return runner.attempt(trial.input)  # Tracing takes some of the stack.
        return trial

    def at_exit(self) -> Trial | None:
        """End the worker, and give the failure that this shows, with the input to blame if there is one."""
        ending = self._runner.worker.finish()
        if ending is None or self.history.latest is None:
            return None
        self._runner = replace(self._runner, isolated=True)
        self.note("the call returned; this showed only when its process ended")
        return self.history.culprit() or Trial(self.history.latest, ending, "rejected")

    def report(self, trial: Trial) -> bool:
        """Make a counterexample of a failure that is new. False if what was cut off may be merely costly."""
        try:
            if self.count and not self._is_new(trial):
                return True
            began = time.monotonic()
            self._runner.spec.audit(trial.input)
            self._announce(trial, as_first_seen(self._runner, trial), "unshrunk")
            failure, repeats = self._simplest(trial)
            if failure is None or self.known.is_twin(failure):
                self._announce(trial, None, "failure")
                if failure:
                    self.known.add(failure, None)
                return failure is not None
            region = self._conclude(failure, repeats)
            self.seconds += time.monotonic() - began
        finally:
            self._notes.clear()
        # Shrinking may have slid from one fault into the region of another.
        return self.report(trial) if region and self.wants_more else True

    def _is_new(self, trial: Trial) -> bool:
        """A known symptom is new on a large input that does not shrink. That gets a quarter of the time."""
        seen, began = symptom(self._runner.spec, trial), time.monotonic()
        if self.known.covers(trial.input):
            return False
        if not self.known.has(seen):
            return True
        if self._seconds_on_repeats > (began - self._started) / 4 or not self.known.is_much_larger(
            trial, seen
        ):
            return False
        minimiser = Shrinker(self._runner, self._alike(trial))
        shrunk = minimiser.descend(trial)
        self._seconds_on_repeats += time.monotonic() - began
        return not minimiser.cut_short and self.known.is_much_larger(shrunk, seen)

    def _alike(self, failure: Trial) -> Callable[[Trial], bool]:
        spec, wanted = self._runner.spec, symptom(self._runner.spec, failure)
        return lambda other: (
            other.fails and not self.known.covers(other.input) and symptom(spec, other) == wanted
        )

    def _conclude(self, failure: Trial, repeats: bool) -> Region | None:
        """Explain and announce a shrunk failure. Gives the region of inputs that fail alike, if any."""
        runner, searches = self._runner, self._plan.given is None
        found = replace(explained(runner, failure), repeats=repeats, saved_case_fails=repeats)
        if repeats:
            found = self._with_rerun(failure, found)
        needs_region = searches and repeats and (self._keeps_going or not failure.outcome.finding)
        region = region_of(runner, failure, self._alike(failure)) if needs_region else None
        self._notes += self._hints(failure)
        if searches:
            self._notes += way_past(failure.outcome, region, self._target.options)
        if self._keeps_going:
            scale = runner.spec.domain.work(failure.input).bit_length() // 2
            found = replace(
                found,
                signature=f"{symptom(runner.spec, failure)} {region or scale * (found.kind == 'result')}",
            )
            self.known.add(failure, region)
            if failure.outcome.cut_off:
                self.budget = replace(self.budget, seconds=min(self.budget.seconds, _SECONDS_AFTER_A_HANG))
        self.count += 1
        self._announce(failure, replace(found, notes=tuple(self._notes)), "failure")
        return region

    def to_save(self, input: Any, role: Role) -> SavedCase:
        spec, target, root = self._runner.spec, self._target, self._plan.root
        source = spec_source(spec)
        return SavedCase(
            role,
            spec.name,
            portable(target.name, root),
            spec.domain.codec.to_json(input, self._runner.limits),
            seed=self._plan.seed,
            options=target.options.portable(root),
            spec_source=source and portable(source, root),
            recipe=spec.domain.codec.recipe(input),
        )

    def _simplest(self, trial: Trial) -> tuple[Trial | None, bool]:
        """The simplest failure, and whether it repeats."""
        is_final = trial is self._shrunk_hang or self._plan.given is not None
        shrunk = trial if is_final else self._minimised(self._runner, trial)
        if shrunk is None:
            return None, False
        if again := self._repeated(shrunk):
            return again, True
        # Shrinking was misled by what earlier calls left behind, or one of those is to blame.
        cause = None if is_final else self._repeated(trial)
        if not (is_final or cause) and trial.outcome.kind in ("crash", "memory"):
            cause = self.history.culprit()
        if cause is None:
            return shrunk, False
        self._runner = replace(self._runner, isolated=True)
        return self._repeated(self._minimised(self._runner, cause) or cause) or cause, True

    def _minimised(self, runner: Runner, failure: Trial) -> Trial | None:
        minimiser = Shrinker(runner, self._alike(failure)) if self._keeps_going else Shrinker(runner)
        smallest = minimiser.minimise(failure)
        if smallest and minimiser.cut_short:
            self.note("shrinking was cut short by its time limit, so a simpler input may fail too")
        if minimiser.spec_error:
            self.note(f"the spec could not judge a smaller input: {minimiser.spec_error}")
        return smallest

    def _repeated(self, failure: Trial) -> Trial | None:
        try:
            return reruns.repeated(self._runner, failure)
        except SpecError:  # The code gave another result this time, which the spec cannot judge.
            return None

    def _with_rerun(self, failure: Trial, found: Counterexample) -> Counterexample:
        """The counterexample, with each way to have it again that has been seen to work."""
        runner, target, name = self._runner, self._target, self._runner.spec.name
        from_json = reruns.fails_from_json(runner, failure, recipe=False)
        found = replace(found, saved_case_fails=reruns.fails_from_json(runner, failure, recipe=True))
        command = reruns.command(runner.spec, target)
        # The command line's own hash seed is fixed, so there a fresh worker has already stood in for it.
        differs = target.language == "python" and not (hash_seed_is_fixed() or target.options.in_process)
        differs |= bool(target.rerun)  # A test run may have its own import path.
        if command and from_json and differs and not reruns.fails_as_a_command(command, found.input):
            if not target.rerun:
                self.note(
                    "it fails in this process only: it depends on the hash seed, or on what is imported"
                )
            command = None
        if target.rerun and not (command and from_json) and found.saved_case_fails:
            return replace(found, command=target.rerun)
        if not from_json:
            return replace(found, replayable=command is not None)
        if command is None:
            return replace(found, command=f"refine.check({name!r}, function, input={found.input!r})")
        return replace(found, command=reruns.written(command, found.input), replayable=True)

    def _announce(self, trial: Trial, found: Counterexample | None, role: Role) -> None:
        self.counterexample, self.saved = found, None
        if found:
            self.saved = replace(
                self.to_save(trial.input, role), kind=found.kind, result=jsonable(found.result)
            )
        self._changed()
