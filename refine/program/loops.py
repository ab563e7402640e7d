"""Recursion and loops. Each is a least fixed point, and none uses Python's stack.

Arguments and loop variables must be hashable: the oracle remembers where it has been.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from .nodes import FAIL, Break, Continue, Program, Range, Recursion, Repeat, Ret, Turn

A = TypeVar("A")
B = TypeVar("B")


def lfix(functional: Callable[[Callable[[A], Program[B]], A], Program[B]]) -> Callable[[A], Program[B]]:
    """The recursive function `w` with `w(a) = functional(w, a)` that has the fewest results."""

    def unfold(argument: A) -> Program[B]:
        return functional(recurse, argument)

    def recurse(argument: A) -> Program[B]:
        return Recursion(unfold, argument)

    return recurse


def repeat_break(body: Callable[[A], Program[Turn]], initial: A) -> Program[Any]:
    """Run `body` on the value of each `Continue`, starting from `initial`; return the value of a `Break`."""
    return Repeat(body, initial)


def range_iter(low: int, high: int, body: Callable[[int, A], Program[A]], initial: A) -> Program[A]:
    """`a = initial; for i in range(low, high): a = body(i, a)`, and return `a`."""
    return Range(low, high, body, initial, False)


def range_iter_break(
    low: int, high: int, body: Callable[[int, A], Program[Turn]], initial: A
) -> Program[Turn]:
    """A `range_iter` that can be left early: it returns the `Break`, or else the last `Continue`."""
    return Range(low, high, body, initial, True)


def continue_(value: object = None) -> Program[Turn]:
    """`ret(Continue(value))`."""
    return Ret(Continue(value))


def break_(value: object = None) -> Program[Turn]:
    """`ret(Break(value))`."""
    return Ret(Break(value))


def continue_case(turn: Turn) -> Program[Any]:
    """Assume that the turn continued, and return its value."""
    return Ret(turn.value) if isinstance(turn, Continue) else FAIL


def break_case(turn: Turn) -> Program[Any]:
    """Assume that the turn broke out, and return its value."""
    return Ret(turn.value) if isinstance(turn, Break) else FAIL
