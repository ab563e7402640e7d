"""The instances of a model's class, and the states that stand for them.

A state never changes, but an instance does. So a state records how it came about, and lends its instance to
the next call. Only if it is needed again, or is compared, does it get another instance or a blueprint. A
script on a model without choices therefore copies nothing.
"""

import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

from ...errors import RefineError, SpecError, blame_spec, line_of
from ...program.choosing import running
from ...python.awaiting import Awaiter
from ...values.classes import KnownClasses
from ...values.copying import fresh
from ...values.parts import ATOMS, all_atoms
from ...values.raised import Raised, origin_of
from ...values.results import Endless, snapshot
from ..script import CONSTRUCTOR, Step, written
from .blueprints import Blueprint, blueprint_of, sort_key
from .surroundings import Surroundings
from .waiting import NoWaiting

_MOST_VALUES = 10_000
"""An iterator that has more values to choose from is taken to be endless."""
_MOST_CHOICES = 1000
"""A run that makes more choices than this may never end."""
_SHORT_PAST = 64
"""Up to this many calls are made again, rather than copy a set and so perhaps change its order."""
_NOTHING: Any = object()


class NoValue(BaseException):
    """Ends a run that has nothing to choose from. It is no `Exception`, so the model does not catch it."""


class TooLong(BaseException):
    """Ends a run that has made too many choices."""


class AnyOrder(frozenset[Any]):
    """The result of a method that iterates over a set. Its members may come in any order."""


class Run:
    """The choices of one call. It takes the values at the given indices, and after those the first."""

    def __init__(
        self, given: Sequence[int] = (), to_try: Callable[[Sequence[Any]], Sequence[int]] | None = None
    ) -> None:
        """`to_try` gives the indices that are worth trying at a new choice."""
        self._given, self._to_try = given, to_try
        self.taken: list[int] = []
        self.untried: list[tuple[int, Sequence[int]]] = []
        """For each new choice: how many came before it, and the indices that were passed over."""
        self.numbers: dict[int, int] = {}
        """By id, the numbers of the parts of a copy whose sets may be in any order."""
        self.is_cut_short = False
        self.ending: BaseException | None = None
        """What `choose` has raised. It ends the run, even if the model catches it."""

    def choose(self, values: Iterable[Any]) -> Any:
        try:
            return self._chosen(values)
        except BaseException as error:
            self.ending = self.ending if isinstance(error, Exception) else error
            raise

    def _chosen(self, values: Iterable[Any]) -> Any:
        listed = self._listed(values)
        if not listed:
            raise NoValue
        if not listed[1:2]:
            return listed[0]
        if len(self.taken) == _MOST_CHOICES:
            raise TooLong
        if len(self.taken) < len(self._given):
            index = self._given[len(self.taken)]
        else:
            indices = self._to_try(listed) if self._to_try else [0]
            index = indices[0]
            self.untried.append((len(self.taken), indices[1:]))
        if not listed[index : index + 1]:
            raise SpecError(f"after the same calls, the model came to another `choose`. {ONLY_BY_CHOOSE}")
        self.taken.append(index)
        return listed[index]

    def _listed(self, values: Iterable[Any]) -> Sequence[Any]:
        if type(values) is range:
            return values
        listed = list(values if isinstance(values, Sized) else itertools.islice(values, _MOST_VALUES))
        self.is_cut_short |= len(listed) == _MOST_VALUES and not isinstance(values, Sized)
        if self.numbers or (isinstance(values, (set, frozenset)) and not all_atoms(listed)):
            listed.sort(key=lambda each: sort_key(each, self.numbers))
        return listed


ONLY_BY_CHOOSE = "Let it depend only on its arguments, its attributes and `choose`."


class Signature(NamedTuple):
    """How the inputs of a method or a constructor are passed."""

    names: tuple[str, ...]
    by_position: int
    """How many go by position. The rest go by name."""
    is_property: bool = False

    def call(self, function: Callable[..., Any], values: Sequence[Any]) -> Any:
        values, count = fresh(values), self.by_position
        if count == len(values):
            return function(*values)
        return function(*values[:count], **dict(zip(self.names[count:], values[count:], strict=True)))


@dataclass(eq=False)
class ModelClass:
    """A class that is a spec, with all that is needed to call it."""

    kind: type
    signatures: Mapping[str, Signature]
    """By operation, and under `CONSTRUCTOR`."""
    unobserved: frozenset[str]
    known: KnownClasses

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "surroundings"}

    @functools.cached_property
    def surroundings(self) -> Surroundings:
        return Surroundings(self.kind)

    def blueprint(self, instance: Any) -> Blueprint | None:
        return blueprint_of(instance, self.surroundings.shared, self.surroundings.unordered)

    def perform(self, instance: Any, step: Step, run: Run) -> tuple[Any, Any]:
        """Make one call, perhaps of the constructor. Gives a copy of its result, and the instance after it.

        An exception is a result. But an AssertionError, and whatever ends a run, passes through.
        """
        has_locks, token = self.surroundings.has_locks, running.set(run)
        try:
            if not has_locks:
                return self._called(instance, step)
            with NoWaiting():
                result, instance = self._called(instance, step)
            if step.operation == CONSTRUCTOR and (blueprint := self.blueprint(instance)):
                instance, _ = blueprint.build()  # A copy has locks that never wait.
            return result, instance
        except (AssertionError, RefineError):
            raise
        except Endless:
            raise SpecError(
                f"the model's {written(step)} gives items without end. Let it give a few."
            ) from None
        except (RecursionError, MemoryError, SystemExit) as error:
            cause = blame_spec(error, self.kind)
            raise SpecError(f"{cause}\nThe call was {written(step)}. Keep it out with `assert`.") from error
        except Exception as error:
            return replace(Raised.of(type(error)), origin=origin_of(error)), instance
        finally:
            running.reset(token)
            if run.ending:
                raise run.ending

    def _called(self, instance: Any, step: Step) -> tuple[Any, Any]:
        name, arguments = step
        if name == CONSTRUCTOR:
            return None, self.signatures[name].call(self.kind, arguments)
        signature, member = self.signatures[name], getattr(instance, name)
        result = member if signature.is_property else signature.call(member, arguments)
        if type(result) not in ATOMS and (inspect.iscoroutine(result) or inspect.isasyncgen(result)):
            with Awaiter() as awaiter:
                result = awaiter.settled(result)
        if name in self.unobserved:
            return None, instance
        if type(result) is _SET_ITERATOR:
            return AnyOrder(snapshot(set(result), known=self.known)), instance
        return snapshot(result, known=self.known), instance


