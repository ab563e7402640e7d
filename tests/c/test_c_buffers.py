"""What C code may do with the buffers that it is given."""

import os
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import Operation, Spec, check
from refine.c.prototypes.from_text import from_text
from refine.program import bind, get_state, ret, update

SOURCE = """
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
typedef const int *view;
typedef int *row;
int first(view xs, int n) { return xs[0]; }
int first_clears(view xs, int n) { int x = xs[0]; *(int *)xs = 0; return x; }
int first_undoes(view xs, int n) { int x = xs[0]; *(int *)xs = 0; return *(int *)xs = x; }
int first_may_clear(const row xs, int n) { int x = xs[0]; xs[0] = 0; return x; }
int peeks(view xs, int n) { volatile int last = xs[n - 1]; return 0; }
int find_marks(const char *text, const char *pattern) { *(char *)pattern = 0; return 0; }
int walk_marks(int n, const int *offsets, const int *targets, int start, int *out)
{ *(int *)offsets = 9; *out = start; return 1; }

void copy(view xs, int n, int *out) { memcpy(out, xs, n * sizeof *xs); }
void copy_past(view xs, int n, int *out) { copy(xs, n, out); out[n] = 0; }
void copy_told(view xs, int n, int *out, int room) { memset(out, 0, room * sizeof *xs); copy(xs, n, out); }
void copy_skips(view xs, int n, int *out) { copy(xs, n - 1, out); }
void text(const char *s, char *out) { strcpy(out, s); }
void text_invalid(const char *s, char *out) { memcpy(out, "\\xf0\\x9f\\x98", 4); }
void text_past(const char *s, char *out) { strcpy(out, s); out[strlen(s)] = '!'; }

void byte(int x, uint8_t *out) { if (x) *out = x; }
void byte_never(int x, uint8_t *out) {}
void pair(int x, uint8_t *out) { out[0] = out[1] = x; }
void pair_half(int x, uint8_t *out) { out[0] = x; }
void real(int x, float *out) { memset(out, x, sizeof *out); }

struct box { char *name; };
void *box_new(void) { return calloc(1, sizeof(struct box)); }
void box_free(struct box *box) { if (WRITES && box->name) *box->name = '!'; free(box); }
void box_keep(struct box *box, const char *name) { box->name = (char *)name; }
void box_echo(void *box, int x, uint8_t *out) { byte(x, out); }
"""
LISTS, BYTES = st.lists(st.integers(), min_size=1), st.integers(0, 255)
FIRST = Spec("first", LISTS, program=lambda xs: ret(xs[0]), returns=int)
COPY = Spec("copy", LISTS, program=lambda xs: ret(xs), returns=list[int])
TEXT = Spec("text", st.text(), program=lambda s: ret(s), returns=str)
BYTE = Spec("byte", BYTES, program=lambda x: ret(x or None), returns=int | None)
PAIR = Spec("pair", BYTES, program=lambda x: ret((x, x)), returns=tuple[int, int])
REAL = Spec("real", BYTES, predicate=lambda x, result: result < 0, returns=float)
BOX = Spec(
    "box",
    operations=[
        Operation(lambda name: ret(None), st.just("a"), name="keep"),
        Operation(lambda x: ret(x or None), BYTES, name="echo", returns=int | None),
    ],
)


def failure(spec, name, input, writes=0, **options):
    """The counterexample as "kind: why", or None. Guard pages are the default here, as they start sooner."""
    Path("a.c").write_text(SOURCE)
    options = {"no_sanitizers": True, "define": [f"WRITES={writes}"]} | options
    report = check(spec, f"a.c:{name}", input=input, seed=1, **options)
    assert report.verdict != "undecided"
    return report.counterexample and f"{report.counterexample.kind}: {report.counterexample.why}"


