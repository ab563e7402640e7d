import json
from argparse import Namespace
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check
from refine.cli import questions
from refine.inputs.arguments.input import Arguments
from refine.oracle import Events, FinalState
from refine.program import any_of, bind, do, emit, get_state, ret, update
from refine.report import json_form, text
from refine.values.raised import Raised

DIGITS = st.integers(0, 3)


def inverse(n):
    if n == 0:
        raise ArithmeticError
    return ret(6 // n)


INVERSE = Spec("inverse", DIGITS, program=inverse, returns=int, raises=[ArithmeticError, KeyError])


def raising(kind, at=0):
    def code(n):
        if n == at:
            raise kind
        return 6 // n

    return code


@pytest.mark.parametrize(
    ("code", "n", "kind"),
    [
        (raising(ArithmeticError), 0, None),
        (lambda n: 6 // n, 0, None),
        (lambda n: 6 // n, 2, None),
        (lambda n: 0, 0, "result"),
        (raising(KeyError), 0, "result"),
        (raising(ArithmeticError, at=2), 2, "result"),
        (raising(ValueError), 0, "exception"),
    ],
)
def test_a_listed_exception_is_a_result(code, n, kind):
    report = check(INVERSE, code, input={"n": n})
    assert (bool(report), report.counterexample and report.counterexample.kind) == (kind is None, kind)


def test_an_unlisted_exception_is_the_specs_mistake():
    with pytest.raises(RefineError, match="the spec raised ArithmeticError"):
        check(Spec("other", DIGITS, program=inverse, raises=KeyError), abs, input={"n": 0})
    with pytest.raises(RefineError, match="subclass of Exception"):
        Spec("named", DIGITS, program=inverse, raises="KeyError")


def test_an_unhashable_state_is_no_listed_type_error():
    spec = Spec("lists", operations=[Operation(lambda: update(lambda s: []), name="clear", raises=TypeError)])
    with pytest.raises(RefineError, match="hashable"):
        check(spec, dict)


@do
def counting(n):
    last = yield any_of(range(3))
    yield emit(last) >> update(lambda _: [last][0])
    if last == n:
        raise ValueError
    return last


@pytest.mark.parametrize(("observe", "of"), [(Events(), lambda n: [n]), (FinalState(), int)])
def test_a_branch_that_raises_is_one_run_among_the_others(observe, of):
    spec = Spec("counting", DIGITS, program=counting, observe=observe, raises=ValueError)
    raised, one, three = Raised.of(ValueError), Arguments((1,)), Arguments((3,))
    answers = [spec.allows(one, each) for each in (of(0), of(1), of(2), raised)]
    assert answers == ["allowed", "rejected", "allowed", "allowed"]
    assert spec.allows(three, raised) == "rejected"
    assert raised in spec.results(one, 9).values


def is_digits(n, result):
    return result.args == (n,) if isinstance(result, LookupError) else n > 0 and result == [n]


def test_a_predicate_gets_the_exception_even_from_an_iterator():
    Path("lazy.py").write_text(
        "class Odd(KeyError):\n    def __init__(self, a, b): super().__init__(a)\n"
        "def right(n):\n    yield n\n    raise Odd(n, 0)\n"
        "def wrong(n):\n    yield n\n    raise Odd(n + 1, 0)\n"
    )
    spec = Spec("digits", DIGITS, predicate=is_digits, returns=list[int], raises=LookupError)
    assert check(spec, "lazy.py:right", input={"n": 0})
    report = check(spec, "lazy.py:wrong", seed=1, corpus="saved")
    assert json_form.entry(report)["counterexample"]["result"] == {"raised": "Odd"}
    assert json.loads(Path(report.counterexample.file).read_text())["result"] == {"raised": "Odd"}
    assert ("got", "raised Odd") in text.rows(report)


def test_the_commands_read_and_write_an_exception(capsys):
    asked = {"spec": "inverse", "input": '{"n": 0}', "json": False}

    def status(name):
        return questions.allows_command(Namespace(**asked, tolerance=0, result=json.dumps({"raised": name})))

    assert [status(each) for each in ("ZeroDivisionError", "KeyError", "Unheard")] == [0, 1, 1]
    questions.results_command(Namespace(**asked, limit=9))
    assert capsys.readouterr().out.endswith('{"raised": "ArithmeticError"}\n')


@do
def spend():
    yield update(lambda s: s - 1)
    if (yield get_state()) < 0:
        raise OverflowError


class Purse:
    coins = 1

    def spend(self):
        self.coins -= 1
        if self.coins < 0:
            raise OverflowError

    def count(self):
        return self.coins


def test_an_operation_keeps_the_state_at_its_raise_and_is_compared_unobserved():
    count = Operation(lambda: bind(get_state(), ret), name="count")
    spec = Spec("purse", state=1, operations=[Operation(spend, observed=False, raises=OverflowError), count])
    script = {"operations": [["spend"], ["spend"], ["count"]]}
    silent = type("Purse", (Purse,), {"spend": lambda self: None})
    kept = type("Purse", (Purse,), {"count": lambda self: max(0, self.coins)})
    assert check(spec, Purse, input=script)
    assert check(spec, silent, input=script).counterexample.why == "step 2, spend, did not raise"
    assert check(spec, kept, input=script).counterexample.why == "step 3, count, gave 0"


def test_an_exception_keeps_the_fields_that_lie_outside_its_dict():
    def names_it(name: Literal["absent"], result):
        return result.filename == name and result.errno == 2

    assert check(Spec("opening", predicate=names_it, raises=OSError), lambda name: open(name), seed=1)  # noqa: SIM115
