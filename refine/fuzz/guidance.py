"""Guidance by coverage: cases made of the guide's bytes, and what tracing them teaches it."""

from collections.abc import Callable, Iterator

from ..checking.cases import Batch, Case, Cases
from ..inputs.domain import Domain
from ..inputs.limits import Limits
from ..project.corpus import SavedCase
from .mutation import Guide

_GUIDED_SHARE = 2
"""How much work goes into guided cases, for each unit that goes into the others."""


class Guidance:
    def __init__(
        self, guide: Guide | None, domain: Domain, limits: Limits, cases: Cases, note: Callable[[str], None]
    ) -> None:
        """With no guide, it adds nothing."""
        self._guide, self._domain, self._limits, self._cases = guide, domain, limits, cases
        self._note = note

    def traces(self, case: Case) -> bool:
        return self._guide is not None and case.origin is not None

    def among(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """The batches, with guided ones between. Learn from each before asking for the next."""
        owed = 0
        for batch in batches:
            yield batch
            owed += _GUIDED_SHARE * batch.work
            while self._guide and owed > 0:
                guided = self._proposed(self._guide)
                owed -= guided.work
                yield guided

    def learn(self, case: Case, features: tuple[int, ...] | None) -> bool:
        """Whether a guided case reached new code, and so is worth keeping."""
        if self._guide is None or features is None or case.origin is None:
            return False
        if not features:
            self._guide = None
            self._note("not guided by coverage: the code is prebuilt, so its branches do not show")
        elif not isinstance(case.origin, SavedCase):
            return self._guide.learn(case.origin, features)
        elif len(stored := case.origin.genes or []) == 2:
            self._guide.learn((bytes.fromhex(stored[0]), bytes.fromhex(stored[1])), features)
        return False

    def _proposed(self, guide: Guide) -> Batch:
        batch = Batch(work=1)
        for fuzz_bytes in guide.propose():
            input = self._domain.generator.from_bytes(fuzz_bytes, self._limits)
            batch.work += 10
            if input is not None and self._domain.admits(input, self._limits):
                batch.work += self._domain.work(input)
                batch.cases.append(self._cases.case(input, "guided", fuzz_bytes))
        return batch
