"""The rules of section 3.1. Each gives a triple, or raises an error that says which premise does not fit.

A triple speaks only of the values in its scope. So wherever a result or a state is handed on, the premise
must show that it stays in range: the `within_` conjuncts, which a direct check records by itself.
An axiom runs its one statement, to see that its expressions are defined and mean what they say.
Nothing here runs more.
"""

from collections.abc import Iterable

from . import structure, unfolding
from .premises import (
    arguments_of,
    buildable,
    exists,
    require,
    require_about,
    require_entailed,
    require_holds,
    require_in_range,
    require_independent,
    require_steady,
    scope_of,
)
from .terms import WITHIN, Assertion, conjuncts, entails, free, instance, joined, normal, shown, without
from .triple import BaseScope, Triple, TurnCase, established

__all__ = [
    "any_of",
    "assert_",
    "assume",
    "bind",
    "choice",
    "conjunction",
    "consequence",
    "emit",
    "fix",
    "frame",
    "induction_step",
    "pre_exists",
    "range_iter",
    "range_iter_break",
    "repeat_break",
    "ret",
    "step",
    "unfold",
    "update",
]

Given = str | Assertion


def ret(scope: BaseScope, program: str, post: Given, *, given: Given = "", case: TurnCase = None) -> Triple:
    """{Q(a)} ret(a) {Q}. With a case, the program is `continue_(a)`, `break_(a)` or `ret` of a turn."""
    ranges = scope._ranges
    after, (value, taken) = ranges.assertion(post, result=True), returned(scope, program, case)
    pre = ranges.assertion(given) | (instance(after, r=value) if taken else frozenset())
    return _axiom(scope, pre, program, after if taken else frozenset({"False"}), case)


def returned(scope: BaseScope, program: str, case: TurnCase) -> tuple[str, bool]:
    """The value that the program returns, and whether the case takes it."""
    kind, arguments = structure.construct(scope._ranges, program)
    require(kind in ("ret", "continue_", "break_"), f"{program} does not just return a value")
    value = arguments[0] if arguments else "None"
    if not case:
        return value if kind == "ret" else f"{kind[:-1].title()}({value})", True
    if kind == "ret":
        kind, arguments = structure.construct(scope._ranges, value)
        require(kind in ("Continue", "Break"), f"{program} does not return Continue(...) or Break(...)")
    return (arguments[0] if arguments else "None"), kind.lower().startswith(case)


def assume(scope: BaseScope, pre: Given, program: str) -> Triple:
    """{P} assume(Q) {P and Q}."""
    before = scope._ranges.assertion(pre)
    return _axiom(scope, before, program, before | condition(scope, program, "assume"))


def assert_(scope: BaseScope, pre: Given, program: str) -> Triple:
    """{P and Q} assert_(Q) {P and Q}."""
    before = scope._ranges.assertion(pre) | condition(scope, program, "assert_")
    return _axiom(scope, before, program, before)


def condition(scope: BaseScope, program: str, kind: str) -> Assertion:
    """The condition of an `assume` or an `assert_`, as an assertion about the state `s`."""
    [test] = arguments_of(scope, program, kind, 1)
    if structure.abstraction(test):
        test = structure.applied(scope._ranges, test, "s")
    return conjuncts(test)


def any_of(scope: BaseScope, pre: Given, program: str) -> Triple:
    """{P} any_of(A) {P and r in A}."""
    before, [values] = scope._ranges.assertion(pre), arguments_of(scope, program, "any_of", 1)
    return _axiom(scope, before, program, before | {normal(f"r in ({values})")})


def emit(scope: BaseScope, pre: Given, program: str) -> Triple:
    """{P} emit(e) {P}."""
    require(structure.construct(scope._ranges, program)[0] == "emit", f"{program} is not an emit")
    return _axiom(scope, scope._ranges.assertion(pre), program, scope._ranges.assertion(pre))


def update(scope: BaseScope, pre: Given, program: str) -> Triple:
    """{P} update(f) {some s1 has P(s1) and s == f(s1)}. It takes `update_any` too."""
    many = structure.construct(scope._ranges, program)[0] == "update_any"
    [function] = arguments_of(scope, program, "update_any" if many else "update", 1)
    return _strongest(scope, pre, program, f"s {'in' if many else '=='} ({function})(_s1)")


