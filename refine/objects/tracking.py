"""Following an object: the set of the spec's states that agree with every result seen so far."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import SpecError, blame_spec, line_of
from ..judges import Judge, Rejection
from ..oracle.machine import Search
from ..oracle.queries import Membership, in_order
from ..plain import Misfit, conformer, freeze, same
from ..program import Program
from .operation import SKIPPED, Earlier, Operation, Script, Step

_STEPS_A_CALL = 20_000

World = tuple[Any, tuple[tuple[int, Any], ...]]
"""A state, and by step the spec's results that later steps may use."""


@dataclass(frozen=True)
class Method:
    """An operation without its strategies, which the worker does not need."""

    program: Callable[..., Program[Any]]
    parameters: Sequence[str]
    offers: Mapping[int, Callable[[Any], Iterable[Any]]]
    """By position, the sources that are functions of the state."""
    earlier: Mapping[int, str]
    """By position, the sources that are operations."""
    observed: bool
    returns: Any
    remembered: bool

    def offered(self, position: int, state: Any) -> list[Any]:
        try:
            return list(self.offers[position](state))
        except Exception as error:
            raise blame_spec(error, self.offers[position]) from error


@dataclass(frozen=True)
class Model:
    methods: Mapping[str, Method]
    start: World

    def options(
        self, worlds: Iterable[World], index: int, step: Step, audit: bool = False
    ) -> list[tuple[Any, World]] | None:
        """Each result that the step may give, with the world after it.

        None if the step is not to be run: its precondition fails in some world, or there are too many.
        """
        method, budget, found = self.methods[step.operation], _STEPS_A_CALL, dict[Any, None]()
        for state, results in worlds:
            arguments = self._arguments(method, step, state, dict(results))
            if arguments is None:
                return None
            search = Search(budget, audit=audit)
            try:
                for value, after, _ in search.runs(method.program(*arguments), state):
                    kept = (*results, (index, value)) if method.remembered else results
                    found[freeze(value), (after, kept)] = None
            except Exception as error:
                if (
                    isinstance(error, TypeError) and not audit
                ):  # An audit says where the unhashable state is made.
                    self.options([(state, results)], index, step, audit=True)
                raise blame_spec(error, method.program) from error
            budget = search.budget
            if not search.complete or budget <= 0:
                return None
        if not found:
            raise SpecError(
                f"{line_of(method.program)}: {step.operation}{step.arguments} allows no result at all in the "
                f"state {state!r:.200}. State a precondition with `assert_`, not with `assume`."
            )
        return list(found)

    @staticmethod
    def _arguments(method: Method, step: Step, state: Any, results: dict[int, Any]) -> list[Any] | None:
        if any(step.arguments[position] not in method.offered(position, state) for position in method.offers):
            return None
        if any(step.arguments[position].step not in results for position in method.earlier):
            return None
        return [results[each.step] if type(each) is Earlier else fresh(each) for each in step.arguments]

    def agreeing(self, options: list[tuple[Any, World]], step: Step, result: Any) -> list[World]:
        method = self.methods[step.operation]
        if method.observed:
            try:
                seen = freeze(result if method.returns is Any else conformer(method.returns)(result))
            except Misfit:
                return []
            options = [each for each in options if same(each[0], seen)]
        return list(dict.fromkeys(world for _, world in options))


def fresh(value: Any) -> Any:
    return value if type(value) in (int, str, bytes, float) else copy.deepcopy(value)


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

    def allows(self, input: Script, result: Any) -> Membership:
        return self._follow(input, result)[0]

    def rejection(self, input: Script, result: Any) -> Rejection:
        return self._follow(input, result)[1]

    def audit(self, input: Script, allows: Callable[[Any, Any], Membership]) -> None:
        world = self.model.start
        for index, step in enumerate(input.steps):
            if options := self.model.options([world], index, step, audit=True):
                world = options[0][1]

    def _follow(self, script: Script, results: Any) -> tuple[Membership, Rejection]:
        worlds, ran = [self.model.start], False
        for index, (step, result) in enumerate(
            zip(script.steps, results if type(results) is list else (), strict=False)
        ):
            if result == SKIPPED:
                continue
            options, ran = self.model.options(worlds, index, step), True
            if options is None:
                return "outside", Rejection()
            if not (worlds := self.model.agreeing(options, step, result)):
                allowed = in_order(dict.fromkeys(value for value, _ in options))
                return "rejected", Rejection(
                    f"step {index + 1}, {step.operation}, gave {result!r:.200}", allowed[:16]
                )
        if type(results) is not list or len(results) != len(script.steps):
            return "rejected", Rejection("a script's result is a list, with an entry for each operation")
        return "allowed" if ran else "outside", Rejection()
