"""Following an object: the set of the spec's states that agree with every result seen so far."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import SpecError, blame_spec, line_of
from ...oracle.machine import Search
from ...oracle.watchdog import time_limit
from ...program import Program
from ...values.comparing import freeze, same
from ...values.conforming import Misfit, conformer
from ...values.copying import fresh
from ...values.identity import fingerprint
from ...values.parts import ATOMS
from ...values.showing import describe
from ...values.tables import TypedSet
from .script import Earlier, Script, Skipped, Step, written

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
    ) -> list[tuple[Any, World]] | Skipped:
        """Each result that the step may give, with the world after it, unless the step is not to be run."""
        method, budget, found = self.methods[step.operation], _STEPS_A_CALL, list[tuple[Any, World]]()
        for state, results in worlds:
            arguments = self.arguments(step, state, dict(results))
            if arguments is None:
                return Skipped("outside")
            search = Search(budget, audit=audit)
            try:
                with time_limit(Script([step])):
                    for value, after, _ in search.runs(method.program(*arguments), state):
                        kept = (*results, (index, value)) if method.remembered else results
                        found.append((freeze(value), (after, kept)))
                        hash(found[-1][1])
            except Exception as error:
                if (
                    isinstance(error, TypeError) and not audit
                ):  # An audit says where an unhashable state is made.
                    self.options([(state, results)], index, step, audit=True)
                raise blame_spec(error, method.program) from error
            budget = search.budget
            if search.error:
                return Skipped("outside")
            if not search.complete or budget <= 0:
                return Skipped("costly")
        if not found:
            raise SpecError(
                f"{line_of(method.program)}: {written(step)} allows no result at all in the "
                f"state {describe(state, 200)}. State a precondition with `assert_`, not with `assume`."
            )
        return found

    def arguments(self, step: Step, state: Any, results: Mapping[int, Any]) -> list[Any] | None:
        """What a step is given, or None if the state does not offer it. `results` are the earlier steps'."""
        method, given = self.methods[step.operation], []
        for position, argument in enumerate(step.arguments):
            if position in method.offers:
                matches = _matches(method.offered(position, state), argument)
            elif type(argument) is Earlier:
                matches = [results[argument.step]] if argument.step in results else []
            else:
                matches = [argument]
            if not matches:
                return None
            given.append(matches[0] if type(argument) is Earlier else fresh(matches[0]))
        return given

    def agreeing(self, options: list[tuple[Any, World]], step: Step, result: Any) -> list[World]:
        method = self.methods[step.operation]
        if method.observed:
            try:
                seen = freeze(conformer(method.returns, to_compare=True)(result))
            except Misfit:
                return []
            options = [each for each in options if same(each[0], seen)]
        return list(TypedSet(world for _, world in options))


def _matches(offered: list[Any], argument: Any) -> list[Any]:
    """The offered value that an argument stands for, if any. In JSON, a tuple may have become a list."""
    if type(argument) in ATOMS:
        return [each for each in offered if each == argument and same(each, argument)]
    matches = [each for each in offered if same(each, argument)]
    return [each for each in matches if fingerprint(each) == fingerprint(argument)] or matches
