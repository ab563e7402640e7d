import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from refine.project.corpus import Corpus
from refine.pytest_plugin.keywords import in_keywords

SUITE = """
import os, warnings
from unittest import mock
import helper, pytest
from refine import implements

@pytest.fixture(params=["a", "b"])
def letter(request, monkeypatch, tmp_path, once):
    monkeypatch.setenv("LETTER", request.param)
    return request.param

@implements("search.first", "search.any")
def last(text, pattern):
    return text.rfind(pattern)

@implements("search.first")
@pytest.mark.skipif("True")
def unfinished(text, pattern):
    pass

@pytest.mark.parametrize("shift", [0, 1])
@implements("search.contains")
def shifted(text, pattern, shift=0):
    return pattern in text[shift:]

@implements("search.contains")
def test_with_a_fixture(letter, text, pattern):
    assert os.environ["LETTER"] == letter
    return pattern in text

class TestInAClass:
    @pytest.fixture(autouse=True)
    def prepare(self):
        self.find = str.find

    @implements("search.first")
    def test_method(self, text, pattern):
        return self.find(text, pattern)

    @pytest.mark.xfail(strict=True)
    @implements("search.first")
    def known(self, text, pattern):
        return 7

implements("search.first")(str.find)

class Contract:
    @implements("search.first")
    def test_inherited(self, text, pattern):
        return self.find(text, pattern)

class TestLast(Contract):
    find = staticmethod(str.rfind)

    @implements("search.first")
    @staticmethod
    def static(text, pattern):
        return 7

@mock.patch.dict(os.environ, WRONG="1")
@implements("search.first")
def test_wrapped(text, pattern):
    return 7 if "WRONG" in os.environ else text.find(pattern)

@implements("search.first")
@pytest.mark.filterwarnings("error")
def warns(text, pattern):
    warnings.warn("old")
    return text.find(pattern)

@implements("dfs.visited")
def takes_n(graph, n, start):
    return reached(graph, start) & set(range(n))

@helper.first
def test_by_a_helper(text, pattern):
    return 7

@pytest.fixture(scope="session")
def once(tmp_path_factory):
    tmp_path_factory.mktemp("once", numbered=False)

def reached(graph, start):
    seen = {start}
    for _ in graph:
        seen |= {v for u in seen for v in graph[u]}
    return seen

def test_ordinary():
    assert last("aa", "a") == 1
"""
OUTCOMES = {
    "last[search.first]": "failure",
    "last[search.any]": None,
    "unfinished[search.first]": "skipped",
    "shifted[search.contains-0]": None,
    "shifted[search.contains-1]": "failure",
    "test_with_a_fixture[a-search.contains]": None,
    "test_with_a_fixture[b-search.contains]": None,
    "test_method[search.first]": None,
    "known[search.first]": "skipped",
    "str.find[search.first]": None,
    "test_inherited[search.first]": "failure",
    "TestLast.static[search.first]": "failure",
    "test_wrapped[search.first]": "failure",
    "warns[search.first]": "failure",
    "takes_n[dfs.visited]": None,
    "test_by_a_helper[search.first]": "failure",
    "test_ordinary": None,
}
SMALL = ("--refine-max-size=3", "--refine-alphabet=ab", "--refine-seed=7")


