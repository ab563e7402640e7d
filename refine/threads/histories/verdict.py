"""Deciding recorded histories."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin

from ...errors import RefineError
from ...objects.domain import Scripts
from ...objects.model import Model
from ...specs.spec import Spec
from ...values.parts import ATOMS
from ...values.raised import Raised
from .deciding import BUDGET, Decider
from .files import Event
from .history import History
from .ordering import Ordering
from .reading import HistoryReader, for_recorded


@dataclass(frozen=True)
class HistoryReport:
    """Whether the spec allows some order of a history's calls. The report is true only if so."""

    file: str
    verdict: Literal["allowed", "rejected", "undecided"]
    history: History = field(repr=False)
    ordering: Ordering = field(repr=False)
    observed: frozenset[str] = field(repr=False)
    """The operations whose results count."""
    wrong_type: str = field(default="", repr=False)
    """A note, if the call that cannot be placed has a result of a type that the spec does not give."""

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

    def decide(self, name: str, events: Iterable[Event], is_json: bool = True) -> HistoryReport:
        reader = HistoryReader(self._domain, self._spec.module, name, is_json)
        history = reader.read(events)
        model, found = self._domain.model, Ordering("undecided")
        if history:
            found = self._decider.decide(history, self._budget, reader.constructors_arguments())
        observed = frozenset(name for name, each in model.methods.items() if each.observed)
        verdict = "undecided" if found.answer == "outside" else found.answer
        return HistoryReport(name, verdict, history, found, observed, _wrong_type(model, history, found))


def _wrong_type(model: Model, history: History, found: Ordering) -> str:
    """Goes by the operation's return type, and by the results that the spec has allowed for it so far."""
    if found.answer != "rejected" or found.stuck is None:
        return ""
    call = history[found.stuck]
    method, kind = model.methods[call.step.operation], type(call.result)
    placed = [history[at].result for at in found.order if history[at].step.operation == method.name]
    is_a_union = get_origin(method.returns) in (Union, UnionType)
    declared = get_args(method.returns) if is_a_union else [method.returns]
    kinds = {*map(type, (*found.allowed, *placed)), *(each for each in declared if each in [*ATOMS])}
    kinds -= {NoneType, Raised}
    are_plain = kind in ATOMS or kinds <= ATOMS  # A list may well stand for a tuple or a set.
    if (
        not (method.observed and kinds and are_plain)
        or call.alternatives
        or kind in (*kinds, NoneType, Raised)
    ):
        return ""
    gives = " or ".join(sorted(each.__name__ for each in kinds))
    return (
        f"this result has the type {kind.__name__}, but the spec's {method.name} gives {gives}. "
        "See whether the recorder converts it"
    )
