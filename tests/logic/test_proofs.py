"""`refine verify --prove`: what is proved, what is refuted, and above all what is not proved."""

import itertools
import json
from pathlib import Path
from random import Random
from typing import NamedTuple

import pytest
from logic import weakening

from refine import RefineError
from refine.logic import Argument, Scope
from refine.logic.proof import proving
from refine.logic.scope import check
from refine.program import PVector, any_of, do, get_state, ret, update
from refine.project.registry import find_arguments

TUPLES = [each for n in range(3) for each in itertools.product(range(2), repeat=n)]


class Account(NamedTuple):
    held: int
    owed: int


def scope(**more):
    ranges = {"a": range(4), "b": range(1, 4), "xs": TUPLES, "w": ["", "a", "ab"], "m": [None, 1]}
    return Scope("3", globals(), **ranges | more)


def proof(pre, post, program=None, **ranges):
    argument = Argument("one", scope(**ranges))
    group = argument.group("g")
    group.triple("fact", pre, program, post) if program else group.implication("fact", pre, post)
    [claim] = argument
    assert claim.outcome(), claim.outcome()
    return claim.with_proof()


def looping(x):
    while x > 100:
        x -= 200
    return x


def late(x):
    read = lambda: x  # noqa: E731
    x = x if x < 100 else -1
    return read()


def used_twice(xs):
    items = (x for x in xs if x > 100)
    return any(items) == any(items)


def in_place(xs):
    ys = zs = list(xs)
    ys += [x for x in xs if x > 100]
    return len(zs)


@do
def withdraw(amount):
    account = yield get_state()
    part = yield any_of(range(amount + 1))
    if part > account.held:
        return 0
    yield update(lambda s: Account(s.held - part, s.owed))
    return part


@pytest.mark.parametrize(
    ("pre", "post"),
    [
        ("b != 0", "a // b * b + a % b == a and abs(a % b) < abs(b)"),
        ("len(xs) > 0", "xs[-1] == xs[len(xs) - 1] and max(xs) >= xs[0]"),
        ("", "xs[:a] + xs[a:] == xs and w[::-1][::-1] == w"),
        ("0 <= a < len(xs)", "sum(xs[: a + 1]) == sum(xs[:a]) + xs[a]"),
        ("", "(m or 5) != 0 and (m is None or m + 0 == m)"),
        ("", "a >= 0 or a < 0 or a / 2"),
    ],
)
def test_a_true_fact_is_proved(pre, post):
    assert proof(pre, post).proved


@pytest.mark.parametrize(
    ("pre", "post", "why"),
    [
        ("b != 0", "a % b >= 0", "is false"),
        ("", "a // b <= a or a < 0 or b < 0", "ZeroDivisionError"),
        ("a < len(xs)", "xs[a] in xs", "IndexError"),
        ("", "len(xs[:a]) <= a", "is false"),
        ("", "sum(xs) <= 2", "is false"),
        ("", "'c' not in w", "w = 'c'"),
        ("len(xs) < 2", "all(10 // (x - 7) < 99 or y for x, y in [(x, 0) for x in xs])", "xs = (7,)"),
        ("", "all(y for _, y in zip((10 // (x - 7) for x in xs), ()))", "ZeroDivisionError"),
    ],
)
def test_a_fact_that_is_false_beyond_the_scope_fails_on_a_small_input(pre, post, why):
    found = proof(pre, post)
    assert (found.verdict, found.proved) == ("fails", False)
    assert why in found.why


@pytest.mark.parametrize(
    ("pre", "post", "why"),
    [
        ("", "a / 1 == a", "`a / b`"),
        ("a >= 0", "sorted(xs) == sorted(xs)", "the call of sorted"),
        ("0 <= a < 100", "looping(a) == a", "`while x > 100:` is not understood, at "),
        ("a < 100", "late(a) == a", "after a closure"),
        ("all(x < 9 for x in xs)", "used_twice(xs)", "used twice"),
        ("all(x < 9 for x in xs)", "in_place(xs) == len(xs)", "in place"),
        ("", "any(x is not True for x in {True, a, 7})", "holds a bool"),
        ("12 // (a + 1) > 0", "a >= -1", "ZeroDivisionError may be raised in 12 // (a + 1) > 0"),
    ],
)
def test_what_is_not_understood_is_named_and_stays_unproved(pre, post, why):
    found = proof(pre, post)
    assert (found.verdict, found.proved) == ("holds", False)
    assert why in found.why


