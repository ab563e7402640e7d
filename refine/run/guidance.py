"""Guidance by coverage: pass what each traced case showed to the guide, and keep those that were new."""

from dataclasses import replace

from ..domains.generator import FuzzBytes
from .cases import Cases
from .corpus import SavedCase
from .evidence import Evidence
from .failures import Failures
from .trials import Trial


class Guidance:
    def __init__(self, cases: Cases, failures: Failures, evidence: Evidence, kept: list[SavedCase]) -> None:
        self._cases, self._failures, self._evidence, self._kept = cases, failures, evidence, kept

    def learn(self, trial: Trial, origin: SavedCase | FuzzBytes) -> None:
        guide, features = self._cases.guide, trial.outcome.features
        if guide is None or features is None:
            return
        if not features:
            self._cases.guide = None
            self._evidence.notes.append(
                "not guided by coverage: the code is prebuilt, so its branches do not show"
            )
        elif not isinstance(origin, SavedCase):
            if guide.learn(origin, features):
                case = self._failures.to_save(trial.input)
                self._kept.append(replace(case, genes=[each.hex() for each in origin]))
        elif origin.genes and len(origin.genes) == 2:
            guide.learn((bytes.fromhex(origin.genes[0]), bytes.fromhex(origin.genes[1])), features)
