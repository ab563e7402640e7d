"""Random programs as terms, and a naive set semantics for them.

A term denotes, for a variable x and a state s (both below 3), a set of (value, state, events) and whether
it can reach an error. Loops and recursion are computed by Kleene iteration, and emit nothing.
"""

import itertools

from hypothesis import strategies as st

VALUES = range(3)
small = st.sampled_from(VALUES)


def terms(leaves, loop_bodies=None):
    def grow(inner):
        body = inner if loop_bodies is None else loop_bodies
        return (
            st.tuples(st.sampled_from(["bind", "do", "then", "choice"]), inner, inner)
            | st.tuples(st.sampled_from(["range", "range_break"]), inner)
            | st.tuples(st.just("repeat"), body)
            | st.tuples(st.just("fix"), body, body)
        )

    return st.recursive(st.tuples(st.sampled_from(leaves), small), grow, max_leaves=5)


QUIET = ["ret", "any", "assume", "test", "update", "fork", "swap"]
safe = terms([*QUIET, "emit", "emit"], terms(QUIET))
any_term = safe | terms([*QUIET, "assert"])


ERROR = ("error", None, ())


def then(runs, rest):
    """The runs of a `bind`: each run goes on with `rest(value, state)`, unless it has reached an error."""
    return {
        ERROR if after == ERROR else (*after[:2], run[2] + after[2])
        for run in runs
        for after in ([ERROR] if run == ERROR else rest(*run[:2]))
    }


def kleene(functional, x, s):
    """The least fixed point of the functional, at the variable x and the state s."""
    table = {point: set() for point in itertools.product(VALUES, VALUES)}
    while (larger := {point: functional(lambda *at: table[at], *point) for point in table}) != table:
        table.update(larger)
    return table[x, s]


_meanings = {}


def meaning(term, x, s):
    """The set of a term's runs, each a (value, state, events) or ERROR."""
    if (term, x, s) not in _meanings:
        _meanings[term, x, s] = compute(term, x, s)
    return _meanings[term, x, s]


def compute(term, x, s):
    kind, a, b = (*term, None)[:3]

    def of(inner):
        return lambda v, t: meaning(inner, v, t)

    def unless_zero(rest):
        return lambda v, t: rest(v, t) if v else {(v, t, ())}

    return {
        "ret": lambda: {((x + a) % 3, s, ())},
        "any": lambda: {(v, s, ()) for v in range(a + 1)},
        "assume": lambda: {(x, s, ())} if s != a else set(),
        "test": lambda: {(x, s, ())} if x != a else set(),
        "assert": lambda: {(x, s, ()) if s != a else ERROR},
        "update": lambda: {(x, (s + a) % 3, ())},
        "fork": lambda: {(x, s, ()), (x, a, ())},
        "swap": lambda: {(s, x, ())},
        "emit": lambda: {(x, s, ((x + a) % 3,))},
        "bind": lambda: then(meaning(a, x, s), of(b)),
        "do": lambda: then(meaning(a, x, s), of(b)),
        "then": lambda: then(meaning(a, x, s), lambda _, t: meaning(b, x, t)),
        "choice": lambda: meaning(a, x, s) | meaning(b, x, s),
        "range": lambda: then(meaning(a, x, s), of(a)),
        "range_break": lambda: then(meaning(a, x, s), unless_zero(of(a))),
        "repeat": lambda: kleene(lambda w, y, t: then(meaning(a, y, t), unless_zero(w)), x, s),
        "fix": lambda: kleene(
            lambda w, y, t: then(w(y, t), of(a)) | then(meaning(b, y, t), w) | {(y, t, ())}, x, s
        ),
    }[kind]()