@pytest.mark.parametrize(
    "false",
    [
        "(lambda it: max(x + sum(it) for x in (a,)) < 0)(y for y in (1,))",
        "any_of(None) is not None",
        "partial(None, a) is not None",
        "len(range(a)) >= 0",
        "Continue(a, b).value == a",
        "any(isinstance(p, Account) for p in {(a, 0), Account(a, 0)})",
        "all(x is not True for x in PSet((1,)) & PSet().add(True))",
        "[f() for x in (1,) for f in [lambda: x] for x in (2,)] == [1]",
        "(True or (len := 1)) and len(xs) >= 0",
        "a > ((2**64) ** 64) ** 4",
    ],
)
def test_what_python_refuses_beyond_the_scope_is_not_proved(false):
    assert not proof("", f"a < 100 or ({false})").proved


def test_a_global_called_r_is_not_taken_for_the_result(monkeypatch):
    monkeypatch.setitem(globals(), "r", 5)
    assert "called r" in proof("r == 5", "a == a").why


def test_a_type_is_taken_from_all_the_values():
    assert proof("", "x == x", x=[0, 1, None, "a", (), ((1, 2),)]).types == {
        "x": "None | int | str | tuple[tuple[int, ...], ...]"
    }
    assert "holds float" in proof("", "x == x", x=[0, 1, 2.5]).why
    assert proof("len(xs) > 0 and 0 <= i < len(xs)", "xs[i] in xs", i=lambda xs: range(len(xs))).proved


class Counts:
    def __init__(self):
        self.of = {1: 2}


def test_an_instance_stands_for_one_with_any_attributes_of_those_types():
    assert proof("a in c.of", "c.of.get(a, 0) == c.of[a]", c=[Counts()]).proved
    found = proof("a in c.of", "c.of[a] == 2", c=[Counts()])
    assert (found.verdict, found.proved) == ("holds", False)


def test_a_vector_has_no_negative_index():
    found = proof("-len(v) <= a < len(v)", "v[a] == v[a]", v=[PVector([1]), PVector([1, 2])])
    assert "IndexError" in found.why


def test_each_run_of_a_block_counts():
    states = [Account(held, 0) for held in range(3)]
    assert proof("s.held >= 0", "s.held >= 0 and 0 <= r <= a", "withdraw(a)", s=states).proved
    assert "r = 4" in proof("", "r < 4", "withdraw(a)", s=states).why
    assert "an assert_ fails" in proof("", "", "choice(ret(1), assume(a > 1) >> assert_(a < 9))").why


def add(xs, i, total):
    return ret(total + xs[i])


def test_a_theorem_needs_only_the_facts_that_it_uses():
    argument = Argument("sum", scope(i=range(3), total=range(3)))
    group = argument.group("g")
    group.invariant(add, "total == sum(xs[:i])")
    group.implication("start", "", "0 == sum(xs[:0])")
    group.triple(
        "turn", "0 <= i < len(xs) and total == sum(xs[:i])", "add(xs, i, total)", "r == sum(xs[:i + 1])"
    )
    group.implication("unused", "", "sorted(xs) == sorted(xs)")
    argument.theorem("whole", "", "range_iter(0, len(xs), partial(add, xs), 0)", "r == sum(xs[:len(xs)])")
    assert [claim.name for claim in argument if not claim.with_proof().proved] == ["unused"]


def test_a_theorem_is_not_proved_from_a_fact_that_only_holds():
    argument = Argument("a", scope())
    argument.group("g").triple("small", "", "ret(a / 1)", "r == a")
    argument.theorem("either", "", "choice(ret(a / 1), ret(a / 1))", "r == a")
    _, theorem = (claim.with_proof() for claim in argument)
    assert (theorem.verdict, theorem.proved) == ("holds", False)
    assert "a/g/small could not be used" in theorem.why


def count(i, total):
    return ret(total + 1)


