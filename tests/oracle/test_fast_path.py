"""The fast path against the naive semantics, on generated source, and against specs that could mislead it."""

import itertools
import runpy

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracle.naive import ERROR, VALUES, any_term, meaning, small

from refine import Operation, RefineError, Spec, check, get_spec
from refine.oracle import Events, FinalState
from refine.oracle.fast.path import FastPath
from refine.oracle.fast.run import FastRun
from refine.oracle.machine import Search
from refine.oracle.queries import RETURNED
from refine.program import any_of, assert_, assume, bind, choice, do, get_state, ret, update

PRELUDE = """
from functools import partial
from refine import program as p
from refine.program import *

def turn(v):
    return break_(v) if v == 0 else continue_(v)
"""

EXPRESSIONS = {
    "ret": ["ret((x + {a}) % 3)", "p.ret(value=(x + {a}) % 3)"],
    "any": [
        "any_of(range({a} + 1))",
        "any_of(v for v in range({a} + 1))",
        "choice(*map(ret, range({a} + 1)))",
    ],
    "assume": ["(assume(lambda s: s != {a}) >> ret(x))", "(assume(({a}).__ne__) >> ret(x))"],
    "test": ["(assume(x != {a}) >> ret(x))", "(assume(x - {a}) >> assume(True) >> ret(x))"],
    "assert": ["(assert_(lambda s: s != {a}) >> ret(x))"],
    "update": ["(update(lambda s: (s + {a}) % 3) >> ret(x))"],
    "fork": ["(update_any(lambda s: [s, {a}]) >> ret(x))"],
    "swap": ["step(lambda s: [(s, x)])", "bind(get_state(), lambda s: update(lambda _: x) >> ret(s))"],
    "emit": ["(emit((x + {a}) % 3) >> emit(9, channel='other') >> ret(x))"],
    "bind": ["bind({a}, lambda x: {b})", "bind({a}, {g})"],
    "then": ["({a} >> {b})"],
    "choice": ["choice({a}, {b})", "choice({a}, assume(False), {b})"],
    "range": [
        "range_iter(0, 2, lambda i, x: {a}, x)",
        "range_iter(3, 5, partial(lambda f, i, x: f(x), {f}), x)",
    ],
    "range_break": [
        "bind(range_iter_break(0, 2, lambda i, x: bind({a}, turn), x), lambda end: ret(end.value))"
    ],
    "repeat": ["repeat_break(lambda x: bind({a}, turn), x)"],
    "fix": ["lfix(lambda w, x: choice(bind(w(x), {f}), bind({b}, w), ret(x)))(x)"],
}
BLOCKS = {
    "do": [
        "x = yield {a}\nreturn (yield {b})",
        "return (yield {g}((yield {a})))",
        "held = [x]\nfor f in ({f}, {g}):\n    held.append((yield f(held.pop())))\nreturn held[0]",
        "x = yield from first(x)\ntry:\n    x: int = yield {b}\nfinally:\n    pass\nreturn x",
    ],
    "range": ["count = 0\nwhile count < 2:\n    count += 1\n    x = yield {a}\nreturn x"],
    "then": ["yield {a}\ninner = do(lambda: (yield {b}))\nreturn (yield inner())"],
    "choice": ["if (yield any_of([True, False])):\n    return (yield {a})\nreturn (yield {b})"],
}


class Writer:
    """Writes a term as a module, in any of the ways in which people write such a program."""

    def __init__(self, random):
        self.random, self.definitions = random, [PRELUDE]

    def function(self, body, decorator=""):
        name = f"f{len(self.definitions)}"
        self.definitions.append(f"{decorator}def {name}(x):\n    " + body.replace("\n", "\n    "))
        return name

    def expression(self, term):
        kind, a, b = (*term, None)[:3]
        parts = {"a": a}
        for name, function, inner in (("a", "f", a), ("b", "g", b)):
            if type(inner) is tuple:
                parts[name] = self.expression(inner)
                parts[function] = self.function(f"return {parts[name]}")
        template = self.random.choice(EXPRESSIONS.get(kind, []) + BLOCKS.get(kind, []))
        if "yield" in template:
            first = self.function(f"return (yield {parts['a']})")
            block = self.function(template.format(**parts).replace("first", first), "@do\n")
            return f"{block}(x)"
        written = template.format(**parts)
        return written if self.random.random() < 0.6 else self.function(f"return {written}") + "(x)"


