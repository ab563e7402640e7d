"""A two-stage argument: facts in named groups, and the theorems that the rules make of them."""

import functools
import importlib.util
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..errors import RefineError, SpecError
from ..specs.spec import Spec
from .derivation import Derivation, Invariant
from .refinement import refinement
from .scope import NO_CASE, Scope, counterexample
from .terms import Refused, normal
from .triple import BaseScope, Obligation, Statement, Triple, TurnCase

if TYPE_CHECKING:
    from .proof.proving import Prover

THEOREMS = "theorems"
_BEYOND = "The solver found this case beyond the scope. If it is not meant, rule it out in the precondition."


@dataclass(frozen=True)
class Claim:
    """An obligation that is checked when it is first asked for."""

    group: str
    name: str
    outcome: Callable[[], Obligation]
    """The check within the scope's bound."""
    with_proof: Callable[[], Obligation]
    """That check, and then the attempt at a proof."""


class Argument:
    """Facts in named groups, and the theorems derived from them. In a test module, each becomes a test.

    With `prove`, each is also given to the solver, as by `refine verify --prove`.
    """

    def __init__(self, name: str, scope: Scope, *, prove: bool = False) -> None:
        self.name, self._scope, self._proves = name, scope, prove
        self._claims: list[Claim] = []
        self._facts: list[Claim] = []
        self._axioms: list[tuple[Claim, Callable[..., Any]]] = []
        self._invariants: list[tuple[Callable[..., Any], str, str]] = []

    def group(self, name: str) -> "Group":
        return Group(self, name)

    def theorem(self, name: str, pre: str, program: str, post: str, *, case: TurnCase = None) -> None:
        """Add a triple to be derived from the groups. The program itself is run only on a sample."""
        theorem = functools.partial(self._statement, pre, program, post, case)
        self._add(THEOREMS, name, lambda: self._derive(theorem()), lambda: self._prove_theorem(theorem()))

    def __iter__(self) -> Iterator[Claim]:
        return iter(self._claims)

    def _statement(self, pre: str, program: str | None, post: str, case: TurnCase) -> Statement:
        ranges = self._scope._ranges
        after = ranges.assertion(post, result=program is not None)
        return Statement(ranges.assertion(pre), program and normal(program), after, case)

    def _add(
        self, group: str, name: str, check: Callable[[], Obligation], prove: Callable[[], Obligation] | str
    ) -> Claim:
        """`prove` attempts the proof, or says why there can be none."""
        if any((each.group, each.name) == (group, name) for each in self._claims):
            raise SpecError(f"{self.name} has two claims called {name!r} in {group!r}. Rename one.")
        outcome = functools.cache(lambda: replace(check(), name=f"{self.name}/{group}/{name}"))

        @functools.cache
        def with_proof() -> Obligation:
            require_solver()
            checked = replace(outcome(), proved=False)
            if not checked or isinstance(prove, str):
                return replace(checked, why=checked.why or f"not proved: {prove}")
            found = prove()
            if found.verdict == "fails":
                return replace(
                    checked, verdict="fails", why=f"{found.why}\n{_BEYOND}", types=found.types, _triple=None
                )
            if not found:
                return replace(checked, why=f"not proved: {found.why}", types=found.types)
            return replace(found, name=checked.name, cases=checked.cases)

        self._claims.append(Claim(group, name, outcome, with_proof))
        return self._claims[-1]

    def _derived(self, scope: BaseScope, facts: list[Triple], theorem: Statement) -> Triple:
        """Derive the theorem in a scope from its facts, or raise `Refused`."""
        ranges, (pre, program, post, case) = scope._ranges, theorem
        invariants: dict[Any, Invariant] = {}
        for body, holds, exit in self._invariants:
            so_far = invariants.get(body, Invariant())
            invariants[body] = Invariant(
                so_far.holds | ranges.assertion(holds), so_far.exit | ranges.assertion(exit, result=True)
            )
        try:
            return Derivation(scope, facts, invariants).triple(pre, program or "", post, case)
        except RecursionError:
            why = f"{program} calls itself without end as its source is followed. Give a fact about the call."
            raise Refused(why) from None

    def _derive(self, theorem: Statement) -> Obligation:
        scope, ranges, program = self._scope, self._scope._ranges, theorem.program or ""
        outcomes = [each.outcome() for each in self._facts]
        ranges.require_known([program], set())
        cases = len(ranges.cases(ranges.variables(*theorem.pre, program, "s"), theorem.pre, strict=True))
        try:
            if not cases:
                raise Refused(NO_CASE)
            triple = self._derived(scope, [each.triple for each in outcomes if each], theorem)
        except Refused as refusal:
            unusable = "".join(f"\n{each.name} could not be used" for each in outcomes if not each)
            return Obligation("", "undecided", 0, scope._bound, f"{refusal}{unusable}")
        if why := counterexample(scope, theorem.pre, program, theorem.post, theorem.case):
            why += "\nThe rules gave this theorem, so look for a side effect in what it calls."
            return Obligation("", "fails", cases, scope._bound, why)
        return Obligation("", "holds", cases, scope._bound, _triple=triple)

    @functools.cached_property
    def _prover(self) -> "Prover":
        """A function with an axiom that does not hold in the scope gets none, and so is translated."""
        from .proof.proving import Prover

        doubtful, axioms = [about for claim, about in self._axioms if not claim.outcome()], dict[Any, Any]()
        for claim, about in self._axioms:
            if about not in doubtful:
                axioms.setdefault(about, {})[claim.name] = claim.outcome().triple.post
        return Prover(self._scope, axioms)

    def _prove_theorem(self, theorem: Statement) -> Obligation:
        """Derive the theorem again from the proved facts alone. Each side condition goes to the solver."""
        facts = [each.with_proof() for each in self._facts]
        proved = [each for each in facts if each.proved]
        found = self._prover.theorem(
            theorem, proved, lambda scope: self._derived(scope, [e.triple for e in proved], theorem)
        )
        unusable = "".join(f"\n{each.name} could not be used" for each in facts if not each.proved)
        return replace(found, why=found.why + unusable) if found.verdict == "undecided" else found


