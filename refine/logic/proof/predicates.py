"""Giving a predicate a name in the solver, where its source would otherwise be put in at each call.

The solver then sees that `p(k - 1)` is a case of what it knows about `p(c)` for all c.
"""

import contextlib
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import z3

from .formulas import Stuck, Translation, for_some
from .values import Value, kind_of


class Predicates:
    """The named predicates of one translation. Each is a function of ints, with its other arguments fixed."""

    def __init__(self, t: Translation) -> None:
        self._t = t
        self.fixed: dict[int, Value] = {}
        """By their ids, values in which no bound variable occurs."""
        self._named: dict[Hashable, Callable[..., Value] | None] = {}

    def called(
        self, name: Hashable, run: Callable[[Sequence[Value]], Value], arguments: Sequence[Value]
    ) -> Value:
        """`run(arguments)`, through a named predicate if it gives a bool, and is understood for all ints."""
        if not self._t.encoding.names_predicates:
            return run(arguments)
        numbers = [each for each in arguments if kind_of(each) is int]
        others = {id(each): each for each in arguments if kind_of(each) is not int}
        if not self._t.bound:
            self.fixed |= others
        if all(type(each) is int for each in numbers) or not others.keys() <= self.fixed.keys():
            return run(arguments)
        key = name, *(None if kind_of(each) is int else id(each) for each in arguments)
        if key not in self._named:
            self._named[key] = None  # A recursive call is followed.
            self._named[key] = self._defined(run, arguments)
        named = self._named[key]
        return (
            named(*(z3.IntVal(each) if type(each) is int else each for each in numbers))
            if named
            else run(arguments)
        )

    def _defined(
        self, run: Callable[[Sequence[Value]], Value], arguments: Sequence[Value]
    ) -> Callable[..., Value] | None:
        t, body = self._t, None
        given = [t.function(0)() if kind_of(each) is int else each for each in arguments]
        parameters = tuple(each for each in given if kind_of(each) is int)
        outer, t.guard, t.bound, t.failures, t.binders = (
            (t.guard, t.bound, t.failures, t.binders),
            [],
            parameters,
            [],
            [],
        )
        try:
            with contextlib.suppress(Stuck):
                body = run(given)
            failures = [each._replace(condition=for_some(t.binders, each.condition)) for each in t.failures]
        finally:
            t.guard, t.bound, t.failures, t.binders = outer
        if not isinstance(body, z3.BoolRef) or not all(each.is_understood for each in failures):
            return None
        predicate = t.function(len(parameters), z3.BoolSort())
        t.definitions.append(
            z3.ForAll(parameters, predicate(*parameters) == body, patterns=[predicate(*parameters)])
        )

        def call(*numbers: Any) -> Value:
            for condition, why, _ in failures:
                t.fail(
                    condition is True or z3.substitute(condition, *zip(parameters, numbers, strict=True)), why
                )
            return predicate(*numbers)

        return call
