"""What a check does about a failure: confirm it, announce it at once, shrink it, and have it explained."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import SpecError
from ..inputs.fates import Fate
from .paths import Paths
from .plan import Plan
from .runner import Runner, Trial
from .sameness import KnownFailures, Region, manner, region_of, signature, symptom
from .shrinking import RecentInputs, Shrinker
from .verdict import Counterexample

_SUSPICIOUS_SECONDS = 1.0
"""The time limit while searching. An input that exceeds it is shrunk, and then gets the full `--timeout`."""
_SECONDS_AFTER_A_HANG = 0.2
_MOST_FAILURES = 10
_MOST_TRACED = 200
_RERUNS_OF_A_RESULT, _ISOLATED_RERUNS = 8, 2


class Failure(NamedTuple):
    """All that an explainer is given. It can run the code again, and it cannot reach the evidence."""

    trial: Trial
    runner: Runner


Explainer = Callable[[Failure, Counterexample], Counterexample]
"""Gives the counterexample with something added: a reason, a command, a note."""


class Explainers(NamedTuple):
    """The explainers of one check, in the order in which they are applied."""

    at_once: Sequence[Explainer]
    """Quick ones for a failure as it is first seen, which is saved in case the run is killed."""
    when_shrunk: Sequence[Explainer]


class Announcement(NamedTuple):
    """A counterexample, as it is announced to whoever saves and reports it."""

    input: Any
    counterexample: Counterexample
    is_shrunk: bool
    """If it is not, the next announcement replaces or withdraws it."""


class FailureHandler:
    """Turns the failing trials of one check into counterexamples."""

    def __init__(
        self,
        runner: Runner,
        plan: Plan,
        keeps_going: bool,
        explainers: Explainers,
        announce: Callable[[Announcement | None], None],
    ) -> None:
        """`announce` gets each counterexample, and None when an unshrunk one is withdrawn."""
        self._runner, self._explainers, self._announce = runner, explainers, announce
        self._searches = plan.given is None
        self._keeps_going = keeps_going and self._searches
        self._notes: list[str] = []
        self._started, self._seconds_on_repeats = time.monotonic(), 0.0
        self._shrunk_hang: Trial | None = None
        self.count = 0
        self.seconds = 0.0
        """The time that went into shrinking and explaining the failures that were counted."""
        self.known = KnownFailures(runner.spec)
        self._paths, self._repeats = Paths(runner), 0
        self.recent = RecentInputs(runner)
        self.budget = runner.budget
        """What each of the loop's next calls may use."""
        if self._searches:
            self._lower_budget(_SUSPICIOUS_SECONDS)

    @property
    def wants_more(self) -> bool:
        """Whether the check is to go on after a failure."""
        return self._keeps_going and self.count < _MOST_FAILURES

    def note(self, text: str) -> None:
        """Add a note to the next failure that is reported."""
        self._notes.append(text)

    def confirmed(self, trial: Trial, traced: bool, ample_seconds: float | None) -> Trial:
        """The trial, run again if the lowered budget or the tracing may be why it failed.

        `ample_seconds` is well above any call so far. It is None if the input may not be left out as costly.
        """
        runner, outcome = self._runner, trial.outcome
        if outcome.cut_off and self.known.has(symptom(runner.spec, trial)):
            return trial
        if outcome.cut_off and ample_seconds is not None:
            self._shrunk_hang = Shrinker(runner).small_hang(trial, min(ample_seconds, self.budget.seconds))
            return self._shrunk_hang or trial._replace(fate=Fate.COSTLY)
        if outcome.cut_off and (traced or self.budget != runner.budget):
            self.budget, self._shrunk_hang = runner.budget, Shrinker(runner).small_hang(trial, 0)
            return self._shrunk_hang or runner.attempt(trial.input)
        if traced and outcome.kind == "exception" and "RecursionError" in outcome.detail:
            return runner.attempt(trial.input)  # Tracing takes some of the stack.
        return trial

    def at_exit(self) -> Trial | None:
        """End the worker, and give the failure that this shows, with the input to blame if there is one."""
        ending = self._runner.end()
        if ending is None or self.recent.latest is None:
            return None
        self._runner = self._runner.isolated()
        self.note("the call returned; this showed only when its process ended")
        return self.recent.culprit() or Trial(self.recent.latest, ending, Fate.REJECTED)

    def handle(self, trial: Trial) -> bool:
        """Shrink, explain and announce a failure, unless it is a known one.

        False if the trial is no failure after all: it was cut off, and the code may be merely slow.
        """
        try:
            if self.known.covers(trial.input):
                return True
            looks_new = not self.count or self._looks_new(trial)
            if not (looks_new or self._has_a_telltale(trial)) or (self.count and self._is_reported(trial)):
                return True
            began = time.monotonic()
            self._runner.spec.audit(trial.input)
            self._announce(Announcement(trial.input, self._explained(trial, self._explainers.at_once), False))
            failure, repeats = self._simplest(trial)
            if failure and self._keeps_going:
                self._paths.learn_near(failure)
            if failure is None or (self.count and self._is_a_repeat(failure, looks_new)):
                self._announce(None)
                if failure:
                    self._paths.acquit(trial)
                    self.known.add(failure, None)
                return failure is not None
            region = self._conclude(failure, repeats)
            self.seconds += time.monotonic() - began
        finally:
            self._notes.clear()
        # Shrinking may have slid from one fault into the region of another.
        return self.handle(trial) if region and self.wants_more else True

    def _has_a_telltale(self, trial: Trial) -> bool:
        """Whether a failure with a known symptom takes a suspect branch. Of many, only some are traced."""
        self._repeats += 1
        return (self._repeats < _MOST_TRACED or self._repeats % 10 == 0) and bool(
            self._paths.telltales(trial)
        )

    def _is_reported(self, trial: Trial) -> bool:
        """Whether the failure is one of those reported, by its input or by its path."""
        return self.known.covers(trial.input) or self._paths.is_reported(
            symptom(self._runner.spec, trial), trial
        )

    def _is_a_repeat(self, shrunk: Trial, looked_new: bool) -> bool:
        """Whether shrinking has shown a failure to be a known one after all."""
        if self._is_reported(shrunk):
            return True
        return not self._paths.telltales(shrunk) and (not looked_new or self.known.has_one_as_large(shrunk))

    def _looks_new(self, trial: Trial) -> bool:
        """Whether the failure has a new symptom, or needs a much larger input than others with its own."""
        seen, began = symptom(self._runner.spec, trial), time.monotonic()
        if not self.known.has(seen):
            return True
        has_time = self._seconds_on_repeats <= (began - self._started) / 4
        if not (has_time and self.known.is_much_larger(trial, seen)):
            return False
        shrinker = Shrinker(self._runner, self._fails_like(trial))
        shrunk = shrinker.local_minimum(trial)
        self._seconds_on_repeats += time.monotonic() - began
        return not shrinker.cut_short and self.known.is_much_larger(shrunk, seen)

    def _fails_like(self, failure: Trial) -> Callable[[Trial], bool]:
        spec, wanted = self._runner.spec, symptom(self._runner.spec, failure)
        return lambda other: (
            other.fails and not self.known.covers(other.input) and symptom(spec, other) == wanted
        )

    def _simplest(self, trial: Trial) -> tuple[Trial | None, bool]:
        """The simplest failure, and whether it repeats. There is none if the code may be merely slow."""
        is_final = trial is self._shrunk_hang or not self._searches
        shrunk = trial if is_final else self._shrunk(trial)
        if shrunk is None:
            return None, False
        if again := self._repeated(shrunk):
            return again, True
        # Shrinking was misled by what earlier calls left behind, or one of those calls is to blame.
        cause = None if is_final else self._repeated(trial)
        if not (is_final or cause) and trial.outcome.kind in ("crash", "memory"):
            cause = self.recent.culprit()
        if cause is None:
            return shrunk, False
        self._runner = self._runner.isolated()
        return self._repeated(self._shrunk(cause) or cause) or cause, True

    def _shrunk(self, failure: Trial) -> Trial | None:
        fails_alike = self._fails_like(failure)

        def counts(other: Trial) -> bool:
            return fails_alike(other) and not self._is_reported(other)

        shrinker = Shrinker(self._runner, counts if self._keeps_going else None)
        with self._runner.spare.in_use():
            smallest = shrinker.simplest(failure)
        if smallest and shrinker.cut_short:
            self.note("shrinking was cut short by its time limit, so a simpler input may fail too")
        if shrinker.spec_error:
            self.note(f"the spec could not judge a smaller input: {shrinker.spec_error}")
        return smallest

    def _repeated(self, failure: Trial) -> Trial | None:
        """The failure as a fresh worker shows it, or None if it does not show each time."""
        if failure.outcome.cut_off:  # It has used up the full budget once, in a fresh worker.
            return failure
        for turn in range(_RERUNS_OF_A_RESULT if failure.outcome.kind == "result" else _ISOLATED_RERUNS):
            runner = self._runner.isolated() if turn < _ISOLATED_RERUNS else self._runner
            try:
                again = runner.attempt(failure.input)
            except SpecError:  # The code gave another result this time, which the spec cannot judge.
                return None
            if not again.fails:
                return None
            if manner(again) == manner(failure):
                failure = again
        return failure

    def _conclude(self, failure: Trial, repeats: bool) -> Region | None:
        """Explain, count and announce a shrunk failure. Gives the inputs that fail alike, if it can."""
        runner, region = self._runner, None
        if self._searches and repeats and (self._keeps_going or not failure.outcome.finding):
            region = region_of(runner, failure, self._fails_like(failure))
        explainers = self._explainers.when_shrunk
        found = self._explained(failure, explainers, repeats, tuple(self._notes))
        if self._searches:
            telltales = sorted(self._paths.telltales(failure)) if self._keeps_going else []
            found = replace(found, signature=f"{signature(runner.spec, failure, region)} {telltales[:1]}")
        if self._keeps_going:
            self.known.add(failure, region)
            self._paths.add(symptom(runner.spec, failure), failure)
            if failure.outcome.cut_off:
                self._lower_budget(_SECONDS_AFTER_A_HANG)
        self.count += 1
        self._announce(Announcement(failure.input, found, True))
        return region

    def _explained(
        self,
        trial: Trial,
        explainers: Sequence[Explainer],
        repeats: bool = True,
        notes: tuple[str, ...] = (),
    ) -> Counterexample:
        runner, outcome = self._runner, trial.outcome
        data = runner.spec.domain.codec.to_json(trial.input, runner.limits)
        found = Counterexample(outcome.kind, data, trial.result, outcome.detail, outcome.output)
        found = replace(found, repeats=repeats, saved_case_fails=repeats, notes=notes)
        for explain in explainers:
            found = explain(Failure(trial, runner), found)
        return found

    def _lower_budget(self, seconds: float) -> None:
        self.budget = replace(self.budget, seconds=min(self.budget.seconds, seconds))
