"""Guidance by coverage: cases that are made of mutated bytes, and what tracing them teaches the mutator."""

from collections.abc import Callable, Iterator
from typing import Any

from ..checking.cases import Batch, Case, Cases, Guidance, Source
from ..checking.plan import Plan
from ..inputs.domain import FullGenerator, FuzzBytes
from .mutation import Mutator

_GUIDED_SHARE = 2
"""How much work goes into guided cases, for each unit that goes into the others."""
_WORK_A_PROPOSAL = 10


class CoverageGuidance(Guidance):
    """Adds the mutator's proposals to a check, and tells the mutator which branches each of them took."""

    def __init__(
        self, plan: Plan, cases: Cases, note: Callable[[str], None], keep: Callable[[Any, FuzzBytes], None]
    ) -> None:
        """`keep` is given each input that reaches new code."""
        assert isinstance(cases.domain.generator, FullGenerator)
        self._cases, self._generator, self._note, self._keep = cases, cases.domain.generator, note, keep
        self._mutator = Mutator(plan.partition.random(plan.seed, "guide"))
        self._sees_branches = True

    def traces(self, case: Case) -> bool:
        return self._sees_branches and case.source in (Source.SAVED, Source.GUIDED)

    def among(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """The batches, with guided ones between. Each must be learned from before the next is asked for."""
        owed = 0
        for batch in batches:
            yield batch
            owed += _GUIDED_SHARE * batch.work
            while self._sees_branches and owed > 0:
                guided = self._proposed()
                owed -= guided.work
                yield guided

    def learn(self, case: Case, features: tuple[int, ...] | None) -> None:
        if features is None or not self.traces(case):
            return
        if not features:
            self._sees_branches = False
            self._note("not guided by coverage: the code is prebuilt, so its branches do not show")
        elif (
            case.fuzz_bytes
            and self._mutator.learn(case.fuzz_bytes, features)
            and case.source is Source.GUIDED
        ):
            self._keep(case.input, case.fuzz_bytes)

    def _proposed(self) -> Batch:
        batch, domain, limits = Batch(work=1), self._cases.domain, self._cases.limits
        for fuzz_bytes in self._mutator.propose():
            input = self._generator.from_bytes(fuzz_bytes, limits)
            batch.work += _WORK_A_PROPOSAL
            if input is not None and domain.admits(input, limits):
                batch.work += domain.work(input)
                batch.cases.append(self._cases.case(input, Source.GUIDED, fuzz_bytes=fuzz_bytes))
        return batch