def step(scope: BaseScope, pre: Given, program: str) -> Triple:
    """{P} step(f) {some s1 has P(s1) and (r, s) in f(s1)}."""
    [relation] = arguments_of(scope, program, "step", 1)
    return _strongest(scope, pre, program, f"(r, s) in ({relation})(_s1)")


def _strongest(scope: BaseScope, pre: Given, program: str, relation: str) -> Triple:
    """The triple whose postcondition says that some earlier state `_s1` met `pre`, and the relation holds."""
    before = scope._ranges.assertion(pre)
    witness = exists(scope, "s", "_s1", instance(before, s="_s1") | {relation})
    return _axiom(scope, before, program, frozenset({witness}))


def pre_exists(premise: Triple, variable: str) -> Triple:
    """From {P(x)} f {Q} for every x: {some x has P(x)} f {Q}."""
    scope = scope_of(premise)
    require(variable != "s", "the state cannot be quantified away")
    require_independent(
        scope,
        [variable],
        [premise],
        [premise.program or "", *premise.post],
        "the program or its postcondition",
    )
    rest = without(premise.pre, variable)
    pre = rest | {exists(scope, variable, variable, premise.pre - rest)}
    return established(scope, pre, premise.program, premise.post, premise.case)


def consequence(
    premise: Triple,
    *,
    pre: Given | None = None,
    post: Given | None = None,
    using: Iterable[Triple] = (),
    result: str | None = None,
) -> Triple:
    """A stronger precondition or a weaker postcondition: by dropping conjuncts, or by the implications.

    In implications about the result, the variable that `result` names stands for it.
    """
    scope, using = scope_of(premise), list(using)
    for each in using:
        require(isinstance(each, Triple) and each.scope is scope, f"{each} is not established in this scope")
        require(each.program is None, f"{each} is not an implication")
    ranges = scope._ranges
    before = premise.pre if pre is None else ranges.assertion(pre)
    after = premise.post if post is None else ranges.assertion(post, result=True)
    require_entailed(implied(before, using), premise.pre, "the new precondition")
    known, wanted = premise.post, after
    if not entails(known, wanted):
        if ranges.within("s", "s") not in known:
            using = [each for each in using if "s" not in free(*each.pre, *each.post)]
        if result:
            require_independent(scope, [result], using, [*known, *wanted], "the postconditions")
            require_in_range(premise, result)
            known, wanted = instance(known, r=result), instance(wanted, r=result)
        require_entailed(implied(known, using), wanted, "the premise's postcondition")
    kept = {each for each in premise.post if each.startswith(WITHIN)}
    return established(scope, before, premise.program, after | kept, premise.case)


def implied(known: Assertion, implications: list[Triple]) -> Assertion:
    """The known conjuncts, and all that follow from them by the implications."""
    while more := [each.post for each in implications if each.pre <= known and not each.post <= known]:
        known = known.union(*more)
    return known


def conjunction(*premises: Triple) -> Triple:
    """From {P1} f {Q1} and {P2} f {Q2}: {P1 and P2} f {Q1 and Q2}."""
    scope, first = scope_of(*premises), premises[0]
    for each in premises:
        require_about(each, first.program or "", first.case)
    pre = frozenset[str]().union(*(each.pre for each in premises))
    post = frozenset[str]().union(*(each.post for each in premises))
    return established(scope, pre, first.program, post, first.case)


def frame(premise: Triple, constant: Given) -> Triple:
    """From {P} f {Q}: {P and C} f {Q and C}, for an assertion C that says nothing of the state."""
    scope = scope_of(premise)
    kept = scope._ranges.assertion(constant)
    require("s" not in free(*kept), f"{shown(joined(kept))} is about the state, which the program may change")
    return established(scope, premise.pre | kept, premise.program, premise.post | kept, premise.case)


