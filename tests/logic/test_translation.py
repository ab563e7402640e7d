"""The translator against Python itself, on generated expressions and values."""

from collections import Counter
from random import Random

import pytest
from logic import expressions

from refine.logic import Scope
from refine.logic.proof.formulas import Encoding, negated, one_of
from refine.logic.proof.proving import Prover
from refine.logic.proof.solving import solved
from refine.logic.proof.translating import Translated
from refine.logic.terms import free
from refine.logic.triple import Statement

COUNT = 600
SAMPLES = [expressions.values(Random(seed)) for seed in range(20)]
SCOPE = Scope("samples", expressions.NAMES, **{name: [each[name] for each in SAMPLES] for name in SAMPLES[0]})


def compared(text, values, encoding):
    """What the solver makes of the expression, where the variables are unknowns that equal these values.

    It is asked whether Python's own outcome is possible, so "unsat" would be a false proof.
    """
    try:
        outcome = [eval(text, expressions.NAMES | values)]
    except Exception:
        outcome = []
    names = expressions.NAMES | {f"{name}_": each for name, each in values.items()} | {"outcome": outcome}
    SCOPE._ranges.names.update(names)
    pre = frozenset(f"{name} == {name}_" for name in free(text) & values.keys())
    post = (
        f"(lambda x: x == outcome[0] and type(x) is type(outcome[0]))({text})"
        if outcome
        else f"({text}, 1)[1]"
    )
    statement = Statement(pre, None, frozenset([post]), None)
    found = Translated(SCOPE._ranges, Prover(SCOPE, {})._type_of, {}, statement, encoding)
    known = [*found.t.definitions, *(each.formula for each in found.pre)]
    fails = one_of(*(each.condition for each in found.failures))
    if not outcome:
        return "misses an exception" if solved([*known, fails], 100_000)[0] == "unsat" else "raises"
    is_wrong = one_of(*(each.condition for each in found.failures if "could not show" in each.why))
    is_inexact = one_of(*(each.condition for each in found.failures if "could not show" not in each.why))
    if solved([*known, fails], 100_000)[0] == "unsat":
        return "has no model" if solved(known, 100_000)[0] == "unsat" else "agrees"
    if solved([*known, one_of(is_inexact, negated(is_wrong))], 100_000)[0] == "unsat":
        return "gives another value"
    return "unproved"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["int", "bool", "any"])
def test_the_translation_has_pythons_meaning(kind):
    random, found = Random(kind), Counter()
    for _ in range(COUNT):
        text, values = expressions.expression(random, kind, random.randint(1, 3)), expressions.values(random)
        answer = compared(text, values, Encoding(random.random() < 0.5, False))
        assert answer in ("agrees", "raises", "unproved"), (text, values)
        found[answer] += 1
    assert found["agrees"] > 3 * found["unproved"], found
