"""Formulas, and the record of one translation. A formula or an integer stays Python's while it is known."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn

import z3

Formula = Any
"""A bool, or z3's."""
Integer = Any
"""An int, or z3's."""


class Encoding(NamedTuple):
    """One way to put a statement into formulas. All mean the same, but lead the solver to other proofs."""

    from_the_right: bool
    """Whether two sequences are compared by the indices of the right one, and not of the left."""
    names_predicates: bool


def negated(formula: Formula) -> Formula:
    return not formula if type(formula) is bool else z3.Not(formula)


def all_of(*formulas: Formula) -> Formula:
    if any(each is False for each in formulas):
        return False
    rest = [each for each in formulas if each is not True]
    return z3.And(rest) if len(rest) > 1 else next(iter(rest), True)


def one_of(*formulas: Formula) -> Formula:
    if any(each is True for each in formulas):
        return True
    rest = [each for each in formulas if each is not False]
    return z3.Or(rest) if len(rest) > 1 else next(iter(rest), False)


def if_else(condition: Formula, yes: Any, no: Any) -> Any:
    """A choice between two formulas, or between two integers."""
    if type(condition) is bool or yes is no:
        return yes if condition is True else no
    if no is condition or no is False:
        return all_of(condition, yes)
    return one_of(condition, no) if yes is condition or yes is True else z3.If(condition, yes, no)


class Failure(NamedTuple):
    """A way in which a statement may not hold."""

    condition: Formula
    """When it happens. A bound variable may be free in it, and then stands for some value."""
    why: str
    is_understood: bool = True
    """False if nothing need go wrong then, but the translation may not be exact."""


class Stuck(Exception):
    """No value can be given. A failure has been noted for each case that comes here."""


