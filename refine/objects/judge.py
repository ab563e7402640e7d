"""Judging an object: some run of its spec must give the results that the script had."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..errors import RefineError, SpecError
from ..inputs.hypothesis.examples import is_strategy
from ..oracle.fast.trust import Trust
from ..oracle.judge import Judge, Rejection
from ..oracle.queries import Membership
from ..values.raised import ExceptionClasses, Raised
from ..values.showing import describe
from .drawing.pools import Strategies
from .model import Method, Model
from .operation import Operation
from .script import Script
from .tracking import allowed_instead, judged


class ByOperations(Judge[Script]):
    """The judge of an object's spec."""

    def __init__(self, model: Model, strategies: Strategies) -> None:
        self.model, self.strategies = model, strategies
        self.tolerance = model.tolerance
        self._by_machine, self._trust = replace(model, by_machine=True), Trust()

    @classmethod
    def of(cls, operations: Sequence[Operation], state: Any, raises: ExceptionClasses) -> "ByOperations":
        """Check a list of operations, and build the model from it."""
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
                each.raises + raises,
                state,
                each.thread,
            )
            for each in operations
        }
        strategies = {
            (each.name, at): source
            for each in operations
            for at, source in enumerate(each.sources)
            if is_strategy(source)
        }
        return cls(Model(methods, state), strategies)

    def only(self, names: Sequence[str]) -> "ByOperations":
        """A judge of the same spec, for scripts of just the named operations."""
        for name in names:
            if name not in self.model.methods:
                known = ", ".join(self.model.methods)
                raise RefineError(f"--operations names {name!r}, which the spec lacks. Choose from {known}.")
            for source in sorted({*self.model.methods[name].earlier.values()} - {*names}):
                raise RefineError(f"{name} takes a result of {source}. Add {source} to --operations.")
        kept = {name: each for name, each in self.model.methods.items() if name in names}
        taken = {source for each in kept.values() for source in each.earlier.values()}
        kept = {name: replace(each, remembered=name in taken) for name, each in kept.items()}
        is_a_part = len(kept) < len(self.model.methods)
        model = replace(self.model, methods=kept, may_never_change=is_a_part or self.model.may_never_change)
        return ByOperations(model, self.strategies)

    def with_tolerance(self, tolerance: float) -> "ByOperations":
        return ByOperations(self.model.with_tolerance(tolerance), self.strategies)

    def contract(self, input: Script) -> Membership | None:
        is_inside = self.model.accepts(input.new) if input.steps else self.model.made(input.new).found
        return None if is_inside else "outside"

    def excuses(self, input: Script) -> bool:
        return self.model.breaks_a_hidden_precondition(input)

    def allows(self, input: Script, result: Any) -> Membership:
        def fast() -> "Membership | None":
            is_allowed = self.model.plainly_gives(input, result)
            return "allowed" if is_allowed or judged(self.model, input, result).answer == "allowed" else None

        return self._trust.settle(
            fast, lambda: judged(self._by_machine, input, result).answer, len(input.steps)
        )

    def rejection(self, input: Script, result: Any) -> Rejection:
        judgement = judged(self._by_machine, input, result)
        if input.new and not input.steps and type(result) is list:
            allowed = tuple(dict.fromkeys(value for value, _ in self.model.made(input.new).found))
            return Rejection(f"the constructor {repr(result[0]) if result else 'did not raise'}", allowed)
        if judgement.event is None:
            return Rejection("a script's result is a list, with an entry for each operation")
        place, step, _ = judgement.event
        got = result[place]
        did = f"raised {got.origin or got.text}" if type(got) is Raised else f"gave {describe(got, 200)}"
        if got is None and not self.model.methods[step.operation].observed:
            did = "did not raise"
        allowed, _ = allowed_instead(self.model, judgement)
        return Rejection(f"step {place + 1}, {step.operation}, {did}", allowed, part=(got,))

    def audit(self, input: Script, allows: Callable[[Any, Any], Membership]) -> None:
        model_state = self.model.first(input.new)
        for place, step in enumerate(input.steps):
            if found := self.model.sampled([model_state], place, step, audit=True).found:
                model_state = found[0][1]
