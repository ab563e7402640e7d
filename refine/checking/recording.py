"""Entering what became of each case in the evidence."""

from ..errors import RefineError
from ..specs.spec import Spec
from .cases import Batch, Case, Tier
from .evidence import Evidence
from .floor import STEP_CAUSES, WHOLE_DOMAIN_REPEATS
from .plan import Plan
from .runner import Trial

_AUDITS = 8
_MOST_REMEMBERED = 400_000


class Recorder:
    draws = 0
    """How many inputs have been drawn, repeats included."""

    def __init__(self, spec: Spec, plan: Plan, evidence: Evidence) -> None:
        self._spec, self._plan, self._evidence = spec, plan, evidence
        self._judged: dict[bytes, str] | None = {} if plan.partition.shards == 1 else None
        """By key, the source of each judged input. None once no more small ones can be called covered."""

    def record(self, case: Case, trial: Trial, answer: str) -> None:
        """For a trial that did not fail. The answer is "allowed", or the reason why it was not judged."""
        domain, evidence = self._spec.domain, self._evidence
        if evidence.cases < _AUDITS and answer != "costly":
            self._spec.audit(case.input)
        for step in domain.steps(case.input, trial.result):
            if step.fate != "ran" and case.source == "given" and not self._plan.replaying:
                raise RefineError(
                    f"step {step.number} of the script, {step.call()}, cannot run: {STEP_CAUSES[step.fate]}. "
                    "Change it, or leave it out."
                )
            evidence.sample.add_step(step.operation, step.fate)
            if step.fate != "ran" and case.source == "small":
                self._judged = None
        evidence.schedules += domain.schedules(trial.result)
        if answer != "allowed":
            evidence.unjudged(case, answer)
            return
        if self._judged and case.key in self._judged and case.origin is None:
            return  # A repeat has slipped through.
        evidence.judged(case, domain.traits(case.input, trial.result))
        if self._judged is not None:
            self._judged.setdefault(case.key, case.source)

    def close(self, batch: Batch) -> None:
        """Enter what is known once every case of the batch has been dealt with."""
        for size in batch.left_out:
            self._evidence.sample.add(b"", size, "costly")
        for tier in batch.tiers:
            self._cover(tier)
        if batch.last or len(self._judged or ()) > _MOST_REMEMBERED:
            self._judged = None
        if batch.draws:
            self.draws += batch.draws
            self._evidence.sample.whole_domain = batch.repeats >= WHOLE_DOMAIN_REPEATS

    def _cover(self, tier: Tier) -> None:
        """A tier is covered if each of its inputs was judged, and so was each of the tiers before it."""
        judged = self._judged
        if not judged or not all(key in judged for key in tier.keys):
            self._judged = None
            return
        self._evidence.covered = tier.label
        for key in tier.keys:
            if judged[key] not in ("small", "saved"):  # Another source happened to give it first.
                self._evidence.credit_to_small(judged[key])
                judged[key] = "small"
