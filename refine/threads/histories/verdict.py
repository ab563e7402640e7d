"""Deciding recorded histories."""

from dataclasses import dataclass, field
from typing import Literal

from ...errors import RefineError
from ...objects.domain import Scripts
from ...specs.spec import Spec
from .deciding import BUDGET, Decider
from .history import History
from .ordering import Ordering
from .reading import HistoryReader, Numbered, for_recorded


@dataclass(frozen=True)
class HistoryReport:
    """Whether the spec allows some order of a history's calls. The report is true only if so."""

    file: str
    verdict: Literal["allowed", "rejected", "undecided"]
    history: History = field(repr=False)
    ordering: Ordering = field(repr=False)
    observed: frozenset[str] = field(repr=False)
    """The operations whose results count."""

    def __bool__(self) -> bool:
        return self.verdict == "allowed"


class Histories:
    """Reads and decides recorded histories against one spec."""

    def __init__(self, spec: Spec, budget: int | None) -> None:
        if not isinstance(spec.domain, Scripts):
            raise RefineError(f"{spec.name} is about a function. A history needs a spec with operations.")
        if budget is not None and budget < 1:
            raise RefineError(f"the budget is {budget}. Give a number of steps, such as {BUDGET}.")
        self._spec, self._domain, self._budget = spec, spec.domain, budget or BUDGET
        self._decider = Decider(for_recorded(spec.domain.model), spec.split_by)

    def decide(self, name: str, events: Numbered, is_json: bool = True) -> HistoryReport:
        reader = HistoryReader(self._domain, self._spec.module, name, is_json)
        history = reader.read(events)
        found = self._decider.decide(history, self._budget, reader.constructors_arguments())
        observed = frozenset(name for name, each in self._domain.model.methods.items() if each.observed)
        return HistoryReport(
            name, "undecided" if found.answer == "outside" else found.answer, history, found, observed
        )
