"""A C function as the reference, and a reference in Python that judges C."""

import shutil
from pathlib import Path

import psutil
import pytest
from hypothesis import strategies as st

from refine import RefineError, Spec, check
from refine.errors import SpecError

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def source(own_folder):
    shutil.copy(Path(__file__).with_name("functions.c"), "f.c")


pytestmark = pytest.mark.usefixtures("enough_cases")


def checked(reference, code, **options):
    named = [f"f.c:{each}" if isinstance(each, str) else each for each in (reference, code)]
    return check(*named, seed=1, max_size=8, corpus=None, **{"no_sanitizers": True, "seconds": 0.2} | options)


@pytest.mark.slow
def test_a_prototype_gives_the_inputs_and_no_worker_is_left():
    before = psutil.Process().children()
    assert checked("same", "same_but_200", seconds=None).counterexample.input == {"x": 200}
    assert checked("same", lambda x: x, seconds=None).cases == 256
    assert psutil.Process().children() == before


@pytest.mark.slow
def test_a_crash_of_the_reference_is_a_mistake_in_the_spec():
    with pytest.raises(SpecError, match=r"(?s)on \(0\) the reference .*--where"):
        checked("tenths", "tenths_again", no_sanitizers=False)
    assert checked("tenths", "tenths_again", where="x != 0")
    assert checked("tenths_asserted", "tenths_again", seconds=None).cases == 127
    assert checked(Spec("tenths", {"x": st.integers(1, 9)}, reference="f.c:tenths"), "tenths_again")
    with pytest.raises(SpecError, match=r"on \(9\) the reference did not return"):
        checked("endless_at_9", "same", timeout=0.2, seconds=None)


@pytest.mark.parametrize("reference", ["unset_at_7", "remembering"])
def test_a_reference_that_does_not_repeat_itself_raises_no_alarm(reference):
    with pytest.raises(SpecError, match="uninitialised memory, or keeps state"):
        checked(reference, "same", seconds=None)


@pytest.mark.slow
def test_all_that_a_reference_gives_is_compared():
    assert checked("divided", "divided_wrongly").verdict == "violates"
    with pytest.raises(RefineError, match="return=length"):
        checked("nonzero", "nonzero_unmoved")
    assert checked("nonzero", "nonzero_unmoved", args="a,a_length,return=length").verdict == "violates"
    assert checked("reverse", lambda a: a[::-1]) and checked("reverse", lambda a: a.reverse())
    assert checked("reverse", lambda a: None).verdict == "violates"
    with pytest.raises(RefineError, match="the reference itself"):
        checked("same", "same")


@pytest.mark.slow
def test_each_version_is_built_from_its_own_folder(cli):
    for version, step in (("old", 1), ("new", 2)):
        Path(version).mkdir()
        Path(version, "x.c").write_text("int step(void);\nint f(short x) { return x + step(); }\n")
        Path(version, "step.c").write_text(f"int step(void) {{ return {step}; }}\n")
    assert cli("check", "old/x.c:f", "new/x.c:f", "--source=new/step.c", "--no-sanitizers").returncode == 1
    assert cli("replay", *Path(".refine").glob("failure-*")).returncode == 1
    assert check("old/x.c:f", "new/x.c:f", cflags="new/step.c", corpus=None).verdict == "violates"
    assert cli("results", "f.c:divided", "--input", '{"x": 9}').stdout == "[1, 2]\n"


@pytest.mark.slow
def test_arrays_that_share_a_length_are_drawn_equally_long():
    Path("g.c").write_text(
        "int equal(const unsigned char *a, const unsigned char *b, int n) {\n"
        "  for (int at = 0; at < n && at < 20; at++) if (a[at] != b[at]) return 0;\n"
        "  return 1; }\n"
        "void clear(unsigned char *a, int n) { while (n--) a[n] = 0; }"
    )

    def clear(a):
        a[:] = bytes(len(a))

    options = {"seed": 1, "corpus": None, "no_sanitizers": True}
    report = check(lambda a, b: a == b or len(a) > 20, "g.c:equal", args="a,b,a_length", **options)
    assert len(report.counterexample.input["b"]) == 21
    assert check(clear, "g.c:clear", seconds=0.2, **options)


@pytest.mark.slow
def test_the_results_of_a_reference_without_hints_show_their_type():
    assert checked(lambda xs, x: xs.index(x) if x in xs else None, "find")
    assert checked(lambda x: x % 2 == 0, "is_even") and checked(lambda x: 1 - x % 2, "is_even")
    assert checked(lambda xs: xs.reverse(), "reverse")
    assert checked(sorted, "reverse").verdict == "violates"


def test_a_reference_may_leave_its_result_in_several_arrays():
    def swap_first(a, b):
        if a and b:
            a[0], b[0] = b[0], a[0]

    def copy_first(a, b):
        if a and b:
            b[0] = a[0]
            a[0] += 1

    assert checked(swap_first, "swap_first")
    assert checked(copy_first, "swap_first").verdict == "violates"


def test_an_exception_is_no_alarm_against_c():
    def index(xs: list[int], x: int) -> int:
        return xs.index(x)

    with pytest.raises(SpecError, match=r"(?s)raises ValueError.*`assert`.*--not-found"):
        checked(index, "find")
    assert checked(index, "find", not_found=-1)
