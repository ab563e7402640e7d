"""Judging an object that several threads use: some order of its calls must be one that the spec allows."""

from ..objects.model import Model
from ..oracle.judge import Judge, Rejection
from ..oracle.queries import Membership
from .histories.deciding import Decider
from .histories.history import answer, called
from .histories.ordering import Ordering
from .scenarios.safety import unsafe_step
from .scenarios.scenario import Execution, Scenario, thread_name

_BUDGET = 300_000


class ByOrders(Judge[Scenario]):
    """The judge under `--threads`. A scenario is in the contract if its calls are safe in every order."""

    def __init__(self, model: Model) -> None:
        self._model, self._decider = model, Decider(model, split_by=None)
        self.tolerance = model.tolerance

    def with_tolerance(self, tolerance: float) -> "ByOrders":
        return ByOrders(self._model.with_tolerance(tolerance))

    def contract(self, input: Scenario) -> Membership | None:
        if not self._model.accepts(input.script.new):
            return "outside"
        found = unsafe_step(self._model, input)
        if found is None:
            return None
        return "outside" if found.is_certain else "undecided"

    def allows(self, input: Scenario, result: Execution) -> Membership:
        return self.ordering(input, result).answer

    def ordering(self, input: Scenario, result: Execution) -> Ordering:
        return self._decider.decide(result.history(input), _BUDGET, input.script.new)

    def rejection(self, input: Scenario, result: Execution) -> Rejection:
        history, found = result.history(input), self.ordering(input, result)
        if found.stuck is None or found.answer != "rejected":
            return Rejection("the spec allows no order of the calls")
        call = history[found.stuck]
        did = answer(call, self._model.methods[call.step.operation].observed)
        what = f"{called(call, history)} {did} ({thread_name(int(call.thread))})"
        return Rejection(f"no order of the calls explains that {what}", found.allowed, part=(call.result,))