def choice(*premises: Triple) -> Triple:
    """From {P} f {Q} and {P} g {Q}: {P} choice(f, g) {Q}."""
    scope, first = scope_of(*premises), premises[0]
    possible = [each.post for each in premises if "False" not in each.post] or [first.post]
    post = frozenset.intersection(*possible)
    for each in premises:
        require(each.case == first.case, "the premises are about different cases")
        require_entailed(first.pre, each.pre, "the first precondition")
        require_entailed(each.post, frozenset(e for e in possible[0] if not e.startswith(WITHIN)), f"{each}")
    program = normal(f"choice({', '.join(each.program or '' for each in premises)})")
    return established(scope, first.pre, program, post, first.case)


def bind(first: Triple, variable: str | None, second: Triple) -> Triple:
    """From {P} f {Q} and {Q(x)} g {R}: {P} bind(f, lambda x: g) {R}. With no variable, it is `f >> g`."""
    scope = scope_of(first, second)
    require(first.case is None, "the first premise must be about the whole of its program")
    known, post = first.post, second.post
    require_in_range(first, "s")
    require(variable != "_" or "_" not in free(second.program or "s"), "`_` is read, so give it a name")
    if variable not in (None, "_"):
        post = frozenset(each for each in post if not each.startswith(WITHIN) or variable not in free(each))
        known = without(known, variable)
        require_independent(scope, [variable], [second], post, "the last postcondition")
        require_in_range(first, variable)
        known = instance(known, r=variable)
    require_entailed(known, second.pre, "the first postcondition")
    if variable:
        program = normal(f"bind({first.program}, lambda {variable}: {second.program})")
    else:
        program = buildable(scope, first.pre, f"({first.program}) >> ({second.program})")
    return established(scope, first.pre, program, post, second.case)


def unfold(premise: Triple, call: str) -> Triple:
    """From {P} body {Q}: {P} call {Q}, where the body is that of the called function."""
    scope = scope_of(premise)
    body = unfolding.unfolded(scope._ranges, normal(call))
    require(body is not None, f"{call} does not call a function of the spec")
    unfolding.require_steady_arguments(scope, premise.pre, normal(call))
    require_about(premise, body or "", premise.case)
    return established(scope, premise.pre, buildable(scope, premise.pre, call), premise.post, premise.case)


def repeat_break(loop: str, variable: str, continuing: Triple, breaking: Triple) -> Triple:
    """From {P(a)} f(a); continue_case {P} and {P(a)} f(a); break_case {Q}: {P(a0)} the loop {Q}."""
    scope = scope_of(continuing, breaking)
    body, initial = arguments_of(scope, loop, "repeat_break", 2)
    _invariant(continuing, "continue", body, {variable: "r"}, continuing.pre)
    pre = _entry(scope, loop, instance(continuing.pre, **{variable: initial}), variable, initial)
    return established(scope, pre, normal(loop), _exit(continuing, breaking, [variable]), None)


def range_iter(loop: str, index: str, variable: str, turn: Triple) -> Triple:
    """From {low <= i < high and P(i, a)} f(i, a) {P(i + 1, r)}: {P(low, a0)} the loop {P(high, r)}."""
    return _range(loop, "range_iter", index, variable, turn, None)


def range_iter_break(
    loop: str, index: str, variable: str, continuing: Triple, breaking: Triple | None = None
) -> Triple:
    """As `range_iter`, for the loop's continue case. Given `breaking` too, its break case instead."""
    whole = _range(loop, "range_iter_break", index, variable, continuing, "continue")
    if breaking is None:
        return whole
    post = _exit(continuing, breaking, [index, variable])
    return established(scope_of(continuing, breaking), whole.pre, whole.program, post, "break")


def in_range(low: str, index: str, high: str) -> str:
    return normal(f"({low}) <= {index} < ({high})")


