"""Entering in the evidence what became of each case that did not fail."""

import itertools
from collections.abc import Sequence
from typing import Any

from ..errors import RefineError
from ..inputs.fates import STEP_CAUSES, Fate, StepFate
from ..inputs.hypothesis.release import fallback_notes
from ..specs.reference import Reference
from ..specs.spec import Spec
from ..values.raised import Raised
from .cases import Batch, Case, SmallGroup, Source
from .evidence import Evidence
from .floor import FEWEST_CASES, WHOLE_DOMAIN_REPEATS
from .plan import Plan
from .runner import Trial

_AUDITS = 8
"""The spec is searched for mistakes of its own on the first this many cases."""
_UNDRAWN = "; {:,} more of Hypothesis's were too slow to draw"
_MOST_REMEMBERED = 400_000


class Recorder:
    """Writes to one check's evidence, and works out up to which size every small input was judged."""

    def __init__(self, spec: Spec, plan: Plan, evidence: Evidence) -> None:
        self._spec, self._plan, self._evidence = spec, plan, evidence
        self._judged: dict[bytes, Source] | None = {} if plan.partition.shards == 1 else None
        """By key, the source of each judged input. None once no more small inputs can be called covered."""
        self.draws = 0
        """How many inputs have been drawn, repeats included."""
        if plan.given is None:
            evidence.counts.steps = {name: {} for name in spec.domain.operations}

    def record_unjudged(self, case: Case, trial: Trial) -> None:
        """Enter a trial that the spec has neither allowed nor rejected."""
        evidence = self._evidence
        if evidence.cases < _AUDITS and trial.fate is not Fate.COSTLY:
            self._spec.audit(case.input)
        self._record_details(case, trial.result)
        evidence.unjudged(case, trial.fate)
        evidence.skip = evidence.skip or trial.outcome.skip

    def record_allowed(self, allowed: Sequence[tuple[Case, Trial]]) -> None:
        """Enter some allowed trials. A result is looked at only if the domain or a reference asks for it."""
        spec, evidence, counts = self._spec, self._evidence, self._evidence.counts
        for case, _ in allowed[: max(0, _AUDITS - evidence.cases)]:
            spec.audit(case.input)
        new = self._without_repeats(allowed)
        if spec.domain.reads_results:
            for case, trial in new:
                self._record_details(case, result := trial.result)
                evidence.add_traits(spec.domain.traits(case.input, result))
                evidence.needed_traits |= spec.domain.needed_traits(case.input)
                counts.state_changed = counts.state_changed or spec.domain.changes_state(case.input)
        if spec.reference:
            self._record_agreements(spec.reference, new)
        evidence.judged([case for case, _ in new])

    def _without_repeats(self, allowed: Sequence[tuple[Case, Trial]]) -> Sequence[tuple[Case, Trial]]:
        """Note the cases as judged, and leave out the few repeats that have slipped through the draw."""
        judged, new = self._judged, []
        if judged is None:
            return allowed
        for each in allowed:
            case = each[0]
            if case.key not in judged:
                judged[case.key] = case.source
                new.append(each)
            elif case.source in (Source.SAVED, Source.GUIDED):
                new.append(each)
        return new

    def _record_agreements(self, reference: Reference, allowed: Sequence[tuple[Case, Trial]]) -> None:
        """Enter what may make agreeing with a reference no pass: exceptions, blanks, and very few inputs."""
        counts = self._evidence.counts
        if counts.blank == sum(counts.judged_by_size):
            blanks = (reference.says_nothing(case.input, trial.result) for case, trial in allowed)
            counts.blank += sum(itertools.takewhile(bool, blanks))
        for case, _ in allowed[: max(0, FEWEST_CASES - len(counts.distinct))]:
            self._evidence.keep_integers(case, Fate.ALLOWED)
        for _, trial in allowed:
            if type(result := trial.outcome.results[0]) is Raised:
                counts.raised[result.text] = counts.raised.get(result.text, 0) + 1

    def close(self, batch: Batch) -> None:
        """Enter what is known once every case of the batch has been dealt with."""
        self._evidence.caveats += [each for each in fallback_notes if each not in self._evidence.caveats]
        for size in batch.left_out:
            self._evidence.counts.add_unjudged(size, Fate.COSTLY)
        self._evidence.tallies[_UNDRAWN] = self._evidence.tallies.get(_UNDRAWN, 0) + batch.undrawn
        for group in batch.small_groups:
            self._cover(group)
        if batch.last or len(self._judged or ()) > _MOST_REMEMBERED:
            self._judged = None
        if batch.draws:
            self.draws += batch.draws
            self._evidence.counts.whole_domain = batch.repeats >= WHOLE_DOMAIN_REPEATS

    def _record_details(self, case: Case, result: Any) -> None:
        """Enter the domain's tallies, and what became of each step of a script."""
        for text, count in self._spec.domain.tallies(result).items():
            self._evidence.tallies[text] = self._evidence.tallies.get(text, 0) + count
        steps = list(self._spec.domain.steps(case.input, result))
        for step in (each for each in steps if each.fate is not StepFate.RAN):
            if case.source is Source.GIVEN and not self._plan.replaying:
                raise RefineError(
                    f"step {step.number} of the script, {step.call!r}, cannot run: {STEP_CAUSES[step.fate]}. "
                    "Change it, or leave it out."
                )
            if case.source is Source.SMALL:
                self._judged = None
        self._evidence.counts.add_steps(steps)

    def _cover(self, group: SmallGroup) -> None:
        """Call a group covered if each of its inputs was judged, and so was each in the groups before it."""
        judged = self._judged
        if not judged or not all(key in judged for key in group.keys):
            self._judged = None
            return
        self._evidence.covered = group.label
        for key in group.keys:
            if judged[key] not in (Source.SMALL, Source.SAVED):  # Another source happened to give it first.
                self._evidence.credit_to_small(judged[key])
                judged[key] = Source.SMALL
