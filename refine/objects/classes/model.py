"""The model of a spec that is a class. It calls a method once for each way in which that can choose."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import SpecError, line_of
from ...oracle.narrowing import KeepingAll, Narrowing, Sampling, is_wide
from ...oracle.time_limit import time_limit
from ...values.comparing import freeze, hashable, same
from ...values.conforming import Conform, WrongType, conformer, keeping_sets
from ...values.identity import fingerprint
from ...values.parts import ATOMS
from ...values.raised import Raised
from ...values.stand_ins import Opaque, TooLarge
from ..model import STEPS_A_CALL, Event, Method, Model, ModelState, Outcomes
from ..script import CONSTRUCTOR, Script, Skipped, Step, written
from .instances import AnyOrder, ModelClass, NoValue, Run, State, TooLong, unsteady
from .waiting import WouldWait

_EXACT = (int, str, bool, type(None))
_WORK_A_RUN = 4
_MOST_KEPT_APART = 3000
_MOST_STARTS_KEPT = 256
_MOST_FOLLOWED = 16


@dataclass(frozen=True, kw_only=True)
class ClassMethod(Method):
    """A method of the class, as an operation. `program` only says where it is."""

    owner: ModelClass

    @functools.cached_property
    def guarded(self) -> bool:
        around = self.owner.surroundings
        return around.may_wait or around.may_assert(self.name)

    def seen(self, result: Any) -> Any:
        """The result in the declared type, or else as it is: the model itself may not keep to its hint."""
        seen = super().seen(result)
        return freeze(result) if type(seen) is Opaque else seen

    def explains(self, value: Any, seen: Any) -> bool:
        if type(value) is AnyOrder and type(seen) is tuple:
            return len(seen) == len(value) and same(
                frozenset(value), frozenset(map(hashable, seen)), self.tolerance
            )
        return super().explains(frozenset(value) if type(value) is AnyOrder else value, seen)

    def expected(self, result: Any) -> Any:
        """The model's result in the form that is compared."""
        if type(result) is Raised and not result.is_one_of(self.raises):
            raise SpecError(
                f"{line_of(self.program)}: {self.name} raised {result.origin}. Add that to `raises`."
            )
        if type(result) in ATOMS or type(result) is Raised or type(result) is AnyOrder:
            return result
        if type(result) is Opaque:
            raise SpecError(
                f"{line_of(self.program)}: {self.name} gives a {result.text}, which cannot be compared. "
                "Let it return data, or leave it out with --operations."
            )
        with contextlib.suppress(WrongType):
            result = self._as_declared(result)
        return freeze(result)

    @functools.cached_property
    def _as_declared(self) -> Conform:
        return keeping_sets(conformer(self.returns))

    @functools.cached_property
    def _conform(self) -> Conform:
        return keeping_sets(conformer(self.returns, to_compare=True))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_as_declared"}


class _Unmade:
    """The first state of a model whose constructor chooses. The first step makes those choices too."""

    def __init__(self, new: tuple[Any, ...]) -> None:
        self.new = new

    def __repr__(self) -> str:
        return "of a new object"


class _Following(KeepingAll):
    """Takes from a wide choice only the observed result, if that is among its values."""

    def __init__(self, result: int | str) -> None:
        super().__init__(guarded=False)
        self.result = result


class _Chooses(BaseException):
    """Ends a run on a borrowed instance, when a method first turns out to have a choice."""


