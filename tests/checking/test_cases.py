import pytest
from faults import rare

from refine import check
from refine.inputs.constants import Constants, read_constants
from refine.inputs.limits import Limits
from refine.spec.text import ALL_SEARCHES
from refine.values.showing import show

RARE = [
    "trusts_a_prime_hash",
    "trusts_a_word_hash",
    "sixteen_bit_index",
    "searches_by_blocks",
    "keeps_the_low_byte",
    "stops_at_nul",
    "remembers_a_period",
    "reserves_a_marker",
    "compares_a_thousand",
]


@pytest.mark.parametrize("name", RARE)
@pytest.mark.slow
def test_a_rare_fault_is_found_and_its_twin_passes_there(name):
    function = getattr(rare, name)
    found = check("search.first", function, args="text,pattern,1", seed=1).counterexample
    assert found.kind == "result"
    assert check("search.first", function, args="text,pattern,0", input=found.input).verdict == "refines"


def test_small_cases_are_complete_and_come_once():
    cases = [case for _, tier in ALL_SEARCHES.generator.small(Limits()) for case in tier]
    assert len(cases) == len(set(cases)) == (2**8 - 1) * (2**5 - 1)
    sizes = [max(map(len, case)) for case in cases]
    assert sizes == sorted(sizes)


def test_hints_from_c(tmp_path):
    (tmp_path / "a.c").write_text("#include \"a.h\"\n/* 99 */ int a[1 << 9], b = 0x40u; char c = '$';")
    assert read_constants(str(tmp_path / "a.c")) == Constants((512, 64), ("$",))


def test_a_pass_says_what_it_covered():
    report = check("search.first", str.find, seed=1, max_size=9)
    text = str(report)
    assert "cases: " not in text and any(note.startswith("cases: 7,905 small") for note in report.notes)
    assert "sizes 0 to 9" in text
    assert "the pattern occurred in" in text


def test_long_values_print_compactly():
    assert (
        show({"text": "a" * 64 + "b", "pattern": "x" + "ab" * 20})
        == '{"text": "a" * 64 + "b", "pattern": "x" + "ab" * 20}'
    )


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("a.py", "def f(t, p):\n    if len(t) > 9:\n        return 0\n    return t.find(p)\n"),
        (
            "a.c",
            "char *strstr(const char *, const char *);\nchar *f(char *t, char *p) { if (!t)\n"
            "return 0;\nreturn strstr(t, p); }",
        ),
    ],
)
@pytest.mark.slow
def test_coverage_lists_the_line_that_never_ran(tmp_path, monkeypatch, name, source):
    monkeypatch.setenv("CC", "gcc")  # gcov reads only its counts.
    (tmp_path / name).write_text(source)
    report = check("search.first", f"{tmp_path / name}:f", seed=1, max_size=3, coverage=True)
    assert f"{name} that never ran: 3\n" in str(report)
