"""Proving facts, and the side conditions of the rules, in a scope whose ranges are whole types."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..scope import failure_on
from ..terms import Assertion, Refused
from ..triple import BaseScope, Obligation, Statement, Triple, TurnCase, established, statement
from .formulas import Encoding, Failure, Formula, one_of
from .solving import examples, solved
from .translating import Translated
from .types import NoType, Type, type_of

_ENCODINGS = (Encoding(True, True), Encoding(False, False), Encoding(False, True), Encoding(True, False))
_WORK = (60_000, 600_000)
"""The solver's limits. Every encoding is tried with a low one before any with a higher."""


class Prover(BaseScope):
    """The scope in which each variable ranges over every value of its type. What holds in it is proved."""

    def __init__(self, scope: BaseScope, axioms: Mapping[Any, Mapping[str, Assertion]]) -> None:
        """`axioms` has, for some functions, the assertions by which alone they are known, by their names."""
        self._bound, self._ranges, self._axioms = scope._bound, scope._ranges, axioms
        self._types: dict[str, Type | NoType] = {}
        self._known: dict[tuple[Statement, bool], Obligation] = {}
        self._asked: list[Obligation] = []
        """The side conditions that the rules have asked about, for the present theorem."""
        self._examples: list[dict[str, Any]] = []
        """The values with which some statement was seen to fail."""

    def _side_condition(
        self, pre: Assertion, program: str | None, post: Assertion, case: TurnCase
    ) -> Obligation:
        self._asked.append(self.prove(Statement(pre, program, post, case), is_strict=False))
        return self._asked[-1]

    def theorem(
        self, claim: Statement, facts: list[Obligation], derive: Callable[[BaseScope], Triple]
    ) -> Obligation:
        """Prove a theorem by its derivation from these proved facts."""
        self._asked = [self.prove(Statement(claim.pre, None, frozenset(), None))]
        found = Obligation("", "undecided", 0, self._bound)
        try:
            if not self._asked[0]:
                raise Refused(self._asked[0].why)
            triple = derive(self)
        except Refused as refusal:
            state = {"s": next(self._ranges.all_values("s"), None)}
            whys = (failure_on(self, state | each, *claim) for each in self._examples)
            if why := next(filter(None, whys), ""):
                return replace(found, verdict="fails", why=why)
            return replace(found, why=f"for values of any size, {refusal}")
        parts = [*facts, *filter(None, self._asked)]
        types = {
            name: each.types[name] for name in self._ranges.needs for each in parts if name in each.types
        }
        axioms = tuple(dict.fromkeys(name for each in parts for name in each.axioms))
        return replace(found, verdict="holds", proved=True, types=types, axioms=axioms, _triple=triple)

    def prove(self, claim: Statement, is_strict: bool = True) -> Obligation:
        """The claim holds if it is proved, and fails if the checker sees it fail. Else it is undecided.

        Unless `is_strict`, a precondition that raises is just false.
        """
        if (claim, is_strict) not in self._known:
            unproved = Obligation(statement(*claim), "undecided", 0, self._bound)
            try:
                self._known[claim, is_strict] = self._attempt(claim, is_strict, unproved)
            except RecursionError:
                return replace(unproved, why="its source is nested too deeply to be followed")
        return self._known[claim, is_strict]

    def _attempt(self, claim: Statement, is_strict: bool, unproved: Obligation) -> Obligation:
        axioms = {function: [*each.values()] for function, each in self._axioms.items()}
        encoded = functools.cache(lambda how: Translated(self._ranges, self._type_of, axioms, claim, how))
        first = encoded(_ENCODINGS[0])

        def in_pre(each: Translated) -> list[Failure]:
            return [failure for conjunct in each.pre for failure in conjunct.failures]

        def weakly(each: Translated) -> list[Formula]:
            return [conjunct.weakened for conjunct in each.pre]

        def exactly(each: Translated) -> list[Formula]:
            return [conjunct.formula for conjunct in each.pre]

        left, given = _not_ruled_out(encoded, weakly, in_pre), weakly
        if not (left and is_strict):
            given = weakly if left else exactly
            left = _not_ruled_out(encoded, given, lambda each: each.failures)
        types = {name: str(self._type_of(name)) for name in self._ranges.needs if name in first.variables}
        if left:
            plain = encoded(_ENCODINGS[1])
            found = one_of(*(each.condition for each in plain.failures))
            for values in examples(plain, [*plain.t.definitions, *plain.assumed, *exactly(plain), found]):
                if why := failure_on(self, values, *claim):
                    self._examples.append(values)
                    return replace(unproved, verdict="fails", cases=1, why=why, types=types)
            return replace(unproved, why=left.why, types=types)
        kept = {*first.kept, *([self._ranges.within("s", "s")] if first.keeps_state else [])}
        triple = established(self, claim.pre, claim.program, claim.post | kept, claim.case)
        used = tuple(name for function in first.used for name in self._axioms[function])
        return replace(unproved, verdict="holds", proved=True, types=types, axioms=used, _triple=triple)

    def _type_of(self, variable: str) -> Type:
        if variable not in self._types:
            try:
                self._types[variable] = type_of(self._ranges.all_values(variable))
            except NoType as cause:
                self._types[variable] = cause
        if isinstance(found := self._types[variable], NoType):
            raise found
        return found


def _not_ruled_out(
    encoded: Callable[[Encoding], Translated],
    given: Callable[[Translated], list[Formula]],
    failures: Callable[[Translated], Sequence[Failure]],
) -> Failure | None:
    """A failure that the solver cannot rule out. There is none if it rules out all of one encoding's.

    Failures with the same description are ruled out together, and each such group under any encoding.
    """
    first = encoded(_ENCODINGS[0])
    for why in dict.fromkeys(each.why for each in failures(first)):
        for work, encoding in ((work, each) for work in _WORK for each in _ENCODINGS):
            translated = encoded(encoding)
            known = [*translated.t.definitions, *translated.assumed, *given(translated)]
            group = [each for each in failures(translated) if each.why == why]
            answer, _ = solved([*known, one_of(*(each.condition for each in group))], work)
            if answer != "unknown":
                break
        if answer != "unsat":
            return group[0]
    return None
