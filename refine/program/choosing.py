"""Choices in plain code: `choose`, and the program that stands for a call which uses it.

Plain code cannot be paused and copied, so each run starts the call afresh. It follows a *script* of earlier
decisions, and then decides freely. Each value that it passes over becomes a branch of the program.
"""

import functools
import itertools
import typing
from collections.abc import Callable, Iterable, Sequence, Set, Sized
from contextvars import ContextVar
from typing import Any, NamedTuple, Protocol, TypeVar

from ..errors import SpecError, line_of
from ..values.parts import all_atoms
from ..values.showing import in_order
from .nodes import FAIL, AnyOf, AnyOfStream, Bind, Choice, Program, Ret
from .primitives import assert_

A = TypeVar("A")

Guide = Callable[[Sequence[Any]], int]
"""Is shown the values of each choice of one run, and gives the index of the most promising."""

_READ_AHEAD = 10_000
"""An iterator with more values is taken to be endless."""
_LONG_RUN = 1000


class _Decision(NamedTuple):
    taken: int
    """The index of the value."""
    among: int | None
    """How many values there were, or None for endlessly many."""


_Script = tuple[_Decision, ...]


class _Abandoned(BaseException):
    """Ends a run. It is no `Exception`, so that the code does not catch it by accident."""


class _Run:
    """One call of the code, with the decisions that it has made."""

    def __init__(self, script: _Script, guide: Guide | None, most_new: int) -> None:
        self._script, self._guide = script, guide
        self._most = len(script) + max(len(script), most_new)
        self.decisions: list[_Decision] = []
        self.has_no_value = self.is_too_long = self.has_strayed = False

    def choose(self, values: Iterable[A]) -> A:
        step = len(self.decisions)
        replayed = self._script[step] if step < len(self._script) else None
        listed, count = _listed(values, replayed.taken if replayed else 0)
        self.has_no_value |= count == 0
        self.has_strayed |= replayed is not None and replayed.among != count
        self.is_too_long |= step >= self._most
        if self.has_no_value or self.has_strayed or self.is_too_long:
            raise _Abandoned
        decision = replayed or _Decision(self._guide(listed) if self._guide else 0, count)
        self.decisions.append(decision)
        return typing.cast(A, listed[decision.taken])


class Choosing(Protocol):
    """Makes the choices of one run."""

    def choose(self, values: Iterable[A]) -> A: ...


running: ContextVar[Choosing | None] = ContextVar("running", default=None)
"""The run of a reference that is under way, if one is."""


def choose(values: Iterable[A]) -> A:
    """In a reference, any one of the values. If there is none, this run gives no result.

    Called from ordinary code, it gives the first value, and raises ValueError if there is none.
    """
    if run := running.get():
        return run.choose(values)
    for first in values:
        return first
    raise ValueError("there is no value to choose")


class HasChoices(BaseException):
    """Ends a call that was expected not to choose. It is no `Exception`, so the code does not catch it."""


class _NoChoices:
    was_asked = False

    def choose(self, values: Iterable[A]) -> A:
        self.was_asked = True
        raise HasChoices


def without_choices(function: Callable[..., A], *arguments: Any) -> A:
    """Call the function, and raise HasChoices if it comes to a `choose`, even if it catches that."""
    run = _NoChoices()
    token = running.set(run)
    try:
        return function(*arguments)
    finally:
        running.reset(token)
        if run.was_asked:
            raise HasChoices


def _listed(values: Iterable[Any], wanted: int) -> tuple[Sequence[Any], int | None]:
    """The values by index, at least up to `wanted`, and how many there are unless they may be endless."""
    if type(values) is range:  # It may be too long for `len`.
        return values, max(0, -((values.start - values.stop) // values.step))
    if isinstance(values, Set) and not all_atoms(values):  # Its order may depend on addresses.
        return in_order(values), len(values)
    if isinstance(values, Sized):
        listed = tuple(values)
        return listed, len(listed)
    listed = tuple(itertools.islice(values, max(wanted + 1, _READ_AHEAD)))
    return listed, len(listed) if len(listed) < _READ_AHEAD else None


def runs_of(
    call: Callable[[], A], new_guide: Callable[[], Guide] | None = None, long_run: int = _LONG_RUN
) -> Program[A]:
    """The program that returns whatever the call may. A failed `assert` is a failed `assert_`.

    The call is made once for each run, and at once for the first, so it must work on fresh copies of its
    data. A run that makes more than `long_run` new choices may never end, so it is put off.
    """

    def after(script: _Script) -> Program[A]:
        run = _Run(script, new_guide() if new_guide else None, long_run)
        token = running.set(run)
        ending: Program[A] = FAIL
        try:
            value = call()
        except _Abandoned:
            pass
        except AssertionError:
            return assert_(False) >> FAIL
        else:
            ending = FAIL if run.has_no_value else Ret(value)
        finally:
            running.reset(token)
        made = tuple(run.decisions)
        if run.has_strayed or len(made) < len(script):
            raise SpecError(
                f"{line_of(call)}: after the same choices, the reference came to another `choose`. "
                "Let it depend only on its arguments and on `choose`."
            )
        branches = [others(made, at) for at in range(len(script), len(made)) if made[at].among != 1]
        if run.is_too_long:
            return Choice((*branches, Bind(Ret(made), after)))
        return Choice((ending, *reversed(branches))) if branches else ending

    def others(made: _Script, at: int) -> Program[A]:
        """The runs that first differ from this one in the decision `at`."""
        among = made[at].among
        ranks: Program[int] = AnyOfStream(itertools.count) if among is None else AnyOf(range(among - 1))
        return Bind(ranks, functools.partial(other, made, at))

    def other(made: _Script, at: int, rank: int) -> Program[A]:
        taken, among = made[at]
        return after((*made[:at], _Decision(rank + (rank >= taken), among)))

    return after(())
