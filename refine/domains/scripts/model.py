"""Following an object: the set of the spec's states that agree with every result seen so far."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import SpecError, blame_spec, line_of
from ...oracle.machine import Search
from ...program import Program
from ...values.comparing import freeze, same
from ...values.conforming import Misfit, conformer
from ...values.copying import fresh
from .script import Earlier, Step

_STEPS_A_CALL = 20_000

World = tuple[Any, tuple[tuple[int, Any], ...]]
"""A state, and by step the spec's results that later steps may use."""


@dataclass(frozen=True)
class Method:
    """An operation without its strategies, which the worker does not need."""

    name: str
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
                seen = freeze(
                    result if method.returns is Any else conformer(method.returns, to_compare=True)(result)
                )
            except Misfit:
                return []
            options = [each for each in options if same(each[0], seen)]
        return list(dict.fromkeys(world for _, world in options))