class Translation:
    """What is known, and what has been noted, while one statement is translated."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.place = encoding, ""
        self.guard: list[Formula] = []
        """The conditions under which the code that is being translated runs."""
        self.bound: tuple[Integer, ...] = ()
        """The variables of the quantifiers around that code."""
        self.binders: list[Integer] = []
        """The variables of all the quantifiers so far."""
        self.failures: list[Failure] = []
        self.definitions: list[Formula] = []
        """What is true of the unknowns, whatever values the scope's variables have."""
        self.unknowns: list[tuple[str, Any]] = []
        """The functions that the scope's variables consist of, each with its role, such as "length"."""
        self.sums: dict[tuple[int, ...], tuple[Integer, Any, tuple[Integer, ...]]] = {}
        """For each term in INDEX that is summed: it, its partial sums, and the variables bound around it."""
        self._numbers, self._solver = itertools.count(), z3.SimpleSolver(ctx=z3.Context())
        self._solver.set(rlimit=_WORK_FOR_A_GLANCE, ctrl_c=False)
        self._glanced: dict[int, tuple[Formula, Formula | None]] = {}

    def function(self, count: int, sort: Any = None) -> Any:
        """A new unknown function of so many integers. It gives an integer, unless it has another sort."""
        gives = z3.IntSort() if sort is None else sort
        return z3.Function(f"x{next(self._numbers)}", *[z3.IntSort()] * count, gives)

    def if_else(self, condition: Formula, yes: Integer, no: Integer) -> Integer:
        """A choice that is left out if the guard plainly decides it. That makes for much easier formulas."""
        if type(condition) is not bool:
            plain = (each for each in map(self._for_a_glance, (*self.guard, condition)) if each is not None)
            if self._solver.check(*plain) == z3.unsat:
                return no
        return if_else(condition, yes, no)

    def _for_a_glance(self, formula: Formula) -> Formula | None:
        """The formula in the context of this translation's own solver. None if it has a quantifier."""
        if type(formula) is bool:
            return None
        if (key := formula.get_id()) not in self._glanced:
            is_plain = not re.search("forall|exists", formula.sexpr())
            self._glanced[key] = formula, formula.translate(self._solver.ctx) if is_plain else None
        return self._glanced[key][1]

    def defined(self, meaning: Callable[[Integer], Formula]) -> Integer:
        """A new integer that meets a condition, as some integer must wherever the condition is exact."""
        value, failures, binders = (
            self.function(len(self.bound))(*self.bound),
            len(self.failures),
            len(self.binders),
        )
        formula = meaning(value)
        inexact = for_some(
            self.binders[binders:], one_of(*(each.condition for each in self.failures[failures:]))
        )
        self.definitions.append(for_all(self.bound, one_of(negated(all_of(*self.guard)), inexact, formula)))
        return value

    def fail(self, condition: Formula, why: str, is_understood: bool = True) -> None:
        if (happens := all_of(*self.guard, condition)) is not False:
            self.failures.append(Failure(happens, why, is_understood))

    def raise_(self, what: str) -> NoReturn:
        self.fail(True, f"{what} may be raised {self.place}")
        raise Stuck

    def give_up(self, construct: str) -> NoReturn:
        self.fail(True, f"{construct} is not understood, {self.place}", is_understood=False)
        raise Stuck

    def provided(self, condition: Formula, error: str, compute: Callable[[], Any]) -> Any:
        """The value, where Python raises this error unless the condition holds."""
        if condition is False:
            self.raise_(error)
        self.fail(negated(condition), f"{error} may be raised {self.place}")
        return self.under(condition, compute)

    def under(self, condition: Formula, compute: Callable[[], Any]) -> Any:
        """Translate code that runs only if the condition holds. The caller answers for the other cases."""
        self.guard.append(condition)
        try:
            return compute()
        finally:
            self.guard.pop()

    def where(self, condition: Formula, compute: Callable[[], Any], otherwise: Any = False) -> Any:
        """A formula or an integer that is computed only if the condition holds."""
        with contextlib.suppress(Stuck):
            if condition is not False:
                return if_else(condition, self.under(condition, compute), otherwise)
        return otherwise

    @contextlib.contextmanager
    def binding(self) -> Iterator[Integer]:
        """A new variable for a quantifier."""
        outer, self.bound = self.bound, (*self.bound, self.function(0)())
        self.binders.append(self.bound[-1])
        try:
            yield self.bound[-1]
        finally:
            self.bound = outer

    def exists(self, condition: Callable[[Integer], Formula], body: Callable[[Integer], Formula]) -> Formula:
        """Whether some integer meets the condition and the body."""
        with self.binding() as variable:
            formula = self.where(condition(variable), lambda: body(variable))
        return formula if type(formula) is bool else z3.Exists([variable], formula)

    def sum(self, low: Integer, high: Integer, term: Callable[[Integer], Integer]) -> Integer:
        """The sum of the terms from `low` up to `high`. Sums of one term share their partial sums."""
        try:
            with self.binding() as variable:
                summand = self.under(all_of(low <= variable, variable < high), lambda: term(variable))
        except Stuck:
            return 0
        summand = z3.substitute(z3.IntVal(summand) if type(summand) is int else summand, (variable, INDEX))
        key = (summand.get_id(), *(each.get_id() for each in self.bound))
        if key not in self.sums:
            self.sums[key] = summand, self.function(len(self.bound) + 1), self.bound
        partial_sums = self.sums[key][1]
        for index in (low - 1, low, high - 1, high):
            self.definitions.append(step_of_sum(*self.sums[key], index))
        return if_else(low < high, partial_sums(*self.bound, high) - partial_sums(*self.bound, low), 0)


INDEX = z3.Int("index")
_WORK_FOR_A_GLANCE = 3000


def for_all(variables: tuple[Integer, ...], formula: Formula) -> Formula:
    return z3.ForAll(variables, formula) if variables and type(formula) is not bool else formula


def for_some(variables: list[Integer], formula: Formula) -> Formula:
    return z3.Exists(variables, formula) if variables and type(formula) is not bool else formula


def step_of_sum(summand: Integer, partial_sums: Any, outer: tuple[Integer, ...], index: Integer) -> Formula:
    term = z3.substitute(summand, (INDEX, z3.IntVal(index) if type(index) is int else index))
    return for_all(outer, partial_sums(*outer, index + 1) == partial_sums(*outer, index) + term)
