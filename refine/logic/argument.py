"""A two-stage argument: facts in named groups, and the theorems that the rules make of them."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..errors import SpecError
from ..specs.spec import Spec
from .derivation import Derivation, Invariant
from .refinement import refinement
from .scope import NO_CASE, Scope, counterexample
from .terms import Refused, normal
from .triple import Obligation, TurnCase

THEOREMS = "theorems"


@dataclass(frozen=True)
class Claim:
    """An obligation that is checked when it is first asked for."""

    group: str
    name: str
    outcome: Callable[[], Obligation]


class Argument:
    """Facts in named groups, and the theorems derived from them. In a test module, each becomes a test."""

    def __init__(self, name: str, scope: Scope) -> None:
        self.name, self._scope = name, scope
        self._claims: list[Claim] = []
        self._facts: list[Claim] = []
        self._invariants: list[tuple[Callable[..., Any], str, str]] = []

    def group(self, name: str) -> "Group":
        return Group(self, name)

    def theorem(self, name: str, pre: str, program: str, post: str, *, case: TurnCase = None) -> None:
        """Add a triple to be derived from the groups. The program itself is run only on a sample."""
        self._add(THEOREMS, name, lambda: self._derive(pre, program, post, case))

    def __iter__(self) -> Iterator[Claim]:
        return iter(self._claims)

    def _add(self, group: str, name: str, outcome: Callable[[], Obligation]) -> Claim:
        if any((each.group, each.name) == (group, name) for each in self._claims):
            raise SpecError(f"{self.name} has two claims called {name!r} in {group!r}. Rename one.")
        named = functools.cache(lambda: replace(outcome(), name=f"{self.name}/{group}/{name}"))
        self._claims.append(Claim(group, name, named))
        return self._claims[-1]

    def _derive(self, pre: str, program: str, post: str, case: TurnCase) -> Obligation:
        scope, ranges = self._scope, self._scope._ranges
        invariants: dict[Any, Invariant] = {}
        for body, holds, exit in self._invariants:
            so_far = invariants.get(body, Invariant())
            invariants[body] = Invariant(
                so_far.holds | ranges.assertion(holds), so_far.exit | ranges.assertion(exit, result=True)
            )
        outcomes = [each.outcome() for each in self._facts]
        before, after = ranges.assertion(pre), ranges.assertion(post, result=True)
        ranges.require_known([program], set())
        cases = len(ranges.cases(ranges.variables(*before, program, "s"), before, strict=True))
        try:
            if not cases:
                raise Refused(NO_CASE)
            derivation = Derivation(scope, [each.triple for each in outcomes if each], invariants)
            triple = derivation.triple(before, normal(program), after, case)
        except Refused as refusal:
            unusable = "".join(f"\n{each.name} could not be used" for each in outcomes if not each)
            return Obligation("", "undecided", 0, scope._bound, f"{refusal}{unusable}")
        except RecursionError:
            why = f"{program} calls itself without end as its source is followed. Give a fact about the call."
            return Obligation("", "undecided", 0, scope._bound, why)
        if why := counterexample(scope, before, program, after, case):
            why += "\nThe rules gave this theorem, so look for a side effect in what it calls."
            return Obligation("", "fails", cases, scope._bound, why)
        return Obligation("", "holds", cases, scope._bound, _triple=triple)


@dataclass(frozen=True)
class Group:
    """Facts on one topic. A block is written as it stands in the spec, in terms of the scope's variables."""

    _argument: Argument
    _name: str

    def triple(self, name: str, pre: str, program: str, post: str, *, case: TurnCase = None) -> None:
        self._fact(name, lambda: self._argument._scope.triple(pre, program, post, case=case))

    def implication(self, name: str, pre: str, post: str) -> None:
        self._fact(name, lambda: self._argument._scope.implication(pre, post))

    def invariant(self, body: Callable[..., Any], holds: str, *, exit: str = "") -> None:
        """Add to the invariant of the loop with this body. `exit` holds of a break's value, `r`."""
        self._argument._invariants.append((body, holds, exit))

    def refinement(self, concrete: Spec, abstract: Spec) -> None:
        """Claim that on each small input of the first spec, the second allows all of the first's results."""
        name = f"{concrete.name} refines {abstract.name}"
        self._argument._add(self._name, name, lambda: refinement(concrete, abstract))

    def _fact(self, name: str, outcome: Callable[[], Obligation]) -> None:
        self._argument._facts.append(self._argument._add(self._name, name, outcome))
