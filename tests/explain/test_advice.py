"""An option or an adapter is advised only if it gets past the failure on small cases."""

from pathlib import Path

import pytest

from refine import Spec, check

QUICK = {"seed": 1, "max_size": 5, "alphabet": "ab"}
IN_C = """
#include <string.h>
long find(const char *text, long n, const char *pattern, long m) {
    %s;
    for (long at = 0; at + m <= n; at++)
        if (!memcmp(text + at, pattern, m)) return at;
    return -1;
}
"""


def by_first_letter(text, pattern):
    """The empty pattern gives a wrong result in the empty text, and an exception in any other."""
    found = (at for at in range(len(text)) if text[at] == pattern[0] and text.startswith(pattern, at))
    return next(found, -1)


def with_a_second_fault(text, pattern):
    assert pattern != "ab"
    return by_first_letter(text, pattern)


@pytest.mark.parametrize("function", [by_first_letter, with_a_second_fault])
def test_where_leaves_out_all_that_one_cause_breaks(function):
    note = check("search.first", function, **QUICK).notes[-1]
    assert "use --where 'len(pattern) > 0'" in note
    assert ("other small cases still fail" in note) == (function is with_a_second_fault)


def test_where_is_not_advised_if_a_convention_explains_the_failure():
    said = str(check("search.first", lambda a, b: b.find(a), **QUICK))
    assert "--args pattern,text" in said and "--where" not in said


@pytest.mark.parametrize(
    ("function", "where"),
    [
        (
            lambda text, pattern: text[0] and pattern[0] and text.find(pattern),
            "len(text) > 0 and len(pattern) > 0",
        ),
        (lambda text, pattern: pattern[1] and text.find(pattern), "len(pattern) > 1"),
    ],
)
def test_where_may_leave_out_more_than_the_first_failure_shows(function, where):
    assert f"use --where '{where}'" in check("search.first", function, **QUICK).notes[-1]


def test_where_is_not_advised_if_the_same_failure_comes_again():
    report = check(
        "search.first", lambda text, pattern: text.find(pattern) if len(pattern) % 3 else -1, **QUICK
    )
    assert "--where" not in str(report)


def test_where_is_not_advised_if_it_would_raise():
    def is_the_length(xs: list[int] | None, result: int):
        return result == len(xs or ())

    report = check(
        Spec("length", predicate=is_the_length), lambda xs: 7 if xs == [] else len(xs or ()), seed=1
    )
    assert report.verdict == "violates" and "--where" not in str(report)


@pytest.mark.parametrize(
    ("line", "advised"),
    [
        ("volatile char past = m ? 0 : text[n]", {"--where 'len(pattern) > 0'", "--ignore memory"}),
        ("if (!m) return 7 + !text[n]", {"--where 'len(pattern) > 0'"}),
        ("volatile char past = text[n]", {"--ignore memory"}),
    ],
)
@pytest.mark.slow
def test_in_c_each_option_is_tried(line, advised):
    Path("find.c").write_text(IN_C % line)
    note = check("search.first", "find.c:find", **QUICK).notes[-1]
    assert {each.partition(",")[0] for each in note.split("use ")[1:]} == advised


def test_an_exception_for_not_found_is_named_though_the_code_has_another_fault():
    assert "try --not-found ValueError" in str(
        check("search.first", str.rindex, input={"text": "", "pattern": "a"})
    )


def test_an_exception_that_is_only_a_fault_is_not_taken_for_not_found():
    def find(text, pattern):
        return text.rfind(pattern) if len(pattern) <= len(text) else text[len(pattern)]

    assert "--not-found" not in str(check("search.first", find, input={"text": "", "pattern": "a"}))


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("index", "def index(text, pattern):\n    return text.find(pattern) + 1"),
        ("find", "find = lambda text, pattern: text.find(pattern) + 1"),
    ],
)
def test_an_adapter_works_as_it_is_printed_whatever_the_code_is_called(name, source):
    Path(f"their_{name}.py").write_text(source)
    input = {"text": "ab", "pattern": "b"}
    [note] = check("search.first", f"their_{name}.py:{name}", input=input).notes
    Path("adapter.py").write_text(note.partition("\n")[2])
    assert check("search.first", f"adapter.py:adapted_{name}", input=input)
