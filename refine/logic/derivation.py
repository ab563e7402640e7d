"""The second stage: follow a program's structure, and join the author's facts by the rules.

This is only a search. Every step goes through a rule, so a slip here cannot make a false triple.
"""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import rules, structure
from .terms import WITHIN, Assertion, Refused, entails, instance, joined, shown, without
from .triple import BaseScope, Triple, TurnCase, block
from .unfolding import Unfollowed, require_steady_arguments, unfolded

_NOTHING: Assertion = frozenset()
_LOOPS = ("repeat_break", "range_iter", "range_iter_break")
_RETURNS = ("ret", "continue_", "break_")
_AXIOMS = {"assume": rules.assume, "assert_": rules.assert_, "any_of": rules.any_of, "emit": rules.emit}


@dataclass(frozen=True)
class Invariant:
    """What a spec's author has declared about one loop. `holds` is true at the start of every turn."""

    holds: Assertion = _NOTHING
    exit: Assertion = _NOTHING
    """What is known of a break's value."""


class Missing(Refused):
    """No fact gives a conjunct that is needed."""

    final = False
    """Whether the message already names a block that the author has facts about, and so is to be kept."""


class _NoRange(Missing):
    """A block cannot be taken apart, because the scope lacks one of its variables."""


class Derivation:
    """Derives triples about whole programs from an argument's facts and loop invariants."""

    def __init__(self, scope: BaseScope, facts: list[Triple], invariants: Mapping[Any, Invariant]) -> None:
        self._scope, self._ranges, self._invariants = scope, scope._ranges, invariants
        self._implications = [each for each in facts if each.program is None]
        self._blocks = [each for each in facts if each.program]

    def triple(self, pre: Assertion, program: str, post: Assertion, case: TurnCase) -> Triple:
        """Derive a triple with exactly this precondition and at least this postcondition, or raise."""
        known = rules.implied(pre, self._implications)
        constant = without(known, "s")
        about = [each for each in self._blocks if (each.program, each.case) == (program, case)]
        parts = [each for each in about if each.pre <= known]
        have = constant.union(*(each.post for each in parts))
        rest = _NOTHING if "False" in have else post - rules.implied(have, self._implications)
        if parts and rest and all(each.startswith(WITHIN) for each in rest):
            parts.append(self._within_ranges(known, program, rest, case))
        elif rest or not parts:
            try:
                parts.append(self._by_structure(known, program, rest, case))
            except Missing as missing:
                stated = frozenset(each for each in rest if any(each in fact.post for fact in about))
                stated = frozenset(each for each in stated if not each.startswith(WITHIN))
                if not stated and (missing.final or not about):
                    raise
                wanted = stated or self._unprovable(known, program, rest, case)
                raise self._missing(known, program, wanted, case, about) from None
        whole = rules.frame(rules.conjunction(*parts), constant)
        return rules.consequence(whole, pre=pre, post=post, using=self._implications)

    def _by_structure(self, known: Assertion, program: str, post: Assertion, case: TurnCase) -> Triple:
        kind, arguments = structure.construct(self._ranges, program)
        range_terms = frozenset(each for each in post if each.startswith(WITHIN))
        if kind == "choice":
            options = [self.triple(known, each, post, case) for each in arguments]
            return rules.choice(*options)
        if kind == ">>":
            return self._bind(known, arguments[0], None, arguments[1], post, case)
        if kind == "bind" and (then := structure.abstraction(arguments[-1])) and len(then[0]) == 1:
            return self._bind(known, arguments[0], then[0][0], then[1], post, case)
        if kind in _LOOPS:
            return self._loop(known, program, post, case)
        if whole := self._by_source(known, program, post, case):
            return whole
        if kind in _RETURNS:
            value, taken = rules.returned(self._scope, program, case)
            self._need(
                known, instance(post - range_terms, r=value) if taken else _NOTHING, f"at {shown(program)}"
            )
            found = rules.ret(self._scope, program, post - range_terms, given=known, case=case)
        elif kind in _AXIOMS and not case:
            found = _AXIOMS[kind](self._scope, known, program)
            self._need(known, found.pre, f"before {shown(program)}")
            self._need(
                rules.implied(found.post, self._implications), post - range_terms, f"after {shown(program)}"
            )
        else:
            raise self._missing(known, program, post - range_terms, case, [])
        if entails(found.post, range_terms):
            return found
        return rules.conjunction(found, self._within_ranges(known, program, range_terms, case))

    def _by_source(self, known: Assertion, call: str, post: Assertion, case: TurnCase) -> Triple | None:
        """Derive a triple about a call from the function's body. None if the term calls no such function."""
        try:
            if (body := unfolded(self._ranges, call)) is None:
                return None
            require_steady_arguments(self._scope, known, call)
            return rules.unfold(self.triple(known, body, post, case), call)
        except (_NoRange, Unfollowed) as obstacle:
            wanted = frozenset(each for each in post if not each.startswith(WITHIN))
            fact = self._missing(known, call, wanted, case, [])
            lead = (
                "or, to follow its source" if isinstance(obstacle, _NoRange) else "its source is not followed"
            )
            raise Missing(f"{fact}\n{lead}: {obstacle}") from None

    def _bind(
        self, known: Assertion, first: str, variable: str | None, second: str, post: Assertion, case: TurnCase
    ) -> Triple:
        range_terms, middle = {self._ranges.within("s", "s")}, self._likely_post(known, first)
        if variable in (None, "_"):
            middle = without(middle, "r")
        elif variable in self._ranges.needs:
            range_terms, middle = (
                range_terms | {self._ranges.within(variable, "r")},
                without(middle, variable),
            )
        else:
            raise _NoRange(f"{variable} takes the result of {shown(first)}. Give it a range in the scope.")
        before = self.triple(known, first, middle | range_terms, None)
        after = self.triple(instance(middle, r=variable or "r"), second, post, case)
        return rules.bind(before, variable, after)

    def _likely_post(self, known: Assertion, program: str) -> Assertion:
        """A postcondition worth deriving for the first half of a `bind`, whose second may need anything."""
        kind, arguments = structure.construct(self._ranges, program)
        facts = [e.post for e in self._blocks if (e.program, e.case) == (program, None) and e.pre <= known]
        more = _NOTHING
        if facts:
            more = more.union(*facts)
        elif kind in _AXIOMS:
            more = _AXIOMS[kind](self._scope, known, program).post
        elif kind == "choice":
            more = frozenset.intersection(*(self._likely_post(known, each) for each in arguments))
        elif kind == ">>":
            middle = rules.implied(without(self._likely_post(known, arguments[0]), "r"), self._implications)
            more = self._likely_post(middle, arguments[1])
        elif kind in _LOOPS[:2]:
            declared, variables = self._declared(kind, arguments)
            more = declared.exit
            if kind == "range_iter":
                more = instance(declared.holds, **dict(zip(variables, (arguments[1], "r"), strict=True)))
        else:
            with contextlib.suppress(Unfollowed):
                if body := unfolded(self._ranges, program):
                    more = self._likely_post(known, body)
        return frozenset(each for each in without(known, "s") | more if not each.startswith(WITHIN))

    def _declared(self, kind: str, arguments: list[str]) -> tuple[Invariant, list[str]]:
        """A loop's declared invariant, and the names of its body's parameters."""
        function, variables = structure.loop_body(self._ranges, arguments[-2])
        if function not in self._invariants:
            raise Refused(f"missing an invariant for the loop over {function.__name__}")
        for variable in variables:
            if variable not in self._ranges.needs:
                raise Refused(
                    f"{variable} is a variable of the loop over {function.__name__}. Give it a range."
                )
        return self._invariants[function], variables

    def _loop(self, known: Assertion, loop: str, post: Assertion, case: TurnCase) -> Triple:
        ranges, (kind, arguments) = self._ranges, structure.construct(self._ranges, loop)
        if (kind == "range_iter_break") != bool(case):
            raise Refused(
                f"{block(loop, case)} has no rule: only range_iter_break needs a case, and takes one"
            )
        declared, variables = self._declared(kind, arguments)
        *index, variable = variables
        breaks = kind == "repeat_break" or case == "break"
        body = structure.applied(ranges, arguments[-2], *variables)
        invariant = declared.holds | without(known, "s", *variables)
        first, later, bounds = {variable: arguments[-1]}, {variable: "r"}, _NOTHING
        if index:
            first[index[0]], later[index[0]] = arguments[0], f"{index[0]} + 1"
            bounds = frozenset({rules.in_range(arguments[0], index[0], arguments[1])})
        self._need(known, instance(invariant, **first), f"on entering {shown(loop)}")
        range_terms = {ranges.within("s", "s"), ranges.within(variable, "r")}
        again = instance(invariant, **later) | range_terms
        turn = self.triple(invariant | bounds, body, again, None if kind == "range_iter" else "continue")
        leaving = self.triple(invariant | bounds, body, post, "break") if breaks else None
        if kind == "range_iter":
            whole = rules.range_iter(loop, index[0], variable, turn)
        elif index:
            whole = rules.range_iter_break(loop, index[0], variable, turn, leaving)
        else:
            assert leaving
            whole = rules.repeat_break(loop, variable, turn, leaving)
        self._need(rules.implied(whole.post, self._implications), post, f"after {shown(loop)}")
        return whole

    def _within_ranges(
        self, known: Assertion, program: str, range_terms: Assertion, case: TurnCase
    ) -> Triple:
        """Check directly that the program's result and state stay within their ranges."""
        found = self._scope._side_condition(known, program, range_terms, case)
        if not found:
            raise Refused(f"in {block(program, case)}, {found.why}\nWiden that range, or add a fact.")
        return found.triple

    def _need(self, known: Assertion, wanted: Assertion, place: str) -> None:
        if not entails(known, wanted):
            absent = min(wanted - known)
            raise Missing(
                f"missing an implication that gives {shown(absent)} {place}"
                + self._near_miss(known, absent, self._implications)
            )

    def _unprovable(self, known: Assertion, program: str, rest: Assertion, case: TurnCase) -> Assertion:
        """One conjunct of `rest` that cannot be derived, to name in a message. Failing that, all of them."""
        for each in sorted(rest):
            try:
                self._by_structure(known, program, frozenset({each}), case)
            except Missing:
                if not each.startswith(WITHIN):
                    return frozenset({each})
        return rest

    def _missing(
        self, known: Assertion, program: str, wanted: Assertion, case: TurnCase, about: list[Triple]
    ) -> Missing:
        hint = self._near_miss(known, min(wanted), about) if wanted else ""
        missing = Missing(
            f"missing a fact that gives {shown(joined(wanted))} after {block(program, case)}{hint}"
        )
        missing.final = bool(about)
        return missing

    @staticmethod
    def _near_miss(known: Assertion, wanted: str, facts: list[Triple]) -> str:
        needs = sorted((each.pre - known for each in facts if wanted in each.post), key=len)
        return f"\none would, but nothing gives its precondition {shown(joined(needs[0]))}" if needs else ""
