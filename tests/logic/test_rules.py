"""The rules of the logic: they refuse premises that do not fit, and what they derive is true."""

import dataclasses
import functools
import itertools
from collections import Counter
from random import Random

import pytest

from refine.logic import Scope, rules
from refine.logic.scope import check
from refine.logic.terms import Refused
from refine.logic.triple import Triple
from refine.program import assume, bind, choice, ret


def doubling(w, x):
    return choice(assume(x == 0) >> ret(0), assume(x > 0) >> bind(w(x - 1), lambda y: ret(y + 2)))


def runaway(w, x):
    return ret(9) if x == 4 else w(x + 1)


SCOPE = Scope("3", globals(), i=range(4), x=range(4), y=range(7), s=range(3))


def fact(*statement, **case):
    return SCOPE.triple(*statement, **case).triple


def directly(triple):
    return check(triple.scope, triple.pre, triple.program, triple.post, triple.case, strict=False)


def test_a_triple_cannot_be_forged():
    with pytest.raises(TypeError):
        Triple(SCOPE, frozenset(), "ret(0)", frozenset({"False"}), None)
    with pytest.raises(TypeError):
        dataclasses.replace(fact("", "ret(0)", ""), post=frozenset({"False"}))
    with pytest.raises(Refused, match="no premise"):
        fact("", "ret(0)", "r == 1")
    with pytest.raises(Refused, match="not an established triple"):
        rules.choice(SCOPE.triple("", "ret(0)", "r == 1"))


@pytest.mark.parametrize(
    ("attempt", "complaint"),
    [
        (lambda: rules.bind(fact("", "ret(1)", ""), "x", fact("x > 0", "ret(x)", "")), "does not give x > 0"),
        (
            lambda: rules.bind(fact("", "ret(5)", ""), "x", fact("", "ret(x)", "r < 4")),
            "leave the range of x",
        ),
        (
            lambda: rules.bind(fact("", "ret(False)", ""), "x", fact("", "ret(x)", "r is not False")),
            "leave the range of x",
        ),
        (lambda: rules.any_of(SCOPE, "", "any_of([float('nan')])"), "is false"),
        (lambda: rules.bind(fact("", "ret(1)", ""), "x", fact("", "ret(x)", "r == x")), "cannot occur"),
        (lambda: rules.choice(fact("", "ret(1)", "r == 1"), fact("", "ret(2)", "")), "does not give r == 1"),
        (lambda: rules.conjunction(fact("", "ret(1)", ""), fact("", "ret(2)", "")), "is not about"),
        (lambda: rules.consequence(fact("x > 0", "ret(x)", "r > 0"), pre=""), "does not give x > 0"),
        (lambda: rules.frame(fact("", "update(lambda s: 0)", ""), "s == 1"), "about the state"),
        (lambda: rules.pre_exists(fact("x > 0", "ret(x)", ""), "x"), "cannot occur"),
        (
            lambda: rules.choice(fact("", "ret(1)", ""), Scope("", {}).triple("", "ret(1)", "").triple),
            "one scope",
        ),
    ],
)
def test_premises_that_do_not_fit(attempt, complaint):
    with pytest.raises(Refused, match=complaint):
        attempt()


@pytest.mark.parametrize(
    ("body", "variable"),
    [
        ("break_(1) if x > 3 else continue_(x + 1)", "x"),
        ("bind(get_state(), lambda n: break_(1) if n > 2 else update(lambda s: s + 1) >> continue_(x))", "s"),
    ],
)
def test_a_loop_that_leaves_the_scope_gives_nothing(body, variable):
    """On every case of the scope the body never breaks, and yet the loop ends."""
    loop = f"repeat_break(lambda x: {body}, 0)"
    assert SCOPE.triple("", loop, "False").verdict == "fails"
    with pytest.raises(Refused, match=f"leave the range of {variable}"):
        rules.repeat_break(
            loop, "x", fact("", body, "", case="continue"), fact("", body, "False", case="break")
        )


def test_fix():
    def derive(functional, post):
        step = rules.induction_step(SCOPE, "", functional, "x", "y", post)
        return rules.fix(fact("", step, post), functional, "x", "y")

    assert directly(derive("doubling", "r == 2 * x"))
    with pytest.raises(Refused, match="no premise"):
        derive("doubling", "r == x")
    with pytest.raises(Refused, match="assert_ fails"):
        derive("runaway", "False")


ATOMS = ["x < 2", "x > 0", "x == s", "s < 2", "s > 0", "i <= x", "x < 4", "s < 3"]
RESULTS = ["r < 2", "r == 0", "r == x", "r < 4", "r == s", "type(r) is int"]
VALUES = ["0", "x", "x + 1", "(x + 1) % 4", "i", "2 // x", "x > 0", "x / 1"]
CHANGES = ["s + 1", "(s + 1) % 3", "0", "x % 3", "s > 0"]