@pytest.mark.parametrize(
    "options", [["--refine-seconds=0.05"], pytest.param(["-n2", "--refine-fuzz=0.5"], marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_a_refinement_is_an_ordinary_test(pytester, options):
    helper = "from refine import implements\ndef first(f): return implements('search.first')(f)"
    pytester.makepyfile(test_search=SUITE, helper=helper)
    pytester.runpytest_subprocess(*options, *SMALL, "--junitxml=junit.xml")
    cases = {each.get("name"): each for each in ElementTree.parse("junit.xml").iter("testcase")}
    ends = ("failure", "error", "skipped")
    found = {
        name: next((each.tag for each in case if each.tag in ends), None) for name, case in cases.items()
    }
    assert found == OUTCOMES
    [saved] = [
        case for case in Corpus(".refine").cases if case.role != "input" and case.target.endswith(":last")
    ]
    assert saved.file in cases["last[search.first]"].find("failure").text


@pytest.mark.slow
def test_last_failed_doctests_and_line_numbers(pytester):
    pytester.makeconftest("def pytest_runtest_setup(item): print('at', item.location[1:])")
    pytester.maketxtfile(test_words="hello")
    pytester.makepyfile(
        test_search="""
        import os
        from refine import implements

        def test_plain():
            '''
            >>> 1
            1
            '''
            assert os.path.exists("fixed")

        @implements("search.first")
        def zero(text, pattern):
            return 0
        """
    )
    pytester.runpytest_subprocess("--doctest-modules").assert_outcomes(passed=1, failed=2)
    pytester.makefile("", fixed="")
    again = pytester.runpytest_subprocess("--lf", "-s", "test_search.py")
    again.assert_outcomes(passed=1, failed=1)
    again.stdout.fnmatch_lines(["*at (10, 'zero?search.first?')*"])


@pytest.mark.slow
def test_in_a_src_layout_the_rerun_works_errors_name_keywords_and_lines_are_counted(pytester):
    pytester.makeini("[pytest]\npythonpath = src")
    pytester.makepyfile(
        **{
            "src/library": "def find(text, pattern):\n    at = text.find(pattern)\n    return at",
            "tests/test_search": """
            import library
            from refine import implements

            implements("search.first")(library.find)
            implements("search.first", form="matrix")(str.find)

            @implements("search.first")
            def wrong(text, pattern):
                return library.__name__.find(pattern)
            """,
        }
    )
    result = pytester.runpytest_subprocess("--cov=library", *SMALL)
    result.assert_outcomes(passed=1, failed=2)
    result.stdout.fnmatch_lines(['form="matrix" does not fit*', "src/library.py * 100%"])
    [rerun] = [line.split(None, 1)[1] for line in result.outlines if line.startswith("  rerun")]
    again = subprocess.run([sys.executable, "-m", *shlex.split(rerun)], capture_output=True, text=True)
    assert again.returncode == 1 and "violates" in again.stdout


@pytest.mark.slow
def test_c_behind_an_adapter_is_sanitized(pytester):
    pytester.makefile(".c", box="int at(int i) { static int two[2]; int *volatile p = two; return p[i]; }")
    pytester.makepyfile(
        helper="from refine import load_c\nffi, lib = load_c('box.c', 'int at(int);')",
        test_box="""
        import helper, pytest
        from refine import Spec, implements

        def is_zero(bit: bool, result: int): return result == 0

        @implements(Spec("zero", predicate=is_zero))
        @pytest.mark.parametrize("offset", [0, 1])
        def adapter(bit, offset):
            return helper.lib.at(bit + offset)

        for index in (2, 0):
            @implements(Spec("zero", predicate=is_zero))
            def in_a_loop(bit, index=index):
                return helper.lib.at(0) + index
        """,
    )
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=2, failed=2)
    result.stdout.fnmatch_lines(["*global-buffer-overflow*", "*its C ran without memory checks*"])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Choose --form str or --form dict,sets.", 'Choose form="str" or form="dict,sets".'),
        ("raise --timeout or lower --max-size", "raise timeout= or lower max_size="),
        ("use --where 'len(x) > 0', or add --keep-going", 'use where="len(x) > 0", or add keep_going=True'),
        ("--seconds allows more; '--args' is text", "--refine-seconds allows more; '--args' is text"),
        ("try --form dict,1-based", 'try form="dict,1-based"'),
        ("give --args pattern,b=text.", 'give args="pattern,b=text".'),
        ("""try --args 'a,"x"', or""", """try args='a,"x"', or"""),
        ("""--where 'a != '"'"'b'"'"''""", '''where="a != 'b'"'''),
        ("run refine check a b --leaks", "run refine check a b --leaks"),
    ],
)
def test_options_become_keywords(text, said):
    assert in_keywords(text) == said


def test_it_loads_nothing_in_a_project_that_does_not_use_it(pytester):
    pytester.makepyfile(
        """
        import sys

        def test_modules():
            loaded = {name for name in sys.modules if name.startswith("refine")}
            assert loaded == {"refine", "refine.pytest_plugin"}
        """
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
