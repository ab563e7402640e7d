"""A guess about a prototype is put to the test: it neither blames right code nor passes faulty code."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import RefineError, Spec, check
from refine.program import ret

NUMBERS = st.integers(-9, 9)
LISTS, TEXTS = st.lists(NUMBERS), st.text("ab ;")


def spec_of(function, returns, **inputs):
    names = ", ".join(inputs)
    program = eval(f"lambda {names}: ret(function({names}))", {"ret": ret, "function": function})
    return Spec("own", inputs, program=program, returns=returns)


REVERSE = spec_of(lambda xs: xs[::-1], list[int], xs=LISTS)
TAIL = spec_of(lambda xs: xs[1:], list[int], xs=LISTS)
COUNT = spec_of(list.count, int, xs=LISTS, n=NUMBERS)
MINUS = spec_of(lambda x, y: x - y, int, x=NUMBERS, y=NUMBERS)
SUM = spec_of(lambda x, y: x + y, int, x=st.integers(-9, 200_000), y=NUMBERS)
JOIN = spec_of(lambda xs, ys: xs + ys, bytes, xs=st.binary(), ys=st.binary())
ONES = spec_of(lambda k: [1] * k, list[int], k=st.integers(0, 3000))
COPY = spec_of(lambda s: s, str, s=TEXTS)
TWICE = spec_of(lambda s: s + s, str, s=TEXTS)
CLEANED = spec_of(lambda s: s.replace(";", ""), str, s=TEXTS)
DECIMAL = spec_of(str, str, x=st.integers(-999, 999))
HEX = spec_of(bytes.hex, str, data=st.binary())


@pytest.fixture(autouse=True)
def source(own_folder):
    shutil.copy(Path(__file__).with_name("readings.c"), "readings.c")


def checked(spec, name, input=None, wrong=0, **options):
    options = {"no_sanitizers": True, "define": [f"WRONG={wrong}"]} | options
    return check(spec, f"readings.c:{name}", input=input, seed=1, **options)


def advised(*arguments, **options):
    """Each `--args` in the error that a check ends with."""
    with pytest.raises(RefineError) as raised:
        checked(*arguments, **options)
    return [shlex.split(each)[0] for each in re.findall(r"--args (\S+)", str(raised.value))]


@pytest.mark.parametrize(
    ("spec", "name", "input", "args"),
    [
        (REVERSE, "via_spare", {"xs": [1]}, "xs,xs_length,scratch"),
        (REVERSE, "via_sized_spare", {"xs": [1]}, "xs,xs_length,scratch,1048576"),
        (REVERSE, "backwards", {"xs": [1, 2]}, "out,xs,xs_length"),
        (REVERSE, "says_zero", {"xs": [1, 2]}, "xs,xs_length,return=0"),
        (COUNT, "occurrences", {"xs": [0], "n": 0}, "xs,xs_length,n"),
        (MINUS, "taken_from", {"x": 1, "y": 2}, "y,x"),
        (SUM, "sum_overflows", {"x": 1, "y": 2}, "x,y,out,return=0"),
        (COPY, "copied_up_to", {"s": "ab"}, "out,s,out_length"),
        (HEX, "hex", {"data": {"hex": "0a"}}, "data,data_length,out,result=string"),
    ],
)
@pytest.mark.slow
def test_another_reading_that_fits_is_offered(spec, name, input, args):
    fitting, ours = advised(spec, name, input)
    assert fitting == args
    assert checked(spec, name, input, args=fitting)
    assert checked(spec, name, input, args=ours).verdict == "violates"


@pytest.mark.parametrize(
    ("spec", "name", "input", "options"),
    [
        (JOIN, "joined", {"xs": {"hex": "01"}, "ys": {"hex": "5aa5"}}, {}),
        (
            JOIN,
            "joined",
            {"xs": {"hex": ""}, "ys": {"hex": "a55a"}},
            {"args": "xs,xs_length,ys,ys_length,out"},
        ),
        (TAIL, "tail", {"xs": [1, 2]}, {}),
        (ONES, "ones", {"k": 3000}, {}),
        (ONES, "ones_told", {"k": 3000}, {}),
        (ONES, "ones_cut", {"k": 3000}, {}),
        (TWICE, "twice_in_place", {"s": "abab"}, {}),
    ],
)
@pytest.mark.slow
def test_our_buffer_of_the_wrong_size_is_no_violation(spec, name, input, options):
    (args,) = advised(spec, name, input, **options)
    assert args.endswith(",room=measured")
    assert checked(spec, name, input, args=args)


@pytest.mark.slow
def test_a_fault_behind_a_small_buffer_is_shown_with_enough_room():
    found = checked(JOIN, "joined", wrong=1).counterexample
    assert (found.kind, len(found.result)) == ("result", 2)


@pytest.mark.parametrize(
    ("spec", "name", "input", "args"),
    [
        (REVERSE, "into_dst", {"xs": [1, 2]}, None),
        (REVERSE, "says_zero", {"xs": [1, 2]}, "xs,xs_length,return=0"),
        (REVERSE, "says_true", {"xs": [1, 2, 3]}, None),
        (REVERSE, "counts", {"xs": [1, 2, 3]}, None),
        (REVERSE, "counts_and_overruns", {"xs": [1, 2]}, None),
        (MINUS, "minus", {"x": 1, "y": 2}, None),
        (SUM, "sum_checked", {"x": 1, "y": 2}, None),
        (SUM, "sum_status", {"x": 1, "y": 2}, "x,y,out,return=0"),
        (ONES, "ones_cut", {"k": 3000}, "k,out,out_length,room=measured"),
        (COPY, "copied", {"s": "ab"}, None),
        (TWICE, "twice_in_place", {"s": "ab"}, "s,room=measured"),
        (CLEANED, "without_any", {"s": "a;b"}, 's,",;"'),
    ],
)
def test_no_reading_excuses_a_fault(spec, name, input, args):
    assert checked(spec, name, input, args=args)
    assert checked(spec, name, input, args=args, wrong=1).verdict == "violates"


@pytest.mark.parametrize(
    ("spec", "name", "input"),
    [(SUM, "rarely_wrong", {"x": 123456, "y": 0}), (ONES, "runs_away", {"k": 1})],
)
def test_a_failure_stands_if_a_reading_only_hides_it(spec, name, input):
    assert checked(spec, name, input).verdict == "violates"


def test_a_write_past_the_room_that_was_told_stands():
    assert checked(ONES, "ones_cut", {"k": 3000}, wrong=1).verdict == "violates"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "name", "args"),
    [
        (COPY, "copied_to", "out,s,return=ignored"),
        (HEX, "hex_returned", "data,data_length,out,return=ignored,result=string"),
    ],
)
def test_a_returned_pointer_is_ignored_on_request(spec, name, args):
    assert advised(spec, name) == [args]


def test_a_buffer_that_may_be_working_memory_gives_no_pass():
    assert advised(REVERSE, "leaves_in_spare") == [
        "xs,xs_length,out",
        "xs,xs_length,scratch",
    ]


def test_a_number_left_in_working_memory_gives_no_pass():
    assert advised(SUM, "sum_left_behind") == ["x,y,out", "x,y,scratch"]


def test_a_number_under_an_ordinary_name_is_the_result_whatever_is_returned():
    Path("readings.c").write_text("int add(int a, int b, long *total) { *total = (long)a + b; return a; }")
    report = checked(SUM, "add", {"x": 1, "y": 2})
    assert report
    assert "add returns is ignored" in report.caveats[0]


@pytest.mark.slow
def test_a_reading_that_could_hide_a_fault_comes_last_and_with_a_caution():
    assert advised(REVERSE, "via_spare_says_zero", {"xs": [1]})[0] == "xs,xs_length,scratch,return=0"
    with pytest.raises(RefineError, match=r"which is meant: `int \*spare` may be"):
        checked(REVERSE, "via_spare_says_zero", {"xs": [1]}, wrong=1)


@pytest.mark.slow
def test_a_failure_that_another_reading_explains_names_one_that_it_does_not():
    report = checked(REVERSE, "says_zero", {"xs": [1]}, wrong=1)
    assert report.verdict == "violates"
    assert re.search("this input passes if .* must return 0; but then on", str(report))


def test_a_return_value_that_is_not_judged_is_named():
    assert "sum_status returns is ignored" in checked(SUM, "sum_status", {"x": 1, "y": 2}).caveats[0]
    assert "try --args xs,xs_length,return=ignored" in str(checked(REVERSE, "counts_swaps", {"xs": [1]}))


@pytest.mark.parametrize(
    ("spec", "name", "input", "args"),
    [
        (TWICE, "twice", {"s": "ab"}, None),
        (TWICE, "twice_wide", {"s": "ab"}, None),
        (DECIMAL, "decimal", {"x": -12}, None),
        (DECIMAL, "decimal_in_little", {"x": -12}, None),
        (CLEANED, "without", {"s": "a;b"}, "s,out,';'"),
        (REVERSE, "via_two", {"xs": [1, 2]}, "xs,xs_length,scratch,scratch"),
    ],
)
def test_strings_of_any_length_and_fixed_arguments(spec, name, input, args):
    assert checked(spec, name, input, args=args)


def test_a_string_without_its_nul_or_with_more_is_no_pass():
    assert advised(COPY, "copied_and_counted", {"s": "ab"}, wrong=1)[0] == "s,out,result=array"
    assert advised(COPY, "copied_and_overrun", {"s": "ab"}) == ["s,out,room=measured"]


def test_a_shim_gives_a_str_in_characters():
    with pytest.raises(RefineError, match=r"size_t s_length, char \*out\)"):
        checked(COPY, "from_struct")


def test_a_wrong_length_is_not_taken_for_a_missing_nul():
    found = checked(COPY, "copied_with_nul", {"s": "ab"}, args="s,out").counterexample
    assert found.kind == "result"
    assert "a length of 3, but the NUL is at 2" in str(found.result)


@pytest.mark.parametrize(
    ("spec", "name", "args", "cause"),
    [
        (MINUS, "minus", "x,y,return=0", "writes its result to a buffer"),
        (SUM, "sum_checked", "x,y,out,return=2", "cannot return 2"),
        (SUM, "sum_checked", "x,y,out,room=measured", "a sequence of unknown length"),
        (SUM, "sum_checked", "x,y,out,return=ok", "not understood at return=ok"),
        (REVERSE, "counts", "xs,xs_length,result=string", "is for a text"),
        (REVERSE, "via_sized_spare", "xs,xs_length,scratch,out_length", "cannot take out_length"),
        (CLEANED, "without", "s,out,'ab'", "cannot take 'ab'"),
    ],
)
def test_an_entry_that_does_not_apply_is_refused(spec, name, args, cause):
    with pytest.raises(RefineError, match=cause):
        checked(spec, name, args=args)
