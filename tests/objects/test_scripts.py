"""Which scripts are made, and the code that a failing one is written as."""

import dataclasses
import itertools
import math
import subprocess
from pathlib import Path
from random import Random

import pytest
from hypothesis import strategies as st

from refine import Operation, Spec, check
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.program import any_of, assert_, bind, do, ret, update

ENDS = st.integers()


def add(low, high):
    return update(lambda s: s | {(low, high)})


def remove(low, high):
    return update(lambda s: s - {(low, high)})


INTERVALS = Spec("intervals", state=frozenset(), operations=[Operation(f, ENDS, ENDS) for f in (add, remove)])


@pytest.fixture(scope="module")
def aimed():
    return list(INTERVALS.domain.generator.aimed(Random(1), Limits(), Constants((300, 77777))))


def test_long_runs_remove_what_was_added_in_each_order(aimed):
    orders, longest = set(), 0
    for script in aimed:
        added = [step.arguments for step in itertools.takewhile(lambda s: s.operation == "add", script.steps)]
        removed = [step.arguments for step in script.steps if step.operation == "remove"][: len(added)]
        if len(set(added)) > 100 and set(added) == set(removed):
            orders.add((removed == added, removed == added[::-1]))
            longest = max(longest, len(set(added)))
    assert orders == {(True, False), (False, True), (False, False)}
    assert longest > 300


def test_a_prefix_has_long_scripts_and_the_whole_has_notable_integers(aimed):
    assert max(len(each.steps) for each in aimed[: len(aimed) // 5]) > 250
    values = {value for each in aimed for step in each.steps for value in step.arguments}
    assert {77777, 77778, 2**31, -(2**31) - 1, 2**64, 10**9} <= values


def test_arguments_stay_within_narrow_c_parameters():
    Path("s.c").write_text(
        "void *s_new(void) { return 0; }\nvoid s_free(void *s) {}\n"
        "void s_add(void *s, unsigned char a, short b) {}\nvoid s_remove(void *s, short a, short b) {}\n"
    )
    report = check(INTERVALS, "s.c:s", seed=1, max_size=10, seconds=0.3, no_sanitizers=True)
    assert (report.verdict, report.unjudged) == ("refines", {})


@dataclasses.dataclass(frozen=True)
class Found:
    at: int


@dataclasses.dataclass(frozen=True)
class Missing:
    at: int


def giving(make):
    return type("Subject", (), {"read": lambda self: make()})


def reads(allowed, **keywords):
    def read():
        return bind(any_of(allowed), lambda each: {}[0] if each is KeyError else ret(each))

    return Spec("reads", operations=[Operation(read, **keywords)])


def assert_tells_apart(script, wrong, right):
    with pytest.raises((AssertionError, LookupError)):
        exec(script, {"Subject": wrong})
    exec(script, {"Subject": right})


@pytest.mark.parametrize(
    ("allowed", "wrong", "right"),
    [
        ([None], lambda: 0, lambda: None),
        ([1], lambda: True, lambda: 1),
        ([math.inf, 0.1], lambda: math.nan, lambda: math.inf),
        ([math.nan], lambda: 0.0, lambda: float("nan")),
        ([10**5000], lambda: 10**5000 + 1, lambda: 10**5000),
        (["{'\n"], lambda: b"{'\n", lambda: "{'\n"),
        ([(1, 2)], lambda: iter([2, 1]), lambda: iter([1, 2])),
        ([(1, (2,))], lambda: [1, [2.0]], lambda: [1, [2]]),
        ([Found(1)], lambda: Missing(1), lambda: Found(1)),
        ([Found(1)], lambda: dataclasses.make_dataclass("Other", ["at"])(1), lambda: Found(1)),
        ([0], lambda: len, lambda: 0),
        (range(25), lambda: 25, lambda: 24),
        ([KeyError], lambda: None, lambda: {}[0]),
        ([KeyError, 1], lambda: [][0], lambda: {}[0]),
        ([(1,)], lambda: ({}[each] for each in "a"), lambda: [1]),
    ],
    ids=itertools.count(),
)
def test_a_python_script_fails_only_the_wrong_code(allowed, wrong, right):
    spec = reads(allowed, raises=LookupError if KeyError in allowed or (1,) in allowed else ())
    found = check(spec, giving(wrong), input={"operations": [["read"]]}, in_process=True).counterexample
    assert_tells_apart(found.script, giving(wrong), giving(right))


@do
def toss():
    side = yield any_of((0, 1))
    yield update(lambda _: side)
    return side


def claim(side):
    return assert_(lambda s: s == side) >> ret(side)


COIN = Spec(
    "coin", operations=[Operation(toss, returns=int), Operation(claim, st.integers(0, 1), returns=int)]
)
CLAIMS = {"operations": [["toss"], ["claim", 1], ["claim", 0]]}


@pytest.mark.parametrize("wrong_claim", [lambda self, side: 7, lambda self, side: [][side]])
def test_a_script_spares_code_that_chose_otherwise_and_leaves_out_skipped_steps(wrong_claim):
    wrong = type("Subject", (), {"toss": lambda self: 0, "claim": wrong_claim})
    script = check(COIN, wrong, input=CLAIMS).counterexample.script
    for side in (0, 1):
        right = type("Subject", (), {"toss": lambda self, s=side: s, "claim": {side: side}.__getitem__})
        assert_tells_apart(script, wrong, right)


@pytest.mark.parametrize(
    ("spec", "signature", "wrong", "right"),
    [
        (reads([None], returns=int | None), "uint32_t s_read(void *s)", "return 0;", "return -1;"),
        (
            reads([0.5, math.nan], returns=float),
            "double s_read(void *s)",
            "return 0.25;",
            "return 0.0 / 0.0;",
        ),
        (reads([2**64 - 2], returns=int), "uint64_t s_read(void *s)", "return -3;", "return -2;"),
        (reads(range(25), returns=int), "int s_read(void *s)", "return 25;", "return 24;"),
        (
            reads([b"a\xff"], returns=bytes),
            "int s_read(void *s, char *out)",
            "out[0] = 97; out[1] = 1; return 2;",
            "out[0] = 97; out[1] = -1; return 2;",
        ),
        (
            COIN,
            "int s_claim(void *s, int side)",
            "return 7; } int s_toss(void *s) { return 0;",
            "assert(side); return 1; } int s_toss(void *s) { return 1;",
        ),
    ],
    ids=itertools.count(),
)
def test_a_c_script_fails_only_the_wrong_code(spec, signature, wrong, right):
    head = (
        "#include <assert.h>\n#include <stdint.h>\nvoid *s_new(void) { return 0; }\nvoid s_free(void *s) {}\n"
    )
    Path("s.c").write_text(f"{head}{signature} {{ {wrong} }}\n")
    given = CLAIMS if spec is COIN else {"operations": [["read"]]}
    script = check(spec, "s.c:s", input=given, no_sanitizers=True).counterexample.script
    for body in (wrong, right):
        Path("main.c").write_text(f"{head}{signature} {{ {body} }}\nint main(void) {{\n{script}\n}}\n")
        subprocess.run(["cc", "main.c"], check=True)
        assert bool(subprocess.run(["./a.out"], capture_output=True).returncode) == (body is wrong)