def _range(loop: str, kind: str, index: str, variable: str, turn: Triple, case: TurnCase) -> Triple:
    scope = scope_of(turn)
    ranges, (low, high, body, initial) = scope._ranges, arguments_of(scope, loop, kind, 4)
    invariant = turn.pre - {in_range(low, index, high)}
    require_independent(scope, [index, variable], [turn], [low, high], "the loop's bounds")
    _invariant(turn, case, body, {index: f"{index} + 1", variable: "r"}, invariant)
    pre = _entry(scope, loop, instance(invariant, **{index: low, variable: initial}), variable, initial)
    indices = f"({low}) <= ({high}) and all({ranges.within(index, '_i')} for _i in range({low}, {high}))"
    require_holds(scope, pre, f"type({low}) is type({high}) is int", "the bounds are not plain integers")
    require_holds(scope, pre, indices, f"the bounds are out of order, or {index} leaves its range")
    kept = {ranges.within("s", "s"), ranges.within(variable, "r")}
    return established(
        scope, pre, normal(loop), instance(invariant, **{index: high, variable: "r"}) | kept, case
    )


def _invariant(
    turn: Triple, case: TurnCase, body: str, next_values: dict[str, str], invariant: Assertion
) -> None:
    """Require that a turn of the loop's body keeps the invariant, and stays within the ranges."""
    scope, variables = turn.scope, list(next_values)
    require_independent(scope, variables, [turn], [body], "the loop's body")
    require_about(turn, structure.applied(scope._ranges, body, *variables), case)
    require_in_range(turn, "s")
    require_in_range(turn, variables[-1])
    require_entailed(turn.post, instance(invariant, **next_values), "the body's postcondition")


def _entry(scope: BaseScope, loop: str, pre: Assertion, variable: str, initial: str) -> Assertion:
    """A loop's precondition, after checking that the loop can be built and starts within its range."""
    buildable(scope, pre, loop)
    body = structure.construct(scope._ranges, loop)[1][-2]
    for argument in structure.bound_arguments(scope._ranges, body):
        require_steady(scope, pre, argument, shared=True)
    require_holds(scope, pre, scope._ranges.within(variable, initial), f"{variable} starts outside its range")
    return pre


def _exit(continuing: Triple, breaking: Triple, variables: list[str]) -> Assertion:
    """A loop's postcondition, from the premise about the turn that breaks."""
    require_about(breaking, continuing.program or "", "break")
    require_entailed(continuing.pre, breaking.pre, "the invariant")
    post = frozenset(e for e in breaking.post if not e.startswith(WITHIN) or free(e).isdisjoint(variables))
    require_independent(breaking.scope, variables, [breaking], post, "the loop's postcondition")
    return post


def induction_step(
    scope: BaseScope, pre: Given, functional: str, argument: str, result: str, post: Given
) -> str:
    """The program `F(w, a)` for the premise of `fix`. Its `w` does all that the hypothesis lets it do.

    `result` is a variable whose range holds the function's results.
    """
    ranges = scope._ranges
    before = joined(ranges.assertion(pre) | {ranges.within(argument, argument), ranges.within("s", "s")})
    after = joined(each for each in ranges.assertion(post, result=True) if not each.startswith(WITHIN))
    pairs = f"(r, s) for r in {ranges.range_of(result)} for s in {ranges.range_of('s')}"
    ends = f"[{pairs} if _surely(lambda: {after})]"
    w = f"lambda {argument}: assert_(lambda s: _surely(lambda: {before})) >> step(lambda _: {ends})"
    return normal(f"({functional})({w}, {argument})")


def fix(premise: Triple, functional: str, argument: str, result: str) -> Triple:
    """From the triple about the `induction_step`: {P(a)} lfix(F)(a) {Q}."""
    scope = scope_of(premise)
    require_independent(
        scope, [argument], [premise], [functional, scope._ranges.range_of(result)], "the functional"
    )
    program = induction_step(scope, premise.pre, functional, argument, result, premise.post)
    require_about(premise, program, None)
    require_in_range(premise, "s")
    require_in_range(premise, result)
    return established(scope, premise.pre, normal(f"lfix({functional})({argument})"), premise.post, None)


def _axiom(scope: BaseScope, pre: Assertion, program: str, post: Assertion, case: TurnCase = None) -> Triple:
    safe = scope._side_condition(pre, program, post - pre, case)
    require(bool(safe), f"{shown(program)} can fail: {safe.why}")
    return established(scope, pre, normal(program), post | safe.triple.post, case)