@pytest.mark.parametrize(("pre", "verdict"), [("a >= 0", "holds"), ("", "fails")])
def test_the_side_conditions_of_a_theorem_are_proved_too(pre, verdict):
    argument = Argument("count", scope(i=range(4), total=range(5)))
    group = argument.group("g")
    group.invariant(count, "total == i")
    group.implication("start", "", "0 == 0")
    group.triple("turn", "total == i", "count(i, total)", "r == i + 1")
    argument.theorem("whole", pre, "range_iter(0, a, count, 0)", "r == a")
    *facts, theorem = (claim.with_proof() for claim in argument)
    assert all(each.proved for each in facts)
    assert (theorem.verdict, theorem.proved) == (verdict, verdict == "holds")


def root(n: int) -> int:
    return max(each for each in range(abs(n) + 1) if each * each <= abs(n)) if n / 1 else 0


@pytest.mark.parametrize(("axiom", "is_proved"), [("0 <= root(a) <= abs(a)", True), ("root(a) == 0", False)])
def test_an_axiom_is_checked_and_listed(axiom, is_proved):
    argument = Argument("roots", scope())
    argument.group("g").axiom("bounds", axiom, about=root)
    argument.group("g").implication("fact", "a > 0", "root(a) < a + 1")
    stated, fact = (claim.with_proof() for claim in argument)
    assert (bool(stated), stated.proved) == (is_proved, False)
    assert (fact.proved, fact.axioms) == (is_proved, ("bounds",) * is_proved)


ARGUMENT = """
from refine.logic import Argument, Scope
A = Argument("a", Scope("3", globals(), x=range(4)){})
A.group("g").implication("true", "x > 0", "x >= 1")
A.group("g").implication("unproved", "", "x / 1 == x")
A.group("g").implication("false", "", "x < 50")
"""


def test_the_command_gives_proofs_only_if_asked(cli):
    Path("a.py").write_text(ARGUMENT.format(""))
    assert '"proved"' not in cli("verify", "a.py:A", "--json").stdout
    done = cli("verify", "a.py:A", "--prove", "--json")
    found = [
        (each["verdict"], each["proved"], each["types"]) for each in json.loads(done.stdout)["obligations"]
    ]
    assert found == [
        (verdict, proved, {"x": "int"})
        for verdict, proved in [("holds", True), ("holds", False), ("fails", False)]
    ]
    assert done.returncode == 1


@pytest.mark.slow
def test_it_is_an_option_under_pytest(pytester):
    pytester.makepyfile(
        ARGUMENT.format(", prove=True") + "\ndef sign(x):\n    assert x == x\n    return x > 0\n"
        "A.group('h').implication('asserts', 'x > 0', 'sign(x)')"
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=3, failed=1, warnings=1)


def test_without_the_solver_one_sentence_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(RefineError, match=r"pip install 'refine-check\[prove\]'"):
        proof("", "a == a")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "facts"), [("kmp", 27 + 3), ("dfs", 13 + 1)])
def test_the_built_in_facts_and_theorems_are_proved(name, facts):
    claims = [each for argument in find_arguments(name) for each in argument]
    found = [each.with_proof() for each in claims if each.group not in ("axioms", "refinement")]
    assert [each.proved for each in found] == [True] * facts


def require_no_false_proof(versions, monkeypatch):
    """The solver gets only its first, short try, and no counterexample is sought."""
    monkeypatch.setattr(proving, "_WORK", proving._WORK[:1])
    monkeypatch.setattr(proving, "examples", lambda *_: ())
    versions = list(versions)
    proved = [each for each in versions if each[1]._prover.prove(each[2])]
    assert len(proved) < len(versions)
    assert [label for label, argument, statement in proved if not check(argument._scope, *statement)] == []


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["kmp", "dfs"])
def test_no_fact_without_a_conjunct_that_it_needs_is_proved(algorithm, monkeypatch):
    require_no_false_proof(weakening.with_a_conjunct_dropped(algorithm), monkeypatch)


@pytest.mark.slow
def test_no_fact_that_a_changed_constant_breaks_is_proved(monkeypatch):
    changes = Random(0).sample(list(weakening.constants()), 5)
    versions = itertools.starmap(weakening.with_a_constant_changed, changes)
    require_no_false_proof(itertools.chain.from_iterable(versions), monkeypatch)
