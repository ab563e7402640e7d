"""Judging an object that several threads use: some order of its calls must be one that the spec allows."""

from ..objects.model import Model
from ..oracle.judge import Judge, Rejection
from ..oracle.queries import Membership
from .histories.deciding import Decider
from .histories.history import answer, called
from .scenarios.safety import hazard
from .scenarios.scenario import Execution, Scenario, lane_name

_BUDGET = 300_000


class ByOrders(Judge[Scenario]):
    def __init__(self, model: Model) -> None:
        self._model, self._decider = model, Decider(model, split_by=None)

    def contract(self, input: Scenario) -> Membership | None:
        found = hazard(self._model, input)
        return None if found is None else "outside" if found.is_certain else "undecided"

    def allows(self, input: Scenario, result: Execution) -> Membership:
        return self._decider.decide(result.history(input), _BUDGET).answer

    def rejection(self, input: Scenario, result: Execution) -> Rejection:
        history = result.history(input)
        found = self._decider.decide(history, _BUDGET)
        if found.stuck is None or found.answer != "rejected":
            return Rejection("the spec allows no order of the calls")
        call = history[found.stuck]
        did = answer(call, self._model.methods[call.step.operation].observed)
        what = f"{called(call, history)} {did} ({lane_name(int(call.thread))})"
        return Rejection(f"no order of the calls explains that {what}", found.allowed)
