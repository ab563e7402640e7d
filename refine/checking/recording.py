"""Entering in the evidence what became of each case that did not fail."""

from typing import Any

from ..errors import RefineError
from ..inputs.fates import STEP_CAUSES, Fate, StepFate
from ..inputs.hypothesis.release import fallback_notes
from ..specs.spec import Spec
from ..values.raised import Raised
from .cases import Batch, Case, SmallGroup, Source
from .evidence import Evidence
from .floor import WHOLE_DOMAIN_REPEATS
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
        evidence.expected_traits = dict(spec.domain.expected_traits)
        if plan.given is None:
            evidence.counts.steps = {name: {} for name in spec.domain.operations}

    def record(self, case: Case, trial: Trial) -> None:
        """Enter a trial that did not fail."""
        domain, evidence, fate = self._spec.domain, self._evidence, trial.fate
        if evidence.cases < _AUDITS and fate is not Fate.COSTLY:
            self._spec.audit(case.input)
        result = trial.result  # One that shares parts with its input is unpickled at each look.
        self._record_steps(case, result)
        for text, count in domain.tallies(result).items():
            evidence.tallies[text] = evidence.tallies.get(text, 0) + count
        if fate is not Fate.ALLOWED:
            evidence.unjudged(case, fate)
            evidence.skip = evidence.skip or trial.outcome.skip
            return
        if self._judged and case.key in self._judged and case.source not in (Source.SAVED, Source.GUIDED):
            return  # A repeat has slipped through.
        counts, reference = evidence.counts, self._spec.reference
        if reference and counts.blank == sum(counts.judged_by_size):
            counts.blank += reference.says_nothing(case.input, result)
        evidence.judged(case, domain.traits(case.input, result))
        if reference:
            evidence.keep_integers(case, fate)
        if reference and type(result) is Raised:
            counts.raised[result.text] = counts.raised.get(result.text, 0) + 1
        counts.state_changed = counts.state_changed or domain.changes_state(case.input)
        if self._judged is not None:
            self._judged.setdefault(case.key, case.source)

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

    def _record_steps(self, case: Case, result: Any) -> None:
        for step in self._spec.domain.steps(case.input, result):
            is_skipped = step.fate is not StepFate.RAN
            if is_skipped and case.source is Source.GIVEN and not self._plan.replaying:
                raise RefineError(
                    f"step {step.number} of the script, {step.call()}, cannot run: {STEP_CAUSES[step.fate]}. "
                    "Change it, or leave it out."
                )
            self._evidence.counts.add_step(step)
            if is_skipped and case.source is Source.SMALL:
                self._judged = None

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
