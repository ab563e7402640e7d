"""Telling failures apart, so that one that is known does not hide the rest."""

import contextlib
import functools
import re
from collections.abc import Sized
from dataclasses import dataclass

from ..errors import SpecError
from ..specs.spec import Spec
from ..targets.c.sanitizer import source_line
from .floor import SIZE
from .regions import Region
from .trials import Trial

_line_at = functools.lru_cache(maxsize=256)(source_line)


def symptom(spec: Spec, failure: Trial) -> str:
    """What is the same for each input that shows one fault in one way."""
    outcome = failure.outcome
    if outcome.kind == "result":
        return f"result {_wrongness(spec, failure)}"
    if outcome.cut_off:
        return "cut off"
    place = outcome.place or (outcome.frame and _line_at(*outcome.frame))
    if outcome.exception:  # Its message may quote the input.
        return f"{outcome.exception[0]} {place}"
    return f"{outcome.kind} {outcome.finding} {place or re.sub('[0-9]+', '0', outcome.detail)}"


def _wrongness(spec: Spec, failure: Trial) -> str:
    """Which operation or assertion objects, and how the result differs from an allowed one."""
    operations = [step.operation for step in spec.domain.steps(failure.input, failure.result)]
    if operations:
        return operations[-1]
    with contextlib.suppress(SpecError):
        result, rejection = spec.rejection(failure.input, failure.result)
        line = re.findall(r"\((\S+:\d+)\)$", rejection.why)
        right = rejection.allowed[0] if rejection.allowed else result
        if isinstance(result, Sized) and isinstance(right, Sized):
            return f"{line} {(len(result) > len(right)) - (len(result) < len(right))}"
        if type(result) is type(right) and type(result) in (int, float):
            return f"{line} {'too high' if result > right else 'too low'}"
        shown = (each if isinstance(each, bool) else type(each).__name__ for each in (failure.result, right))
        return f"{line} {list(shown)}"
    return ""


@dataclass(frozen=True)
class _Known:
    symptom: str
    work: int
    is_large: bool


class Known:
    """The failures that have been reported."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._regions: list[Region] = []
        self._failures: list[_Known] = []

    def add(self, failure: Trial, region: Region | None) -> None:
        """A wrong result that a region explains says nothing about those outside it."""
        self._regions += [region] if region else []
        if not (region and failure.outcome.kind == "result"):
            domain = self._spec.domain
            is_large = failure.outcome.kind == "result" and domain.size(failure.input) > SIZE
            self._failures.append(_Known(symptom(self._spec, failure), domain.work(failure.input), is_large))

    def covers(self, input: object) -> bool:
        """Whether it lies in a region that is known to fail, so that it need not be tried."""
        if not self._regions:
            return False
        named = self._spec.domain.named(input)
        return any(region.holds(named) for region in self._regions)

    def has(self, symptom: str) -> bool:
        return any(each.symptom == symptom for each in self._failures)

    def is_much_larger(self, failure: Trial, symptom: str) -> bool:
        """Whether it is a wrong result that, if it cannot be shrunk, is hardly one of those known."""
        largest = max(each.work for each in self._failures if each.symptom == symptom)
        work = self._spec.domain.work(failure.input)
        return failure.outcome.kind == "result" and work > 3 * largest + 2 * SIZE

    def is_twin(self, shrunk: Trial) -> bool:
        """Two wrong results that both need a large input, and of about one size, are taken for one."""
        work = self._spec.domain.work(shrunk.input)
        return shrunk.outcome.kind == "result" and any(
            each.is_large and abs(each.work - work) <= work / 8 for each in self._failures
        )