def random_derivation(random, depth):
    """A random rule's name, and the triple that it derives from random premises. It may raise `Refused`."""
    pick = random.choice

    def some(atoms):
        return " and ".join(random.sample(atoms, pick([0, 0, 1, 1, 2])))

    def strongest(pre, program, case=None):
        posts = [*ATOMS, *RESULTS, "False", "r > 0", "i + 1 <= r", "s < 2"]
        usable = [each for each in random.sample(posts, 9) if SCOPE.triple(pre, program, each, case=case)]
        return fact(pre, program, " and ".join(usable), case=case)

    def statement():
        value, change = pick(VALUES), pick(CHANGES)
        return pick([f"ret({value})", f"any_of([0, {value}])", f"update(lambda s: {change}) >> ret({value})"])

    def premise():
        if depth and random.random() < 0.4:
            return random_derivation(random, depth - 1)[1]
        return strongest(some(ATOMS), pick([statement(), "get_state()"]))

    def loop(kind):
        pre, index = some(ATOMS[:5]), "" if kind == "repeat_break" else "i, "
        body = statement()
        if kind != "range_iter":
            body = f"bind({body}, lambda v: choice(continue_(v), assume(v > 0) >> break_(v)))"
        whole = f"{kind}({'0, 3, ' if index else ''}lambda {index}x: {body}, {pick(['0', '1', '5', 'y'])})"
        if index:
            pre = f"{pre} and 0 <= i < 3" if pre else "0 <= i < 3"
        if kind == "range_iter":
            return rules.range_iter(whole, "i", "x", strongest(pre, body))
        leaving = fact(pre, body, pick(["r < 4", "r > 0", "s < 3", "s < 2"]), case="break")
        turn = strongest(pre, body, "continue")
        if index:
            return rules.range_iter_break(whole, "i", "x", turn, pick([leaving, None]))
        return rules.repeat_break(whole, "x", turn, leaving)

    def consequence():
        stated = [SCOPE.implication(a, b) for a, b in itertools.permutations(random.sample(ATOMS, 4), 2)]
        using, post = [each.triple for each in stated if each], some(ATOMS + RESULTS)
        return rules.consequence(premise(), pre=some(ATOMS), post=post, using=using, result=pick([None, "x"]))

    def bind():
        first, variable = premise(), pick(["x", "x", None])
        second = fact(some(ATOMS), pick([statement(), "get_state()"]), some(ATOMS[3:] + RESULTS))
        return rules.bind(first, variable, second)

    def fix():
        post = pick(["r < 4", "r == 0", "False", "s < 2", "r < 2"])
        functional = f"lambda w, x: choice({statement()}, w({pick(VALUES)}))".replace("i)", "0)")
        pre = some(ATOMS[:5])
        step = rules.induction_step(SCOPE, pre, functional, "x", "y", post)
        return rules.fix(fact(pre, step, post), functional, "x", "y")

    program = statement()
    makers = {
        "ret": lambda: rules.ret(SCOPE, f"ret({pick(VALUES)})", some(ATOMS + RESULTS)),
        "assume": lambda: rules.assume(SCOPE, some(ATOMS), f"assume(lambda s: {pick(ATOMS)})"),
        "any_of": lambda: rules.any_of(SCOPE, some(ATOMS), f"any_of([1, {pick(VALUES)}])"),
        "update": lambda: rules.update(SCOPE, some(ATOMS), f"update(lambda s: {pick(CHANGES)})"),
        "step": lambda: rules.step(SCOPE, some(ATOMS), f"step(lambda s: [(s, 0), (x, {pick(CHANGES)})])"),
        "pre_exists": lambda: rules.pre_exists(fact(some(ATOMS), program, some(RESULTS)), "x"),
        "conjunction": lambda: rules.conjunction(*(strongest(some(ATOMS), program) for _ in "12")),
        "choice": lambda: rules.choice(fact(some(ATOMS), program, some(RESULTS)), premise()),
        "frame": lambda: rules.frame(premise(), some(ATOMS)),
        "consequence": consequence,
        "bind": bind,
        "fix": fix,
    } | {kind: functools.partial(loop, kind) for kind in ("repeat_break", "range_iter", "range_iter_break")}
    name = pick([*makers, *list(makers)[7:] * 3])  # The later rules refuse most of what they are given.
    return name, makers[name]()


@pytest.mark.slow
def test_whatever_is_derived_holds_when_checked_directly():
    used = Counter()
    for seed in range(800):
        try:
            name, triple = random_derivation(Random(seed), depth=1)
        except Refused:
            continue
        assert directly(triple), (seed, name)
        used[name] += 1
    assert len(used) == 15
    assert min(used.values()) >= 3
