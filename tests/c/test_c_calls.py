"""The shapes of C call that need no adapter, and the advice for those that do."""

import enum
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check
from refine.program import do, get_state, ret, update


class Light(enum.Enum):
    RED = 1
    GREEN = 2


@do
def pop():
    items = yield get_state()
    yield update(lambda _: items[1:])
    return items[0] if items else None


def queue(name, ordered):
    push = Operation(
        lambda x: update(lambda items: tuple(ordered((*items, x)))),
        st.integers(0, 999),
        name="push",
        observed=False,
    )
    return Spec(name, state=(), operations=[push, Operation(pop, returns=int | None)])


LISTS = st.lists(st.integers(-999, 999))
SORT = Spec("sorted", LISTS, program=lambda xs: ret(sorted(xs)), returns=list[int])
FIND = Spec(
    "index",
    {"xs": LISTS.map(sorted), "x": st.integers(-999, 999)},
    predicate=lambda xs, x, at: x not in xs if at is None else xs[at] == x,
    returns=int | None,
)
TOTAL = Spec("total", LISTS, program=lambda xs: ret(sum(xs)), returns=int)
COPY = Spec("same", st.text(), program=lambda s: ret(s), returns=str)
TOGGLE = Spec("toggle", st.sampled_from(Light), predicate=lambda light, to: to != light, returns=Light)
FIFO, LEAST = queue("fifo", tuple), queue("least", sorted)

SEARCH = {"text": "abc", "pattern": "bc"}
SCRIPT = {"operations": [["push", 300], ["push", 0], ["push", 400], ["pop"], ["pop"], ["pop"], ["pop"]]}
STAR = {"graph": [[1, 2], [], []], "start": 0}
COMPARATOR = "int (*)(const void *, const void *"


@pytest.fixture(autouse=True)
def source(own_folder):
    shutil.copy(Path(__file__).with_name("calls.c"), "calls.c")


def checked(spec, name, input, wrong=0, **options):
    options = {"no_sanitizers": True} | options
    return check(spec, f"calls.c:{name}", input=input, define=[f"WRONG={wrong}"], seed=1, **options)


def refusal(*arguments, **options):
    with pytest.raises(RefineError) as raised:
        checked(*arguments, **options)
    return str(raised.value)


@pytest.mark.parametrize(
    ("spec", "name", "prototype"),
    [
        (SORT, "qsort", f"void f(void *, size_t, size_t, {COMPARATOR}))"),
        ("sort.by_key", "qsort_r", f"void f(void *, size_t, size_t, {COMPARATOR}, void *), void *)"),
        (FIND, "bsearch", f"void *f(const void *, const void *, size_t, size_t, {COMPARATOR}))"),
        ("search.first", "wcsstr", "wchar_t *f(const wchar_t *, const wchar_t *)"),
    ],
)
def test_libc_needs_no_adapter(spec, name, prototype):
    report = check(spec, f"libc.so.6:{name}", prototype=prototype, seed=1, max_size=9, seconds=0.2)
    assert report.verdict == "refines"


@pytest.mark.parametrize(
    ("spec", "name", "input"),
    [
        ("search.first", "ranged", SEARCH),
        ("search.first", "wide", {"text": "a\u0416c", "pattern": "\u0416"}),
        (SORT, "sort", {"xs": [3, 2, -1]}),
        (FIND, "search", {"xs": [1, 5, 7], "x": 7}),
        (COPY, "same", {"s": "ab"}),
        (TOTAL, "sum_at", {"xs": [1, 2]}),
        (TOGGLE, "toggle", {"light": {"Light": "GREEN"}}),
    ],
)
def test_right_code_passes_and_wrong_code_fails(spec, name, input):
    assert checked(spec, name, input)
    assert checked(spec, name, input, wrong=1).counterexample.kind == "result"


@pytest.mark.parametrize(
    ("spec", "name", "input"),
    [
        ("search.first", "lengths_first", SEARCH),
        (SORT, "sort_bsd", {"xs": [2, 1]}),
        (TOTAL, "total", {"xs": [1, 2, 4]}),
        (COPY, "copy16", {"s": "a\U0001f600"}),
    ],
)
def test_other_shapes(spec, name, input):
    assert checked(spec, name, input)


def test_the_sanitizer_sees_what_our_comparator_is_made_to_read():
    assert checked(SORT, "sort_past", {"xs": [1]}, no_sanitizers=False).counterexample.kind == "memory"