_SET_ITERATOR = type(iter(set[int]()))


class State:
    """The state of a model's instance after some calls. Two states are equal if their blueprints are."""

    __slots__ = (
        "_blueprint",
        "_hash",
        "_instance",
        "before",
        "calls",
        "model",
        "step",
        "taken",
        "was_chosen",
    )

    def __init__(
        self,
        model: ModelClass,
        before: "State | None",
        step: Step,
        taken: Sequence[int] = (),
        instance: Any = _NOTHING,
    ) -> None:
        """The state after `step` with the choices `taken`. The first state's step is the constructor's."""
        self.model, self.before, self.step, self.taken, self._instance = model, before, step, taken, instance
        self.calls: int = before.calls + 1 if before else 0
        self.was_chosen: bool = bool(taken) or bool(before and before.was_chosen)
        """Whether any call so far had a choice."""
        self._blueprint: Blueprint | None = _NOTHING
        self._hash: int | None = None

    @property
    def blueprint(self) -> Blueprint | None:
        if self._blueprint is _NOTHING:
            if self._instance is _NOTHING:
                self._instance = self._made_again()
            self._blueprint = self.model.blueprint(self._instance)
        return self._blueprint

    @property
    def size(self) -> int:
        return self.blueprint.size if self.blueprint else self.calls

    @property
    def has_exact_sets(self) -> bool:
        """Whether the instance holds sets, and is always made by its calls so that they keep their order."""
        return self.has_a_plain_past and bool(self.blueprint and self.blueprint.has_sets)

    @property
    def has_a_plain_past(self) -> bool:
        """Whether the calls so far are few, and none had a choice."""
        return not self.was_chosen and self.calls <= _SHORT_PAST

    def keep_apart(self) -> None:
        """Make this state equal to no other."""
        self._blueprint = None

    def take(self) -> Any:
        """An instance in this state, which the caller may change."""
        if self._instance is _NOTHING or self.taken:  # A choice may not come out the same if made again.
            self.blueprint  # noqa: B018 - A state that is needed twice may well be needed again.
        instance, self._instance = self._instance, _NOTHING
        return self._made_again() if instance is _NOTHING else instance

    def copy(self, run: Run) -> Any:
        """Like `take`, for a run whose choices must have their values in the same order each time."""
        built = self._built()
        if built is None:
            return self.take()
        if self.blueprint and self.blueprint.has_sets:
            run.numbers = built[1]
        return built[0]

    def _built(self) -> tuple[Any, dict[int, int]] | None:
        blueprint = self.blueprint
        try:
            return blueprint.build() if blueprint else None
        except Exception:  # A part on a cycle was hashed before it was whole.
            return None

    def _made_again(self) -> Any:
        """A new instance: a copy from the latest blueprint, after which the later calls are made again."""
        later, instance = list[State](), None
        state: State | None = self
        while state:
            if state._blueprint is not _NOTHING and not state.has_exact_sets and (built := state._built()):
                instance = built[0]
                break
            later.append(state)
            state = state.before
        for each in reversed(later):
            try:
                _, instance = self.model.perform(instance, each.step, Run(each.taken))
            except (AssertionError, NoValue):
                self.model.surroundings.refuse_shared_state()
                raise unsteady(self.model, each.step) from None
        return instance

    def __eq__(self, other: object) -> bool:
        if self is other or type(other) is not State:
            return self is other
        return self.blueprint is not None and self.blueprint == other.blueprint

    def __reduce__(self) -> NoReturn:
        """A state is more than its attributes, so `identical` leaves it to `==` and does not look inside."""
        raise TypeError("the state of a model stays in its process")

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(self.blueprint or id(self))
        return self._hash

    def __repr__(self) -> str:
        steps, state = list[str](), self
        while state.before and len(steps) < 8:
            steps.insert(0, written(state.step))
            state = state.before
        first = "..." if state.before else written(state.step._replace(operation=self.model.kind.__name__))
        return "after " + "; ".join([first, *steps])


def unsteady(model: ModelClass, step: Step) -> SpecError:
    member = getattr(model.kind, step.operation)
    place = line_of(getattr(member, "fget", member))
    return SpecError(f"{place}: in one state, {written(step)} did different things. {ONLY_BY_CHOOSE}")
