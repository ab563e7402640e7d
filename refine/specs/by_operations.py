"""Judging an object: follow its script through every state of the spec that agrees with the results."""

from collections.abc import Callable, Sequence
from typing import Any

from ..domains.scripts.model import Method, Model
from ..domains.scripts.script import Script, Skipped
from ..domains.strategies.examples import is_strategy
from ..errors import SpecError
from ..oracle.queries import Membership
from ..values.identity import fingerprint
from ..values.showing import describe, in_order
from .judges import Judge, Rejection
from .operation import Operation


class ByOperations(Judge):
    def __init__(self, operations: Sequence[Operation], state: Any) -> None:
        if not operations or not all(isinstance(each, Operation) for each in operations):
            raise SpecError("`operations` takes a list, with an Operation(...) for each method.")
        used = [source for each in operations for source in each.sources if isinstance(source, Operation)]
        if len({each.name for each in operations}) < len(operations) or not {*used} <= {*operations}:
            raise SpecError(
                "list each operation once in `operations`, also those that are sources of others."
            )
        try:
            hash(state)
        except TypeError:
            raise SpecError(f"the state {state!r} is not hashable. Use a tuple or a frozenset.") from None
        methods = {
            each.name: Method(
                each.name,
                each.program,
                each.parameters,
                {at: source for at, source in enumerate(each.sources) if callable(source)},
                {at: source.name for at, source in enumerate(each.sources) if isinstance(source, Operation)},
                each.observed,
                each.returns,
                each in used,
            )
            for each in operations
        }
        self.model = Model(methods, (state, ()))
        self.strategies = {
            (each.name, at): source
            for each in operations
            for at, source in enumerate(each.sources)
            if is_strategy(source)
        }

    def allows(self, input: Script, result: Any) -> Membership:
        return self._follow(input, result)[0]

    def rejection(self, input: Script, result: Any) -> Rejection:
        return self._follow(input, result)[1]

    def audit(self, input: Script, allows: Callable[[Any, Any], Membership]) -> None:
        world = self.model.start
        for index, step in enumerate(input.steps):
            options = self.model.options([world], index, step, audit=True)
            if not isinstance(options, Skipped):
                world = options[0][1]

    def _follow(self, script: Script, results: Any) -> tuple[Membership, Rejection]:
        worlds, ran = [self.model.start], False
        for index, (step, result) in enumerate(
            zip(script.steps, results if type(results) is list else (), strict=False)
        ):
            if type(result) is Skipped:
                continue
            options, ran = self.model.options(worlds, index, step), True
            if isinstance(options, Skipped):
                return "outside", Rejection()
            if not (worlds := self.model.agreeing(options, step, result)):
                allowed = in_order({fingerprint(value): value for value, _ in options}.values())
                return "rejected", Rejection(
                    f"step {index + 1}, {step.operation}, gave {describe(result, 200)}", allowed[:16]
                )
        if type(results) is not list or len(results) != len(script.steps):
            return "rejected", Rejection("a script's result is a list, with an entry for each operation")
        return "allowed" if ran else "outside", Rejection()
