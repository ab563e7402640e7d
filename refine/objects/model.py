"""The model of an object: runs its spec for one step, and gives the results and states that may follow."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..errors import SpecError, blame_spec, line_of
from ..oracle.fast.path import FastPath
from ..oracle.machine import Search
from ..oracle.narrowing import Aiming, KeepingAll, Narrowing, Sampling
from ..oracle.time_limit import time_limit
from ..program import Program
from ..program.nodes import Catching
from ..program.reach import may_assert
from ..values.comparing import freeze, same
from ..values.conforming import Conform, WrongType, conformer
from ..values.copying import fresh
from ..values.identity import fingerprint
from ..values.parts import ATOMS, all_atoms, extent
from ..values.raised import ExceptionClasses, Raised
from ..values.showing import describe, in_order
from ..values.stand_ins import Opaque
from .script import Earlier, Offered, Script, Step, written

STEPS_A_CALL = 20_000
"""The machine's budget for one step of a script."""
_MOST_FUEL = 1000
_STEPS_A_UNIT = 4
"""About how many steps the machine takes for a unit of the fast path's fuel."""

EarlierResults = tuple[tuple[int, Any], ...]
"""The spec's results that later steps may take as arguments, each after the index of its step."""
ModelState = tuple[Any, EarlierResults]
"""All that the spec carries from one step to the next: its own state, and the earlier results."""