@pytest.mark.parametrize(("spec", "name"), [(FIFO, "ring"), (FIFO, "vec"), (FIFO, "list"), (LEAST, "heap")])
def test_an_object_and_the_script_for_its_failure(spec, name):
    assert checked(spec, name, SCRIPT)
    script = checked(spec, name, SCRIPT, wrong=1).counterexample.script
    functions, _, body = script.rpartition("\n\n")
    Path("test.c").write_text(f'#include "calls.c"\n{functions}\nint main(void) {{\n{body}\n}}\n')
    for wrong in (0, 1):
        subprocess.run(["cc", "-Wall", "-Werror", f"-DWRONG={wrong}", "test.c"], check=True)
        assert bool(subprocess.run("./a.out", capture_output=True).returncode) == bool(wrong)


def test_a_capacity_leaves_a_slot_free():
    assert checked(FIFO, "ring", {"operations": [["push", 1], ["pop"]]})


@pytest.mark.parametrize(
    ("spec", "name", "input", "obstacle"),
    [
        ("search.first", "optional", SEARCH, "`int **cache`"),
        ("search.first", "flagged", SEARCH, "`int flags`"),
        (FIFO, "tuned", SCRIPT, "`int flags`"),
    ],
)
def test_advised_args_work(spec, name, input, obstacle):
    message = refusal(spec, name, input, max_size=8)
    assert obstacle in message
    assert checked(spec, name, input, args=re.search(r"pass with --args (\S+)", message)[1])


@pytest.mark.parametrize(
    ("spec", "name", "input", "obstacle"),
    [
        ("search.first", "sliced", SEARCH, "`struct slice needle`"),
        ("dfs.preorder", "neighbours", STAR, "`const struct graph *g`"),
        (FIFO, "fixed", SCRIPT, "struct fixed by value"),
    ],
)
def test_an_advised_shim_works(spec, name, input, obstacle):
    cause, *code, command = refusal(spec, name, input).splitlines()
    assert obstacle in cause
    target = shlex.split(command)[3]
    Path(target.partition(":")[0]).write_text("\n".join(code))
    assert check(spec, target, input=input, define=["WRONG=0"], no_sanitizers=True)


def test_a_shim_does_not_guess_at_an_opaque_struct():
    assert '#error "give g_ its value"' in refusal("dfs.preorder", "walk", STAR)


@pytest.mark.parametrize(
    ("spec", "name", "input", "options", "expected"),
    [
        (FIFO, "picky", SCRIPT, {}, "no C function picky_pop"),
        (FIFO, "picky", {"operations": [["push", 1]]}, {"operations": "push"}, "gave no object"),
        (FIFO, "ring", SCRIPT, {"args": "x"}, "--args x does not fit"),
        (LEAST, "heap", SCRIPT, {"not_found": "length"}, "--not-found length does not fit"),
        ("search.first", "ranged", SEARCH, {"not_found": -2}, "--not-found does not apply"),
        (
            "search.first",
            "flagged",
            SEARCH,
            {"args": "text,0,pattern,0,null"},
            "`int flags` cannot take null",
        ),
    ],
)
def test_what_cannot_be_called_is_no_violation(spec, name, input, options, expected):
    assert expected in refusal(spec, name, input, **options)


@pytest.mark.slow
def test_a_lone_capacity_is_exact_so_that_a_script_fills_the_object():
    Path("bag.c").write_text(
        "#include <stdlib.h>\n"
        "int *bag_new(size_t capacity) { return calloc(capacity, sizeof(int)); }\n"
        "void bag_add(int *bag) { bag[++bag[0]] = 1; }\n"
    )
    spec = Spec("bag", operations=[Operation(lambda: ret(None), name="add", observed=False)])
    assert check(spec, "bag.c:bag", seed=1).counterexample.kind == "memory"


@pytest.mark.slow
def test_a_bool_says_whether_out_holds_a_result_and_an_initial_capacity_is_outgrown():
    Path("f.c").write_text(
        """
        #include <stdbool.h>
        #include <stdlib.h>
        bool right(int n, int *out) { *out = n; return n > 0; }
        bool never(int n, int *out) { if (n > 0) *out = n; return false; }
        bool always(int n, int *out) { if (n > 0) *out = n; return true; }
        int *bag_new(size_t initial_capacity) { return calloc(initial_capacity + 1, sizeof(int)); }
        void bag_add(int *bag) { bag[++bag[0]] = 1; }
        """
    )
    spec = Spec("positive", st.integers(0, 1), program=lambda n: ret(n or None), returns=int | None)
    assert [bool(check(spec, f"f.c:{name}", seed=1)) for name in ("right", "never", "always")] == [
        True,
        False,
        False,
    ]
    bag = Spec("bag", operations=[Operation(lambda: ret(None), name="add", observed=False)])
    assert check(bag, "f.c:bag", seed=1).counterexample.input == {"operations": [["add"]] * 3}
