"""Guidance by coverage: cases that the mutator proposes, and what tracing them teaches the mutator."""

from collections.abc import Callable, Iterator
from typing import Any

from ..checking.cases import Batch, Case, Cases, Guidance, Source
from ..checking.plan import Plan
from ..inputs.domain import FullGenerator, Genes
from ..worker.outcome import Trace
from .mutation import Mutator

_GUIDED_SHARE = 2
"""How much work goes into guided cases, for each unit that goes into the others."""
_WORK_A_PROPOSAL = 10


class CoverageGuidance(Guidance):
    """Adds the mutator's proposals to a check, and tells the mutator which branches each of them took."""

    def __init__(
        self, plan: Plan, cases: Cases, note: Callable[[str], None], keep: Callable[[Any, Genes], None]
    ) -> None:
        """`keep` is given each input that reaches new code."""
        assert isinstance(cases.domain.generator, FullGenerator)
        self._cases, self._generator, self._note, self._keep = cases, cases.domain.generator, note, keep
        random = {name: plan.partition.random(plan.seed, name) for name in ("guide", "fresh")}
        fresh = self._generator.fresh_genes(random["fresh"], cases.limits, cases.constants)
        self._mutator = Mutator(random["guide"], fresh)
        self._sees_branches = True
        self._latest: set[bytes] = set()
        """The keys of the latest proposals."""
        self._held: list[tuple[Case, Trace]] = []
        """What those have shown. They may or may not have run by the next proposal, which so ignores them."""

    def traces(self, case: Case) -> bool:
        return self._sees_branches and case.source in (Source.SAVED, Source.GUIDED)

    def among(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """The batches, with guided ones between. Ask for one only if at most one is still unjudged."""
        owed = 0
        for batch in batches:
            yield batch
            owed += _GUIDED_SHARE * batch.work
            while self._sees_branches and owed > 0:
                guided = self._proposed()
                owed -= guided.work
                yield guided

    def learn(self, case: Case, trace: Trace | None) -> None:
        if trace is None or not self.traces(case):
            return
        if not trace.branches:
            self._sees_branches = False
            self._note("not guided by coverage: the code is prebuilt, so its branches do not show")
        elif case.source is Source.SAVED:
            if genes := self._generator.genes_of(case.input, case.genes):
                self._mutator.learn(genes, trace)
        elif case.key in self._latest:
            self._held.append((case, trace))
        else:
            self._learn_from_proposal(case, trace)

    def _learn_from_proposal(self, case: Case, trace: Trace) -> None:
        if case.genes and self._mutator.learn(case.genes, trace):
            self._keep(case.input, case.genes)

    def _proposed(self) -> Batch:
        domain, limits, proposed = self._cases.domain, self._cases.limits, self._mutator.propose()
        batch = Batch(work=_WORK_A_PROPOSAL * len(proposed))
        for genes, input in zip(proposed, self._generator.from_genes(proposed, limits), strict=False):
            if input is not None and domain.admits(input, limits):
                # The input may differ from its guide, which was only followed as far as it fitted.
                case = self._cases.case(input, Source.GUIDED, genes=self._generator.genes_of(input, genes))
                batch.work += domain.work(input)
                # Another source may have given it too, but only now is it traced.
                if not self._cases.is_repeat(case.key[::-1]):
                    batch.cases.append(case)
        while self._held:
            self._learn_from_proposal(*self._held.pop(0))
        self._latest = {case.key for case in batch.cases}
        return batch