@dataclass(frozen=True)
class Method:
    """An operation without its strategies, which the worker does not need."""

    name: str
    program: Callable[..., Program[Any]]
    parameters: Sequence[str]
    offers: Mapping[int, Callable[[Any], Iterable[Any]]]
    """By position, the arguments that the state offers. Each function lists the values for a state."""
    earlier: Mapping[int, str]
    """By position, the arguments that are earlier results, with the operation that gives each."""
    observed: bool
    returns: Any
    remembered: bool
    """Whether another operation takes this one's results."""
    raises: ExceptionClasses
    first_state: Any
    thread: str | None = None
    """Operations that have the same name here are never called from two threads at once."""
    tolerance: float = 0.0
    """The relative amount by which floats in a result may differ."""
    fast: FastPath = field(default_factory=lambda: FastPath(_MOST_FUEL), compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_conform"}

    @functools.cached_property
    def _conform(self) -> Conform:
        return conformer(self.returns, to_compare=True)

    @functools.cached_property
    def guarded(self) -> bool:
        """Whether the operation may have a precondition. Ask only once the spec's module has loaded."""
        return bool(self.offers) or may_assert([self.program, self.first_state])

    def called(self, arguments: Sequence[Any]) -> Program[Any]:
        """The spec's program for one call. An exception that `raises` lists becomes its result."""
        if self.raises:
            return Catching(lambda: self.program(*arguments), self.raises)
        return self.program(*arguments)

    def seen(self, result: Any) -> Any:
        """The implementation's result in the form that is compared."""
        if type(result) is Raised:
            return result
        try:
            return freeze(self._conform(result)) if self.observed else None
        except WrongType:
            return Opaque("of another type")

    def gave_nothing(self, result: Any) -> bool:
        """Whether a call has no result to pass to a later one, like `alloc` when memory is full."""
        return type(result) is Raised or (self.observed and result is None)

    def explains(self, value: Any, seen: Any) -> bool:
        """Whether the spec's result `value` accounts for the implementation's result `seen`."""
        if self.observed or type(value) is Raised or type(seen) is Raised:
            return same(value, seen, self.tolerance)
        return True

    def outcome(self, place: int, value: Any, state: Any, results: EarlierResults) -> tuple[Any, ModelState]:
        """The result of one run of the spec, and the next model state. A TypeError if that is unhashable."""
        if self.remembered and type(value) is not Raised:
            hash(value)
            results = (*results, (place, value))
        hash(state)
        return freeze(value), (state, results)

    def offered(self, position: int, state: Any) -> list[Any]:
        try:
            return list(self.offers[position](state))
        except Exception as error:
            raise blame_spec(error, self.offers[position]) from error


class Event(NamedTuple):
    """A step that the implementation ran, with its index in the script."""

    place: int
    step: Step
    seen: Any
    """The step's result, in the form that is compared."""


@dataclass(slots=True)
class Outcomes:
    """What a search of one step found."""

    found: list[tuple[Any, ModelState]] = field(default_factory=list)
    """The spec's results, each with the model state after it."""
    outside: bool = False
    """Whether the precondition failed."""
    answered: bool = True
    """False if the search gave up, so that an outcome which it looked for may be missing."""
    narrowed: bool = False
    """Whether some outcomes were left out of a wide choice."""
    work: int = 0
    """The cost of the search, in steps of the machine."""

    @property
    def complete(self) -> bool:
        return self.answered and not self.narrowed


@dataclass(frozen=True)
class Model:
    """An object's spec, asked about one step at a time. `place` is always the step's index in its script."""

    methods: Mapping[str, Method]
    first_state: Any = None
    by_machine: bool = False
    """Whether the fast path is left out."""
    may_wait: bool = False
    """Whether there are other threads, so that a call with no result at all waits for a later state."""
    may_never_change: bool = False
    """Whether what changes the state may be missing: left out by `--operations`, or done to a new object."""
    constructor: tuple[str, ...] = ()
    """The names of the constructor's parameters, whose values are a script's `new`."""
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By operation or `CONSTRUCTOR`, and by parameter, the arguments that a recorded history may omit."""

    @property
    def sample_new(self) -> tuple[Any, ...]:
        """Some arguments that the constructor accepts."""
        return ()

    @property
    def tolerance(self) -> float:
        return max(each.tolerance for each in self.methods.values())

    def with_tolerance(self, tolerance: float) -> "Model":
        methods = {name: replace(each, tolerance=tolerance) for name, each in self.methods.items()}
        return replace(self, methods=methods)

    def first(self, new: tuple[Any, ...] = ()) -> ModelState:
        """The model state of an object that was made with these arguments."""
        return self.first_state, ()

    def made(self, new: tuple[Any, ...]) -> Outcomes:
        """The outcomes of the constructor. Each result is None or an exception."""
        return Outcomes([(None, self.first(new))])

    def accepts(self, new: tuple[Any, ...]) -> bool:
        """Whether the constructor is sure to make an object of these arguments."""
        return not self.refusal(new)

    def refusal(self, new: tuple[Any, ...]) -> str:
        """What the constructor may do in the place of making an object, such as "raised KeyError", or ""."""
        made = self.made(new)
        if made.outside:
            return "failed an `assert`"
        if not made.found:
            return "had no value to choose"
        return next((repr(result) for result, _ in made.found if result is not None), "")

    def size_of(self, state: Any) -> int:
        """About how many values a state holds."""
        return len(state) if type(state) is frozenset else extent([state]).parts

    def no_result(self, state: Any, step: Step) -> str:
        """Says that the spec gives nothing for the step, and what its author can do."""
        return (
            f"{written(step)} allows no result at all in the state {describe(state, 200)}. "
            "State a precondition with `assert_`, not with `assume`"
        )

    def breaks_a_hidden_precondition(self, script: Script) -> bool:
        """Whether a step fails an assertion that `guarded` missed, so the worker would not skip it."""
        return False

    def plainly_gives(self, script: Script, results: Any) -> bool:
        """A shortcut: True if one run of the spec, with no choice in it, gives all of these results."""
        return False

    def precondition(self, model_states: Sequence[ModelState], place: int, step: Step) -> Outcomes:
        """Search only far enough to tell whether the step's precondition holds in all the model states."""
        return self._fast(model_states, place, step) or self._search(
            model_states, place, step, Narrowing(guarded=True)
        )

    def listed(self, model_states: Sequence[ModelState], place: int, step: Step) -> Outcomes:
        """All outcomes of the step, unless they are too many to list."""
        return self._fast(model_states, place, step) or self._search(
            model_states, place, step, KeepingAll(guarded=False)
        )

    def sampled(
        self, model_states: Sequence[ModelState], place: int, step: Step, audit: bool = False
    ) -> Outcomes:
        """The step's outcomes, or a sample if a choice is wide. A SpecError if the spec allows none."""
        outcomes = None if audit else self._fast(model_states, place, step)
        outcomes = outcomes or self._search(model_states, place, step, Sampling(place), audit)
        if outcomes.answered and not (outcomes.found or outcomes.outside or self.may_wait):
            place_in_spec = line_of(self.methods[step.operation].program)
            raise SpecError(
                f"{place_in_spec}: {self.no_result(model_states[0][0], step)}. "
                "If the call is to wait, check with --threads."
            )
        return outcomes

    def agreeing(
        self, model_states: Sequence[ModelState], event: Event, known: Outcomes | None = None
    ) -> Outcomes:
        """The outcomes that explain the event. `known` is an earlier search of the same step and states."""
        method = self.methods[event.step.operation]
        if known is None or not known.complete:
            known = self._fast(model_states, event.place, event.step)
        if known is None:
            aim = Aiming(method.guarded, event.seen) if method.observed else KeepingAll(method.guarded)
            known = self._search(model_states, event.place, event.step, aim)
        known.found = [each for each in known.found if method.explains(each[0], event.seen)]
        return known

    def _fast(self, model_states: Sequence[ModelState], place: int, step: Step) -> Outcomes | None:
        """All outcomes of the step, by the fast path. None if that gives up."""
        if self.by_machine:
            return None
        method, outcomes = self.methods[step.operation], Outcomes()
        for state, results in model_states:
            arguments = self.arguments(step, state, dict(results) if method.earlier else {})
            if arguments is None:
                return Outcomes(outside=True)
            build = functools.partial(method.program, *arguments)
            if not all_atoms(arguments):  # The program may change them, and is built for each run.
                build = functools.partial(self._built, step, state, dict(results))
            with time_limit(step):
                ends = method.fast.ends(build, state, 0, narrow=True)
            if ends is None or outcomes.work > STEPS_A_CALL:
                return None
            if ends.error:
                return Outcomes(outside=True)
            outcomes.work += _STEPS_A_UNIT * (1 + ends.fuel)
            try:
                outcomes.found += [
                    method.outcome(place, value, after, results) for value, after in ends.found
                ]
            except TypeError:  # The machine says what is unhashable.
                return None
        return outcomes

    def _built(self, step: Step, state: Any, results: Mapping[int, Any]) -> Program[Any]:
        return self.methods[step.operation].program(*self.arguments(step, state, results) or ())

    def _search(
        self,
        model_states: Iterable[ModelState],
        place: int,
        step: Step,
        narrowing: Narrowing,
        audit: bool = False,
    ) -> Outcomes:
        """The outcomes of the step, by the machine. `narrowing` says which values of a wide choice to try."""
        method, outcomes = self.methods[step.operation], Outcomes()
        found, wants_one = outcomes.found, type(narrowing) is Sampling
        for state, results in model_states:
            arguments = self.arguments(step, state, dict(results) if method.earlier else {})
            if arguments is None:
                return Outcomes(outside=True)
            search = Search(STEPS_A_CALL - outcomes.work, audit=audit, narrowing=narrowing)
            try:
                with time_limit(step):
                    for value, after, _ in search.runs(method.called(arguments), state):
                        found.append(method.outcome(place, value, after, results))
                        if wants_one and narrowing.narrowed:
                            break
            except Exception as error:
                if isinstance(error, TypeError) and not audit:
                    # An audit says where an unhashable state is made.
                    self._search([(state, results)], place, step, narrowing, audit=True)
                raise blame_spec(error, method.program) from error
            if search.error:
                return Outcomes(outside=True)
            outcomes.work = STEPS_A_CALL - search.budget
            if not search.complete:
                outcomes.answered = False
                break
        outcomes.answered, outcomes.narrowed = outcomes.answered and not narrowing.unsure, narrowing.narrowed
        return outcomes

    def concrete(self, model_states: Sequence[ModelState], step: Step) -> Step:
        """The step with a value for each `Offered`, which all the states offer. Without one, it stays."""
        method, arguments = self.methods[step.operation], list(step.arguments)
        for position in method.offers:
            if type(wanted := arguments[position]) is Offered:
                first, *others = (method.offered(position, state) for state, _ in model_states)
                common = in_order(each for each in first if all(_matches(other, each) for other in others))
                if common:
                    arguments[position] = common[wanted.rank % len(common)]
        return Step(step.operation, tuple(arguments))

    def arguments(self, step: Step, state: Any, results: Mapping[int, Any]) -> list[Any] | None:
        """The values to pass for a step. None if the state or the earlier `results` lack one of them."""
        method, given = self.methods[step.operation], []
        for position, argument in enumerate(step.arguments):
            if type(argument) is Offered:
                return None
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


def _matches(offered: list[Any], argument: Any) -> list[Any]:
    """The offered value that an argument stands for, if any. In JSON, a tuple may have become a list."""
    if type(argument) in ATOMS:
        return [each for each in offered if each == argument and same(each, argument)]
    matches = [each for each in offered if same(each, argument)]
    return [each for each in matches if fingerprint(each) == fingerprint(argument)] or matches
