"""The inputs and the result that a prototype declares by itself."""

from typing import Any

import pytest

from refine import RefineError
from refine.c.hints import Declared
from refine.c.prototypes.from_text import from_text
from refine.inputs.limits import Limits
from refine.pairing.inputs import domain_with


def declared(text, args=None):
    return Declared.of("f", from_text(text, ""), args)


@pytest.mark.parametrize(
    ("text", "args", "returns"),
    [
        ("void f(int *a, size_t n)", "a,a_length", list),
        ("int f(const int *first, const int *last, int x)", "first,first_end,x", int),
        ("long f(const int *a, const int *b, size_t n)", "a,b,a_length", int),
        (
            "size_t f(const uint8_t *in, size_t n, char *out, size_t cap)",
            "in_,in__length,out,out_length",
            bytes,
        ),
        ("bool f(const char *s, double *value)", "s,out", float | None),
        ("int f(int a, int b, int *rest)", "a,b,out,return=too", tuple[int, int | None]),
        ("char *f(char *dst, const char *s)", "out,s,return=ignored", str),
        ("const char *f(int)", "x1", str | None),
    ],
)
def test_roles_and_result(text, args, returns):
    assert declared(text).result({}, False, Any) == (returns, args)


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        ("int f(uint8_t x)", [0, 255], [-1, 256]),
        ("int f(const int16_t *x, size_t n)", [[-32768, 32767]], [[32768]]),
        ("int f(const char *x)", ["é"], ["a\0"]),
        ("int f(const int *x, uint8_t n)", [[0] * 255], [[0] * 256]),
    ],
)
def test_inputs_are_just_what_the_types_hold(text, inside, outside):
    codec = domain_with({"x": declared(text).hint("x")}, declared, (), __name__).codec
    for each in inside:
        codec.from_json({"x": each}, Limits())
    for each in outside:
        with pytest.raises(RefineError):
            codec.from_json({"x": each}, Limits())


def test_what_is_unclear_is_refused_by_name():
    with pytest.raises(RefineError, match=r"length of `int \*a`.*--args"):
        declared("int f(int *a, int k)").hint("a")
    assert declared("int f(int *a, int k)", "xs,xs_length").inputs == ["xs"]
    with pytest.raises(RefineError, match="return=length"):
        declared("int f(const int *a, size_t n, int *out)").result({}, False, Any)
    with pytest.raises(RefineError, match="no input"):
        declared("int f(void)")
