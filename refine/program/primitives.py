"""The statements of the spec language.

There is one engine for the paper's three monads. A program that never touches the state is in the set
monad, and one that uses `assert_` is in the monad with errors.
"""

import copy
import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Sized
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

from ..errors import SpecError, line_of
from .nodes import (
    FAIL,
    SKIP,
    AnyOf,
    AnyOfStream,
    Assert,
    Assume,
    Bind,
    Block,
    Choice,
    Do,
    Emit,
    Program,
    Ret,
    StateStep,
    Update,
)

A = TypeVar("A")
B = TypeVar("B")
P = ParamSpec("P")

_READ_AHEAD = 1000


def ret(value: A) -> Program[A]:
    """Return the value and leave the state alone."""
    return Ret(value)


def bind(first: Program[A], then: Callable[[A], Program[B]]) -> Program[B]:
    """Run `first`, and then the program that `then` makes of its value."""
    return Bind(first, then)


def choice(*options: Program[A]) -> Program[A]:
    """Run any one of the programs."""
    return Choice(options)


def assume(condition: object) -> Program[None]:
    """Drop the run unless the condition holds: a plain truth value, or a function of the state."""
    if condition is True:
        return SKIP
    if condition is False:
        return FAIL
    if callable(condition):
        return Assume(condition)
    return SKIP if condition else FAIL


def assert_(condition: object) -> Program[None]:
    """Like `assume`, but a run on which the condition fails puts the input outside the spec's contract."""
    return Assert(condition if callable(condition) else lambda _: condition)


def any_of(values: Iterable[A]) -> Program[A]:
    """Return any one of the values. They may be endless, as in `any_of(itertools.count())`."""
    if isinstance(values, (tuple, range)):
        return AnyOf(values)
    if isinstance(values, Sized):
        return AnyOf(tuple(values))
    # A generator expression reads its variables late, so a short one is read before they can change.
    rest = iter(values)
    first = tuple(itertools.islice(rest, _READ_AHEAD))
    if len(first) < _READ_AHEAD:
        return AnyOf(first)
    (remembered,) = itertools.tee(itertools.chain(first, rest), 1)
    return AnyOfStream(lambda: copy.copy(remembered))


def update(function: Callable[[Any], Any]) -> Program[None]:
    """Replace the state by `function(state)`. States are hashable, and never changed in place."""
    return Update(function)


def update_any(successors: Callable[[Any], Iterable[Any]]) -> Program[None]:
    """Replace the state by any one of `successors(state)`."""
    return step(lambda state: ((None, after) for after in successors(state)))


def step(relation: Callable[[Any], Iterable[tuple[A, Any]]]) -> Program[A]:
    """A statement of your own: `relation(state)` gives each possible (value, next state)."""
    return StateStep(relation)


def get_state() -> Program[Any]:
    """Return the state."""
    return StateStep(lambda state: [(state, state)])


def emit(event: object, channel: str = "") -> Program[None]:
    """Show an event to a spec that observes this channel. It has no effect on the state or the value."""
    return Emit(event, channel)


def do(function: Callable[P, Block[A]]) -> Callable[P, Program[A]]:
    """Write a program as a generator: `x = yield p` binds, and `return x` is `ret(x)`.

    The block is replayed from its start for each branch, so it may depend only on its arguments and on
    the values that its `yield`s give back, and must change neither. A closure that it makes sees the
    variables of its own branch.
    """
    if not inspect.isgeneratorfunction(function):
        raise SpecError(
            f"{line_of(function)}: this @do block has no `yield`. "
            "Put `yield` before each statement, or remove @do and return a program."
        )

    @functools.wraps(function)
    def block(*arguments: P.args, **keywords: P.kwargs) -> Program[A]:
        return Do(functools.partial(function, **keywords) if keywords else function, arguments)

    return block


def is_block(function: object) -> bool:
    """Whether the function is a @do block, that is, one that `do` returned."""
    code = function.__code__ if type(function) is FunctionType else None
    return code is not None and code.co_name == "block" and code.co_filename == do.__code__.co_filename