numbers = itertools.count()


@pytest.fixture(autouse=True)
def no_deadline(monkeypatch):
    monkeypatch.setattr("refine.oracle.fast.run._LEAST_SECONDS", 1000)


def loaded(folder, source):
    path = folder / f"spec_{next(numbers)}.py"
    path.write_text(source)
    return runpy.run_path(str(path))


@settings(max_examples=120, suppress_health_check=list(HealthCheck))
@given(any_term, small, small, st.randoms(use_true_random=True))
@pytest.mark.slow
def test_the_fast_path_agrees_with_the_naive_semantics_on_generated_source(tmp_path, term, x, s, random):
    writer = Writer(random)
    main = writer.function(f"return (yield {writer.expression(term)})", "@do\n")
    program, runs = loaded(tmp_path, "\n".join(writer.definitions))[main](x), meaning(term, x, s)
    must_answer = "repeat" not in str(term) and "fix" not in str(term)
    work = 400 if must_answer else 0
    if ends := FastPath().ends(lambda: program, s, work, narrow=False):
        assert ends.error == (ERROR in runs)
        assert ends.error or set(ends.found) == {run[:2] for run in runs}
    assert ends or not must_answer
    words = [word for length in range(3) for word in itertools.product(VALUES, repeat=length)]
    for part, (observe, candidates) in enumerate(
        [(RETURNED, VALUES), (FinalState(), VALUES), (Events(), words)]
    ):
        expected = {run[part] for run in runs - {ERROR}}
        for candidate in {*candidates, *sorted(expected)[:5]}:
            found = FastPath().finds(lambda: program, s, observe, candidate, work, errors=True)
            assert found <= (candidate in expected)
            assert found == (candidate in expected) or ERROR in runs or not must_answer


@pytest.fixture
def searches(monkeypatch):
    """The machine's searches, as they are made."""
    made, begin = [], Search.runs
    monkeypatch.setattr(Search, "runs", lambda self, *given: made.append(self) or begin(self, *given))
    return made


@pytest.mark.parametrize(
    ("name", "input", "result"),
    [
        ("kmp.match", ("ab" * 2000 + "b", "abb"), 3998),
        ("dfs.preorder", ((tuple(range(1, 2000)), *[()] * 1999), 0), list(range(2000))),
        ("dfs.visited", ((tuple(range(1, 2000)), *[()] * 1999), 0), set(range(2000))),
    ],
)
def test_the_built_in_specs_run_as_translated_code(searches, monkeypatch, name, input, result):
    monkeypatch.setattr(FastRun, "generator", None)
    monkeypatch.setattr(get_spec(name)._judge.trust, "_is_sampled", lambda work: False)
    monkeypatch.setattr(get_spec(name)._judge.fast, "_to_skip", 0)
    assert (get_spec(name).allows(input, result), searches) == ("allowed", [])


@do
def any_element(xs: list[int]):
    return (yield any_of([*xs, 0]))


def test_the_machine_confirms_a_sample_and_every_rejection(searches):
    spec = Spec("any", program=any_element)
    assert {spec.allows(spec.domain.input_of([[1, 2]]), 2) for _ in range(1000)} == {"allowed"}
    assert 10 < len(searches) < 100
    searches.clear()
    assert {spec.allows(spec.domain.input_of([[1, 2]]), 3) for _ in range(30)} == {"rejected"}
    assert len(searches) == 30


def test_a_fast_path_that_is_wrong_gives_no_pass(monkeypatch):
    monkeypatch.setattr(FastPath, "finds", lambda *_: True)
    report = check(Spec("any", program=any_element), lambda xs: max(xs) + 1 if len(xs) > 1 else 0, seed=1)
    assert (report.verdict, report.counterexample.input) == ("violates", {"xs": [0, 0]})


