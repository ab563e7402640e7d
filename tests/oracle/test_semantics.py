"""The machine against a naive set semantics, on random programs.

The machine is also given the three numbers as 0, False and 0.0, which only their types tell apart.
"""

import itertools

import pytest
from hypothesis import given, settings
from oracle.naive import ERROR, VALUES, any_term, meaning, safe, small

from refine import program as p
from refine.oracle import Events, FinalState, allows, results

ZEROS = (0, False, 0.0)


def build(term, x, numerals=VALUES):
    """The program, in which each number n is `numerals[n]`."""
    kind, a, b = (*term, None)[:3]

    def number(v):
        return list(map(repr, numerals)).index(repr(v))

    def plus_a(v):
        return numerals[(number(v) + a) % 3]

    def of(inner):
        return lambda v: build(inner, v, numerals)

    def turn(v):
        return p.break_(v) if number(v) == 0 else p.continue_(v)

    @p.do
    def block():
        return (yield of(b)((yield of(a)(x))))

    def fix(w, y):
        return p.choice(p.bind(w(y), of(a)), p.bind(of(b)(y), w), p.ret(y))

    return {
        "ret": lambda: p.ret(plus_a(x)),
        "any": lambda: p.any_of(numerals[: a + 1]),
        "assume": lambda: p.assume(lambda s: number(s) != a) >> p.ret(x),
        "test": lambda: p.assume(number(x) != a) >> p.ret(x),
        "assert": lambda: p.assert_(lambda s: number(s) != a) >> p.ret(x),
        "update": lambda: p.update(plus_a) >> p.ret(x),
        "fork": lambda: p.update_any(lambda s: [s, numerals[a]]) >> p.ret(x),
        "swap": lambda: p.step(lambda s: [(s, x)]),
        "emit": lambda: p.emit(plus_a(x)) >> p.ret(x),
        "bind": lambda: p.bind(of(a)(x), of(b)),
        "do": block,
        "then": lambda: of(a)(x) >> of(b)(x),
        "choice": lambda: p.choice(of(a)(x), of(b)(x)),
        "range": lambda: p.range_iter(0, 2, lambda i, y: of(a)(y), x),
        "range_break": lambda: p.bind(
            p.range_iter_break(0, 2, lambda i, y: p.bind(of(a)(y), turn), x), lambda end: p.ret(end.value)
        ),
        "repeat": lambda: p.repeat_break(lambda y: p.bind(of(a)(y), turn), x),
        "fix": lambda: p.lfix(fix)(x),
    }[kind]()


@pytest.mark.parametrize(
    "numerals", [VALUES, pytest.param(ZEROS, marks=pytest.mark.slow)], ids=["numbers", "zeros"]
)
@settings(max_examples=150)
@given(any_term, small, small)
@pytest.mark.slow
def test_results_and_allows_agree_with_the_naive_semantics(numerals, term, x, s):
    def in_numerals(result):
        return tuple(map(in_numerals, result)) if isinstance(result, tuple) else numerals[result]

    program, runs, s = build(term, numerals[x], numerals), meaning(term, x, s), numerals[s]
    if ERROR in runs:
        assert results(program, s).error
        assert allows(program, 0, s, errors=True) == "outside"
        return
    words = [word for length in range(3) for word in itertools.product(VALUES, repeat=length)]
    views = [({}, VALUES), ({"observe": FinalState()}, VALUES), ({"observe": Events()}, words)]
    for part, (options, candidates) in enumerate(views):
        expected = {run[part] for run in runs}
        found = results(program, s, limit=10**6, **options)
        assert (found.complete, found.error) == (True, False)
        assert sorted(map(repr, found.values)) == sorted(repr(in_numerals(each)) for each in expected)
        for candidate in {*candidates, *sorted(expected)[:10]}:
            verdict = "allowed" if candidate in expected else "rejected"
            assert allows(program, in_numerals(candidate), s, **options) == verdict


@given(safe, safe, safe, small, small)
@pytest.mark.slow
def test_monad_laws(c, f, g, x, s):
    def runs(program):
        shown = p.bind(program, lambda v: p.bind(p.get_state(), lambda t: p.emit((v, t))))
        found = results(shown, s, observe=Events(), limit=10**6)
        assert found.complete
        return set(found.values)

    def k(term):
        return lambda v: build(term, v)

    first = build(c, x)
    assert runs(p.bind(p.ret(x), k(f))) == runs(build(f, x))
    assert runs(p.bind(first, p.ret)) == runs(first)
    assert runs(p.bind(p.bind(first, k(f)), k(g))) == runs(p.bind(first, lambda v: p.bind(build(f, v), k(g))))