@dataclass(frozen=True, kw_only=True)
class ClassModel(Model):
    """Runs the steps of a script on instances of a class."""

    owner: ModelClass
    sample: Callable[["ClassModel"], tuple[Any, ...]]
    """Finds arguments that the constructor accepts."""
    depends_on_code: bool
    """Whether an implementation may supply a hint, or lack an optional parameter or a property."""
    _choosing: set[str] = field(default_factory=set, init=False, compare=False)
    """The operations that were seen to have a choice."""
    _starts: dict[bytes, Outcomes] = field(default_factory=dict, init=False, compare=False)
    _kept_apart: Iterator[int] = field(default_factory=itertools.count, init=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        left_out: dict[str, Any] = {"sample": None, "_starts": {}, "_kept_apart": iter(())}
        return vars(self) | left_out | {"sample_new": self.sample_new}

    @functools.cached_property
    def sample_new(self) -> tuple[Any, ...]:
        return self.sample(self) if self.constructor else ()

    def made(self, new: tuple[Any, ...]) -> Outcomes:
        key = fingerprint(new)
        if key not in self._starts:
            if len(self._starts) == _MOST_STARTS_KEPT:
                self._starts.clear()
            self._starts[key] = self._search([(None, ())], 0, Step(CONSTRUCTOR, new), KeepingAll(False))
        return self._starts[key]

    def first(self, new: tuple[Any, ...] = ()) -> ModelState:
        if self.by_machine:
            self.owner.surroundings.refuse_shared_state()
        made = self.made(new)
        return made.found[0][1] if made.complete and len(made.found) == 1 else (_Unmade(new), ())

    def breaks_a_hidden_precondition(self, script: Script) -> bool:
        model_states = [self.first(script.new)]
        for place, step in enumerate(script.steps):
            outcomes = self._search(model_states, place, step, Sampling(place))
            if outcomes.outside and not self.methods[step.operation].guarded:
                return True
            after = [each for _, each in outcomes.found] or model_states
            model_states = list(dict.fromkeys(after))[:_MOST_FOLLOWED] if after[1:] else after
        return False

    def plainly_gives(self, script: Script, results: Any) -> bool:
        state, steps = self.first(script.new)[0], script.steps
        if (
            self._choosing
            or type(state) is not State
            or type(results) is not list
            or not 0 < len(steps) == len(results)
        ):
            return False
        instance, run = state.take(), Run((), _give_up)
        try:
            for step, result in zip(steps, results, strict=True):
                with time_limit(step):
                    value, _ = self.owner.perform(instance, step, run)
                if type(value) is type(result) and type(value) in _EXACT and value == result:
                    continue
                method = self.methods[step.operation]
                assert isinstance(method, ClassMethod)
                if type(result) is Skipped or type(value) is TooLarge:
                    return False
                if not method.explains(method.expected(value), method.seen(result)):
                    return False
        except (_Chooses, AssertionError, WouldWait, NoValue):
            return False
        return True

    def agreeing(
        self, model_states: Sequence[ModelState], event: Event, known: Outcomes | None = None
    ) -> Outcomes:
        """Unless `by_machine`, this may leave out outcomes. So, as for any model, it proves only a pass."""
        if known is None and not (self.by_machine or self._has_guards) and type(event.seen) in (int, str):
            known = self._search(model_states, event.place, event.step, _Following(event.seen))
        return super().agreeing(model_states, event, known)

    @functools.cached_property
    def _has_guards(self) -> bool:
        return any(each.guarded for each in self.methods.values())

    def size_of(self, state: Any) -> int:
        return state.size if type(state) is State else 0

    def _fast(self, model_states: Sequence[ModelState], place: int, step: Step) -> None:
        return None

    def _search(
        self,
        model_states: Iterable[ModelState],
        place: int,
        step: Step,
        narrowing: Narrowing,
        audit: bool = False,
    ) -> Outcomes:
        outcomes = Outcomes()
        with time_limit(step):
            for state, _ in model_states:
                starts = [state]
                if type(state) is _Unmade:
                    made = self.made(state.new)
                    starts = [each for _, (each, _) in made.found]
                    outcomes.answered = outcomes.answered and made.complete
                for each in starts:
                    self._add_runs(outcomes, each, step, narrowing)
                    if outcomes.outside:
                        return Outcomes(outside=True)
        outcomes.answered, outcomes.narrowed = outcomes.answered and not narrowing.unsure, narrowing.narrowed
        if audit:
            self._audit(outcomes, step)
        return outcomes

    def _add_runs(self, outcomes: Outcomes, state: State | None, step: Step, narrowing: Narrowing) -> None:
        """Add the outcome of each run of the step from one state, or from none for the constructor."""
        if state and step.operation not in self._choosing:
            try:
                outcomes.work += _WORK_A_RUN
                return self._add_run(outcomes, state, state.take(), step, Run((), _give_up))
            except _Chooses:
                self._choosing.add(step.operation)
        to_try = functools.partial(_to_try, narrowing)
        waiting: list[Iterator[Sequence[int]]] = [iter([()])]
        while waiting and not outcomes.outside:
            if (given := next(waiting[-1], None)) is None:
                waiting.pop()
                continue
            if outcomes.work > STEPS_A_CALL:
                outcomes.answered = False
                return None
            run = Run(given, to_try)
            self._add_run(outcomes, state, state and state.copy(run), step, run)
            outcomes.work += _WORK_A_RUN + len(run.taken) + (state.size // 4 if state else 0)
            if outcomes.found and type(narrowing) is Sampling and narrowing.narrowed:
                return None
            waiting += [_branches(run.taken[:count], indices) for count, indices in run.untried]
        return None

    def _add_run(self, outcomes: Outcomes, state: State | None, instance: Any, step: Step, run: Run) -> None:
        try:
            result, instance = self.owner.perform(instance, step, run)
        except AssertionError:
            outcomes.outside = True
        except WouldWait:  # With no other thread to end the wait, the call is not to be made.
            outcomes.outside = outcomes.outside or not (self.may_wait and state)
        except NoValue:
            pass
        except TooLong:
            outcomes.answered = False
        else:
            after = State(self.owner, state, step, run.taken, instance)
            if type(result) is TooLarge:
                outcomes.answered = False
                return
            if state:
                method = self.methods[step.operation]
                assert isinstance(method, ClassMethod)
                result = method.expected(result)
            # A rejection under threads must not rest on which of two equal sets stood for both.
            is_confirming = self.by_machine and self.may_wait
            if is_confirming and after.has_exact_sets and next(self._kept_apart) < _MOST_KEPT_APART:
                after.keep_apart()
            outcomes.found.append((result, (after, ())))
        outcomes.answered = outcomes.answered and not run.is_cut_short

    def _audit(self, outcomes: Outcomes, step: Step) -> None:
        """Raise if the call changed more than its instance, or gives another result when it is repeated."""
        for result, (after, _) in outcomes.found[:1]:
            again = Outcomes()
            if after.has_a_plain_past:
                with time_limit(step):
                    self._add_run(again, after.before, after.before.take(), step, Run())
            self.owner.surroundings.refuse_shared_state()
            if again.found and not _are_alike(result, again.found[0][0]):
                raise unsteady(self.owner, step)

    def no_result(self, state: Any, step: Step) -> str:
        return (
            f"{written(step)} gives no result {state!r}, since each run comes to a `choose` with no values. "
            "State a precondition with `assert`"
        )


def _are_alike(one: Any, other: Any) -> bool:
    return (
        one == other if type(one) is AnyOrder else same(one, other) or fingerprint(one) == fingerprint(other)
    )


def _give_up(values: Sequence[Any]) -> Sequence[int]:
    raise _Chooses


def _to_try(narrowing: Narrowing, values: Sequence[Any]) -> Sequence[int]:
    """The indices of the values of a choice that are to be tried."""
    if not is_wide(values):
        return range(len(values))
    if type(narrowing) is _Following and type(values[0]) is type(narrowing.result):
        with contextlib.suppress(ValueError):
            return [values.index(narrowing.result)]
    numbers = values if type(values) is range else range(len(values))
    return list(dict.fromkeys(map(numbers.index, narrowing.among(numbers, None))))


def _branches(before: Sequence[int], indices: Sequence[int]) -> Iterator[Sequence[int]]:
    return ((*before, each) for each in indices)