def require_solver() -> None:
    if not importlib.util.find_spec("z3"):
        raise RefineError("a proof needs z3, so install it with `pip install 'refine-check[prove]'`.")


@dataclass(frozen=True)
class Group:
    """Facts on one topic. A block is written as it stands in the spec, in terms of the scope's variables."""

    _argument: Argument
    _name: str

    def triple(self, name: str, pre: str, program: str, post: str, *, case: TurnCase = None) -> None:
        check = functools.partial(self._argument._scope.triple, pre, program, post, case=case)
        self._fact(name, check, pre, program, post, case)

    def implication(self, name: str, pre: str, post: str) -> None:
        self._fact(name, lambda: self._argument._scope.implication(pre, post), pre, None, post, None)

    def axiom(self, name: str, holds: str, *, about: Callable[..., Any]) -> None:
        """State what a proof may assume of a function that it cannot follow. It is checked in the scope."""
        if not callable(about):
            raise SpecError(f"the axiom {name!r} is about {about!r}. Give the function itself.")
        check = functools.partial(self._argument._scope.implication, "", holds)
        claim = self._argument._add(self._name, name, check, "an axiom is assumed beyond the bound")
        self._argument._axioms.append((claim, about))

    def invariant(self, body: Callable[..., Any], holds: str, *, exit: str = "") -> None:
        """Add to the invariant of the loop with this body. `exit` holds of a break's value, `r`."""
        self._argument._invariants.append((body, holds, exit))

    def refinement(self, concrete: Spec, abstract: Spec) -> None:
        """Claim that on each small input of the first spec, the second allows all of the first's results."""
        name = f"{concrete.name} refines {abstract.name}"
        self._argument._add(
            self._name, name, lambda: refinement(concrete, abstract), "a refinement is only checked"
        )

    def _fact(self, name: str, check: Callable[[], Obligation], *stated: Any) -> None:
        argument = self._argument

        def prove() -> Obligation:
            return argument._prover.prove(argument._statement(*stated))

        argument._facts.append(argument._add(self._name, name, check, prove))