def test_a_fast_path_that_is_wrong_about_an_object_gives_no_pass(monkeypatch):
    class Stuck:
        def bump(self): ...

        def read(self):
            return 0

    operations = [
        Operation(lambda: update(lambda n: n + 1), name="bump", observed=False),
        Operation(get_state, name="read"),
    ]
    monkeypatch.setattr(FastRun, "update", lambda self, function: None)
    assert check(Spec("counter", state=0, operations=operations), Stuck, seed=1).verdict == "violates"


def test_the_switch_turns_the_fast_path_off(monkeypatch, searches):
    monkeypatch.setenv("REFINE_NO_FAST_PATH", "1")
    spec = Spec("any", program=any_element)
    assert {spec.allows(spec.domain.input_of([[1, 2]]), 2) for _ in range(300)} == {"allowed"}
    assert len(searches) == 300


def unsampled(program, **keywords):
    """A function `allows(xs, result)` for the program, in which the machine never confirms an "allowed"."""
    spec = Spec("trial", st.lists(st.integers()), program=program, **keywords)
    spec._judge.trust._is_sampled = lambda work: False
    return lambda xs, result: spec.allows(spec.domain.input_of([xs]), result)


def last_of(xs):
    return ret(xs[-1])


def taken_from(xs):
    return ret(xs.pop())


def test_an_option_that_is_not_taken_is_still_built():
    @do
    def program(xs):
        return (yield choice(ret(0), last_of(xs)))

    allows = unsampled(program, raises=IndexError)
    assert (allows([1], 0), allows([], 0)) == ("allowed", "rejected")


def test_what_a_block_changes_is_not_carried_into_another_run():
    @do
    def program(xs):
        left, taken = list(xs), []
        while left:
            taken.append((yield choice(taken_from(left) >> assume(False), ret(len(left)), ret(9))))
        return taken

    allows = unsampled(program)
    assert [allows([5, 5], each) for each in ([1, 0], [9, 0], [2, 1], [0], [1, 0, 0])] == [
        *["allowed"] * 2,
        *["rejected"] * 3,
    ]


def capped_total(xs):
    sizes = map(abs, xs)
    return update(lambda _: sum(sizes)) >> bind(get_state(), lambda total: any_of([total, min(total, 100)]))


@pytest.mark.parametrize("program", [capped_total, do(lambda xs: (yield capped_total(xs)))])
def test_an_iterator_that_a_dropped_run_used_up_does_not_mislead_the_next(program):
    allows = unsampled(program)
    assert (allows([1, 2], 3), allows([1, 2], 0), allows([1, 200], 100)) == ("allowed", "rejected", "allowed")
    assert FastPath().ends(lambda: program([1, 200]), None, 0, narrow=False).found == [(201, 201), (100, 201)]


def test_an_assertion_without_errors_is_left_to_the_machine():
    allows = unsampled(lambda xs: choice(assert_(True) >> ret(0), assert_(xs) >> ret(1)))
    assert (allows([1], 0), allows([], 0)) == ("allowed", "outside")


def test_a_mistake_in_the_spec_is_reported_by_the_machine():
    with pytest.raises(RefineError, match="expected a program here"):
        unsampled(do(lambda xs: (yield len(xs))))([], 0)


def test_a_file_that_was_edited_after_it_was_loaded_is_not_read(tmp_path):
    source = "from refine.program import *\n@do\ndef main(xs):\n    return (yield ret(1))\n"
    main = loaded(tmp_path, source)["main"]
    next(tmp_path.glob("spec_*.py")).write_text(source.replace("1", "2"))
    assert (unsampled(main)([], 1), unsampled(main)([], 2)) == ("allowed", "rejected")


def test_a_name_of_the_language_may_mean_something_else():
    @do
    def program(xs, ret=lambda value: any_of([value + 1])):
        return (yield ret(1))

    assert (unsampled(program)([], 2), unsampled(program)([], 1)) == ("allowed", "rejected")
