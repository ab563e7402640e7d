"""Derived theorems against the direct check, on source that is easy to misread."""

import runpy
from collections import Counter
from random import Random

import pytest

from refine.logic import Argument, Scope
from refine.logic.terms import normal

HEADER = """
import functools, itertools
from functools import partial
from refine.program import *

def doubled(function):
    return functools.wraps(function)(lambda x: function(2 * x))

"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "source.py").write_text(HEADER + text)
        return runpy.run_path(str(tmp_path / "source.py"))

    return load


def theorem(scope, program, post, *facts):
    argument = Argument("argument", scope)
    for at, fact in enumerate(facts):
        argument.group("facts").implication(str(at), "", fact)
    argument.theorem("theorem", "", program, post)
    return list(argument)[-1].outcome()


# Each statement, with the value that it gives a variable if it is read as a plain substitution.
EXACT = [
    ("x = x + 1", "x", "{x} + 1"),
    ("x = x * 2", "x", "{x} * 2"),
    ("ys = (x, 1)", "ys", "({x}, 1)"),
    ("x = len(ys)", "x", "len({ys})"),
    ("x = f()", "x", "{f}()"),
    ("f = lambda: 7", "f", "lambda: 7"),
]
TRICKY = [
    ("ys = [x, 1]", "ys", "[{x}, 1]"),
    ("ys = list(ys) + [3]", "ys", "list({ys}) + [3]"),
    ("ys.append(x)", "_", "0"),
    ("unused = ys.reverse()", "_", "0"),
    ("x = ys.pop()", "x", "{ys}.pop()"),
    ("f = lambda: x", "f", "lambda: {x}"),
    ("f = lambda x=x: x", "f", "lambda x={x}: x"),
    ("f = iter(range(9)).__next__", "f", "iter(range(9)).__next__"),
    ("other = (x := 4)", "_", "0"),
    ("unused = 1 // x", "_", "0"),
]


def generated(random, name):
    """A function's source, and its result by substitution."""
    pool = EXACT + random.sample(TRICKY, random.choice([0, 3, 6]))
    first = random.choice([EXACT[2], *(each for each in pool if each[0].startswith("ys = ["))])
    statements = [first, EXACT[5], *random.choices(pool, k=random.randint(1, 4))]
    values = {"x": "n"}
    for _, variable, value in statements:
        values[variable] = f"({value.format(**values)})"
    result, is_block = "(x, tuple(ys), f())", random.random() < 0.5
    lines = [each[0] for each in statements]
    if is_block:
        lines.insert(random.randrange(len(lines)), "yield emit(0)")
    lines.append(f"return {result}" if is_block else f"return ret({result})")
    decorator = "@do\n" if is_block else ""
    text = f"{decorator}def {name}(x):\n" + "".join(f"    {line}\n" for line in lines)
    return text, normal("({x}, tuple({ys}), {f}())".format(**values))


@pytest.mark.slow
def test_whatever_is_derived_from_generated_source_holds_when_checked_directly(load):
    functions = {f"f{seed}": generated(Random(seed), f"f{seed}") for seed in range(60)}
    names, outcomes = load("\n".join(text for text, _ in functions.values())), Counter()
    for name, (text, reading) in functions.items():
        scope, program, post = Scope("2", names, n=range(3)), f"{name}(n)", f"r == {reading}"
        derived = theorem(scope, program, post, f"{reading} == {reading}")
        direct = scope.triple("", program, post)
        # A theorem that fails was derived, and stopped only by the sample.
        assert derived.verdict in ("undecided", direct.verdict) and derived.verdict != "fails", text
        outcomes[derived.verdict, direct.verdict] += 1
    assert outcomes["holds", "holds"] >= 8
    assert outcomes["undecided", "fails"] >= 8


@pytest.mark.parametrize(
    ("source", "reading", "obstacle"),
    [
        (
            "def f(x):\n ys = [x]\n ys.append(1)\n return ret(ys)",
            "[n]",
            "source.py:11: f evaluates ys.append(1)",
        ),
        (
            "def f(x):\n ys = [x]\n y = ys.pop()\n return ret((y, ys))",
            "([n].pop(), [n])",
            "cannot follow [n]",
        ),
        ("def f(x):\n g = lambda: x\n x = 7\n return ret(g())", "(lambda: n)()", "binds x after a closure"),
        (
            "def f(x):\n g = (x for _ in 'a')\n x = 7\n return ret(sum(g))",
            "sum(n for _ in 'a')",
            "binds x after",
        ),
        ("def f(x):\n return (lambda y, *, n=7: ret(n))(x)", "n", "keyword-only"),
        ("def f(x):\n return (lambda y, k=7: ret(k))(x)", "n", "has a default"),
        ("def g(a, b):\n return ret(a)\ndef f(x):\n return g(b=x, a=7)", "n", "by position"),
        ("def g(x):\n return ret(x)\nf = doubled(g)", "n", "decorator other than @do"),
        ("@do\ndef f(_):\n yield ret(7)\n return _", "7", "reads `_`"),
        (
            "@do\ndef f(x):\n ret = emit\n yield assume(True)\n return 7 + (ret is None)",
            "n",
            "ret means one thing",
        ),
        ("def f(x):\n y = abs(x)\n abs = 7\n return ret(y)", "abs(n)", "reads abs before it is bound"),
        ("def f(x):\n return bind(ret(0), lambda _: f(x))", "n", "calls itself without end"),
    ],
)
def test_source_that_is_not_followed_is_named(load, source, reading, obstacle):
    scope = Scope("2", load(source), n=range(3))
    found = theorem(scope, "f(n)", f"r == {reading}", f"{reading} == {reading}")
    assert found.verdict == "undecided"
    assert obstacle in found.why


def test_a_function_s_own_name_does_not_replace_a_builtin_of_the_facts(load):
    f = load("max = min\ndef f(x):\n return ret(max(x, 1))")["f"]
    found = theorem(Scope("2", {"f": f}, n=range(3)), "f(n)", "r >= 1", "max(n, 1) >= 1")
    assert found.verdict == "undecided"
    assert "max means one thing in f and another in the scope" in found.why


def test_a_list_that_a_loop_s_body_is_given_is_not_new_at_each_turn(load):
    names = load("def body(log, i, n):\n log.append(i)\n return ret(len(log))")
    argument = Argument("argument", Scope("2", names, i=range(3), n=range(3)))
    group = argument.group("facts")
    group.invariant(names["body"], "n < 2")
    group.implication("start", "", "0 < 2")
    group.triple("turn", "", "body([], i, n)", "r < 2")
    argument.theorem("theorem", "", "range_iter(0, 2, partial(body, []), 0)", "r < 2")
    found = list(argument)[-1].outcome()
    assert found.verdict == "undecided"
    assert "cannot follow []" in found.why
