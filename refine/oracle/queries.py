"""The two questions about a program: what are its results, and is this one of them?"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, is_dataclass
from typing import Any, Literal

from ..program import Program
from ..values.comparing import freeze, same
from ..values.raised import Raised
from ..values.showing import in_order
from ..values.stand_ins import named_parts
from ..values.tables import TypedSet, key_of
from .machine import Search
from .traces import Matching, NextEvents, Recording

Membership = Literal["allowed", "rejected", "undecided", "outside"]
"""Whether a result is allowed. "outside": an `assert_` can fail, so the input is outside the contract."""

BUDGET = 2_000_000
"""Steps of the machine for one question: a few seconds."""


@dataclass(frozen=True)
class Returned:
    """Observe the value that a run returns. This is the default."""


@dataclass(frozen=True)
class FinalState:
    """Observe the state in which a run ends, or the part of it that `view` takes."""

    view: Callable[[Any], Any] = lambda state: state


@dataclass(frozen=True)
class Events:
    """Observe the sequence of events that a run emits on one channel."""

    channel: str = ""
    picks: Callable[[Any], Any] | None = None
    """A promise that the value of every `any_of` is `picks(event)` of the run's next event.

    It lets the oracle skip the other values, so that a rejection takes linear time too.
    """
    silence: Any = ()
    """What is observed of a run that emits nothing, such as None for not found."""

    def sequence(self, observed: Any) -> tuple[Any, ...] | None:
        """The events that a frozen result stands for, or None if it stands for no sequence of events."""
        return () if same(freeze(self.silence), observed) else _elements(observed) or None

    def matching(self, observed: Any) -> tuple[Matching, tuple[int, ...]]:
        """A trace that follows a frozen result, and the positions at which a run that gives it may end."""
        events = self.sequence(observed)
        # What stands for silence, such as (-1,), may be what some run emits as well.
        matching = Matching(self.channel, events or _elements(observed), self.picks)
        return matching, () if events is None else (len(events), len(matching.observed))


def _elements(observed: Any) -> tuple[Any, ...]:
    """A result's elements if it will do for a tuple, or else (). `freeze` skips a user's own sequences."""
    if isinstance(observed, tuple):
        return observed
    if is_dataclass(observed):
        elements = tuple((named_parts(observed) or {}).values())
    else:
        elements = tuple(observed) if isinstance(observed, Iterable) else ()
    return elements if same(elements, observed) else ()


Observation = Returned | FinalState | Events
"""Which part of a run is its result."""
RETURNED = Returned()


@dataclass(frozen=True)
class Results:
    """The results that a search has listed."""

    values: tuple[Any, ...]
    """Distinct results, in which sequences are tuples and sets are frozensets."""
    complete: bool
    """Whether the search followed every run to its end."""
    error: bool = False
    """Whether some run reached a failing `assert_`."""


@dataclass(frozen=True)
class Divergence:
    """Where a program could not follow a sequence of events."""

    accepted: int
    """How many of the events some run did follow."""
    next_events: tuple[Any, ...]
    """The events that a run could have emitted next."""
    may_end: bool
    """Whether a run could have ended there instead."""


def results(
    program: Program[Any],
    state: Any = None,
    *,
    observe: Observation = RETURNED,
    limit: int = 1000,
    budget: int = BUDGET,
) -> Results:
    """List up to `limit` of the program's results."""
    return list_results(Search(budget), program, state, observe, limit)


def allows(
    program: Program[Any],
    result: Any,
    state: Any = None,
    *,
    observe: Observation = RETURNED,
    budget: int = BUDGET,
    errors: bool = False,
    tolerance: float = 0.0,
) -> Membership:
    """Decide whether the program can give this result, without listing the others.

    Pass `errors=True` for a program that uses `assert_`. Every run is then searched for an error first.
    Otherwise that happens only if the search for the result comes across an `assert_`.
    `tolerance` is the relative amount by which floats may differ, other than in events.
    """
    if errors and (outside := find_error(program, state, budget)):
        return outside
    result = freeze(result)
    if type(result) is Raised:  # What a run emitted before it raised is not observed.
        observe = RETURNED
    if isinstance(observe, Events):
        matching, ends = observe.matching(result)
        if not ends:
            return "rejected"
        search = Search(budget, matching)
        found = any(position in ends for position in _ends(search, program, state))
    else:
        search = Search(budget)
        found = any(same(each, result, tolerance) for each in observations(search, program, state, observe))
    if search.asserted and not errors and (outside := find_error(program, state, budget)):
        return outside
    if found:
        return "allowed"
    return "rejected" if search.complete else "undecided"


def observations(search: Search, program: Program[Any], state: Any, observe: Observation) -> Iterator[Any]:
    """What is observed of each run, frozen."""
    if isinstance(observe, Events):
        search.trace = recording = Recording(observe.channel)
        return (
            value if type(value) is Raised else recording.events(position) or freeze(observe.silence)
            for value, _, position in search.runs(program, state)
        )
    if isinstance(observe, FinalState):
        return (
            value if type(value) is Raised else freeze(observe.view(final))
            for value, final, _ in search.runs(program, state)
        )
    return (freeze(value) for value, _, _ in search.runs(program, state))


def _ends(search: Search, program: Program[Any], state: Any) -> Iterator[int]:
    """The position of each run that ends without raising."""
    return (position for value, _, position in search.runs(program, state) if type(value) is not Raised)


def list_results(
    search: Search, program: Program[Any], state: Any, observe: Observation, limit: int
) -> Results:
    """Like `results`, with a search that the caller has set up."""
    found: list[Any] = []
    known: TypedSet[Any] = TypedSet()
    for result in observations(search, program, state, observe):
        if known.add(key_of(result)):
            found.append(result)
        if len(found) > limit:
            break
    return Results(in_order(found[:limit]), search.complete, search.error is not None)


def diverge(program: Program[Any], events: Any, state: Any, observe: Events, budget: int) -> Divergence:
    """Explain a rejected sequence of events."""
    matching = Matching(observe.channel, events, observe.picks)
    for _ in Search(budget, matching).runs(program, state):
        pass
    after = NextEvents(observe.channel, events[: matching.furthest], observe.picks)
    ends = set(_ends(Search(budget, after), program, state))
    return Divergence(matching.furthest, in_order(after.next_events), matching.furthest in ends)


def find_error(program: Program[Any], state: Any, budget: int) -> Membership | None:
    """Search for a failing `assert_`: "outside" if there is one, None if not, or else "undecided"."""
    search = Search(budget)
    for _ in search.runs(program, state):
        pass
    if search.error:
        return "outside"
    return None if search.complete else "undecided"
