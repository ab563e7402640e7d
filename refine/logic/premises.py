"""What the rules ask of their premises. Each check raises `Refused`, saying what does not fit."""

import ast
from collections.abc import Iterable

from . import structure
from .terms import Assertion, Refused, entails, free, joined, normal, shown, tree
from .triple import BaseScope, Triple, TurnCase, block


def require(fits: bool, complaint: str) -> None:
    if not fits:
        raise Refused(complaint)


def scope_of(*premises: Triple) -> BaseScope:
    """The scope of the premises, which must be established triples about programs, all from one scope."""
    for each in premises:
        require(isinstance(each, Triple) and bool(each.program), f"{each!r} is not an established triple")
    require(len({each.scope for each in premises}) == 1, "the premises must come from one scope")
    return premises[0].scope


def arguments_of(scope: BaseScope, program: str, kind: str, count: int) -> list[str]:
    """The arguments of a term, which must call the construct `kind` with `count` of them."""
    found, arguments = structure.construct(scope._ranges, program)
    require((found, len(arguments)) == (kind, count), f"{program} is not a call of {kind}")
    return arguments


def require_about(premise: Triple, program: str, case: TurnCase) -> None:
    require(
        (premise.program, premise.case) == (program, case), f"{premise} is not about {block(program, case)}"
    )


def require_entailed(known: Assertion, wanted: Assertion, source: str) -> None:
    require(entails(known, wanted), f"{source} does not give {shown(joined(wanted - known))}")


def require_in_range(premise: Triple, variable: str) -> None:
    """Require that the premise keeps its result in the variable's range, or for "s" its state."""
    in_range = frozenset({premise.scope._ranges.within(variable, "s" if variable == "s" else "r")})
    program = block(premise.program or "", premise.case)
    require(
        entails(premise.post, in_range),
        f"{program} can leave the range of {variable}, beyond which nothing was checked. Widen the range.",
    )


def require_independent(
    scope: BaseScope, variables: list[str], premises: list[Triple], terms: Iterable[str], place: str
) -> None:
    """Require that no range in use and none of the terms depends on the variables, which a rule varies."""
    ranges, mentioned = scope._ranges, free(*terms)
    used = ranges.variables("s", *(e for p in premises for e in (*p.pre, *p.post, p.program or "s")))
    require(len(set(variables)) == len(variables), "the index and the variable must differ")
    for variable in variables:
        require(variable in ranges.needs and variable != "s", f"{variable} needs a range in the scope")
        require(variable not in mentioned, f"{variable} changes, so it cannot occur in {place}")
        for other in {*used, *variables} & set(ranges.needs):
            require(
                variable not in ranges.needs[other],
                f"{variable} changes, so the range of {other} cannot use it",
            )


def exists(scope: BaseScope, variable: str, name: str, assertion: Assertion) -> str:
    """A term which says that the assertion holds for some `name` in the variable's range."""
    return normal(
        f"any(_surely(lambda: {joined(assertion)}) for {name} in {scope._ranges.range_of(variable)})"
    )


def require_holds(scope: BaseScope, pre: Assertion, term: str, complaint: str) -> None:
    """Require a side condition: the term is true in every case that meets `pre`."""
    found = scope._side_condition(pre, None, frozenset({normal(term)}), None)
    require(bool(found), f"{complaint}: {found.why}")


def require_steady(scope: BaseScope, pre: Assertion, argument: str, shared: bool) -> None:
    """Require that an argument gives an equal value each time, and a hashable one if it is `shared`.

    Python evaluates an argument once, before the call. A rule may move it to where it is used only if that
    changes nothing. An argument is `shared` if it may be used more than once.
    """
    kind, parts = structure.construct(scope._ranges, argument)
    if kind in ("partial", "lfix"):
        for each in parts:
            require_steady(scope, pre, each, shared=True)
    elif not isinstance(tree(argument), (ast.Name, ast.Constant, ast.Lambda)):
        test = normal(f"_steady(lambda: ({argument}), {shared})")
        found = scope._side_condition(pre, None, frozenset({test}), None)
        wanted = "an equal, hashable value" if shared else "an equal value"
        require(
            bool(found),
            f"cannot follow {shown(argument)}, which does not give {wanted} each time it is evaluated. "
            f"Give a fact about the whole block.\n{found.why}",
        )


def buildable(scope: BaseScope, pre: Assertion, program: str) -> str:
    """The program in normal form, after checking that it can be built in every case that meets `pre`.

    Python evaluates a call's arguments, and both sides of `>>`, before anything runs.
    """
    require_holds(scope, pre, f"({program}) is not None", f"{shown(program)} cannot always be built")
    return normal(program)