@pytest.mark.parametrize(
    ("spec", "name", "input", "expected"),
    [
        (FIRST, "first", {"xs": [5]}, None),
        (FIRST, "first_may_clear", {"xs": [5]}, None),
        (FIRST, "first_clears", {"xs": [5]}, "memory: wrote to its const parameter xs"),
        (FIRST, "first_undoes", {"xs": [5]}, "memory: wrote to its const parameter xs"),
        ("search.first", "find_marks", {"text": "a", "pattern": "a"}, "const parameter pattern"),
        ("dfs.preorder", "walk_marks", {"graph": [[]], "start": 0}, "const parameter offsets"),
        (COPY, "copy", {"xs": [1, -0x5A5A5A5B]}, None),
        (COPY, "copy_told", {"xs": [1, 2]}, None),
        (COPY, "copy_past", {"xs": [1, 2]}, "memory: touched a guard page"),
        (COPY, "copy_skips", {"xs": [1, -0x5A5A5A5B]}, "memory: never wrote out[1]"),
        (TEXT, "text", {"s": "ab"}, None),
        (TEXT, "text_invalid", {"s": "\ufffd"}, "result"),
        (TEXT, "text_past", {"s": "ab"}, "memory: wrote out[2]"),
        (BYTE, "byte", {"x": 0xA5}, None),
        (BYTE, "byte", {"x": 0}, None),
        (BYTE, "byte_never", {"x": 0xA5}, "result"),
        (PAIR, "pair", {"x": 0xA5}, None),
        (PAIR, "pair_half", {"x": 0xA5}, "memory: never wrote out[1]"),
        (REAL, "real", {"x": 0xA5}, None),
    ],
)
def test_use_of_buffers(spec, name, input, expected):
    found = failure(spec, name, input)
    if expected is None:
        assert found is None
    else:
        assert expected in found


def test_an_undone_write_is_named_under_the_sanitizers_too():
    assert "const parameter xs at a.c:" in failure(FIRST, "first_undoes", {"xs": [5]}, no_sanitizers=False)


def test_a_read_just_before_an_empty_buffer_is_seen_under_the_sanitizers():
    zero = Spec("zero", st.lists(st.integers()), program=lambda xs: ret(0), returns=int)
    assert "read 4 bytes just before its argument xs" in failure(
        zero, "peeks", {"xs": []}, no_sanitizers=False
    )


def test_an_objects_buffer_has_room_for_all_that_it_was_given():
    Path("b.c").write_text(
        "#include <stdlib.h>\n"
        "int *bag_new(void) { return calloc(1, sizeof(int)); }\n"
        "void bag_add(int *bag, const char *s) { while (*s++) ++*bag; }\n"
        "int bag_list(int *bag, int *out) { for (int i = 0; i < *bag; i++) out[i] = 0; return *bag; }\n"
    )
    add = Operation(lambda s: update(lambda n: n + len(s)), st.text("a"), name="add", observed=False)
    listed = Operation(lambda: bind(get_state(), lambda n: ret([0] * n)), name="list", returns=list[int])
    script = {"operations": [["add", "a" * 2000], ["list"]]}
    assert check(Spec("bag", state=0, operations=[add, listed]), "b.c:bag", input=script, no_sanitizers=True)


def test_an_objects_outputs_and_constants():
    script = {"operations": [["keep", "a"], *(["echo", x] for x in (0xA5, 0, 0x5A, 0xA5, 0))]}
    assert failure(BOX, "box", script) is None
    assert "const parameter name of box_keep" in failure(BOX, "box", script, writes=1)


@pytest.mark.parametrize(
    ("declared", "const"),
    [
        ("const int *", True),
        ("int const a[]", True),
        ("view", True),
        ("int *const", False),
        ("const row", False),
    ],
)
def test_const_in_a_prototype(declared, const):
    prototype = from_text(f"typedef const int *view; typedef int *row; int f({declared})", "")
    assert (prototype.parameters[0].type.pointer, prototype.parameters[0].type.const) == (True, const)


def test_a_plain_char_in_a_prototype_has_the_platforms_sign():
    assert from_text("char f(int)", "").returns.signed == (os.sysconf("SC_CHAR_MIN") < 0)
    assert from_text("char f(int)", "-fsigned-char").returns.signed
    assert not from_text("char f(int)", "-O2 -funsigned-char").returns.signed


def test_an_undone_write_is_found_among_many_cases():
    Path("a.c").write_text(
        "int f(const char *t, const char *p) { if (*p == 'b') *(char *)p = 'b'; return !!strstr(t, p); }"
    )
    found = check("search.contains", "a.c:f", seed=1, no_sanitizers=True, cflags="-include string.h")
    assert found.counterexample.why == "wrote to its const parameter p"
