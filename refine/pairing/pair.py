"""A spec and an implementation, as they suit each other."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..checking.cases import Batch, Case, Source
from ..checking.runner import Trial
from ..inputs.arguments.input import Arguments
from ..specs.by_reference import ByReference
from ..specs.reference import Reference
from ..specs.spec import Spec
from ..targets.target import Target
from .against_c import JudgeOfC, ReferenceForC

Narrow = Callable[[Spec], Spec]
"""Applies `--where` and the like to a spec."""

_DRAWN = (Source.SHAPED, Source.RELATED, Source.AIMED, Source.HYPOTHESIS)
_SMALL = 100
_SECONDS_IF_LARGE = 0.5
"""A C reference gets no longer than this for a drawn input that is not small, which is then left out."""


class Paired(Spec):
    """A copy of a spec, with the inputs and the judge that it has for one implementation."""

    def __init__(self, whole: Spec, judge: type[ByReference], reference: Reference) -> None:
        vars(self).update(vars(whole))
        for cached in ("classes", "identity"):
            vars(self).pop(cached, None)
        self.reference, self._judge, reference.known = reference, judge(reference), lambda: self.classes
        self.domain = self._stated_domain = reference.domain
        self.parameters, self.typed = list(reference.names), self.typed or judge is not ByReference


@dataclass(frozen=True)
class Pair:
    """A spec and an implementation, as they suit each other."""

    spec: Spec
    target: Target
    caveats: tuple[str, ...] = ()
    equally_long: tuple[int, ...] = ()
    """The positions of the lists for which C has a single length. Few drawn inputs would fit as they are."""
    run_ahead: Callable[..., None] | None = None
    """Given if the reference is in C: has it run on a list of inputs, perhaps with a time limit for each."""

    def announced(self, batches: Iterator[Batch], affords: Callable[[int], bool]) -> Iterator[Batch]:
        """The batches, made to fit C. A C reference runs on each as a whole, which is much quicker."""
        for batch in batches:
            if self.equally_long:
                batch.cases[:] = map(self._evened, batch.cases)
            if self.run_ahead:
                drawn = [case for case in batch.cases if case.source not in (Source.GIVEN, Source.SAVED)]
                self.run_ahead([case.input for case in drawn if case.size <= _SMALL])
                large = [case.input for case in drawn if case.size > _SMALL and affords(case.size)]
                self.run_ahead(large, _SECONDS_IF_LARGE)
            yield batch

    def _evened(self, case: Case) -> Case:
        """A drawn case with those lists cut or repeated to their mean length."""
        lengths = [len(case.input.values[at]) for at in self.equally_long]
        if case.source not in _DRAWN or not all(lengths):
            return case
        length = sum(lengths) // len(lengths)
        values = list(case.input)
        for at in self.equally_long:
            values[at] = list(itertools.islice(itertools.cycle(values[at]), length))
        input, domain = Arguments(tuple(values)), self.spec.domain
        return case._replace(input=input, key=domain.key(input), size=domain.size(input))

    def review(self, failure: Trial) -> None:
        """Raise if C has failed on an input for which the reference has nothing but an exception."""
        if isinstance(reference := self.spec.reference, ReferenceForC):
            JudgeOfC(reference).require_a_value(failure.input)
