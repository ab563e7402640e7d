from xml.etree import ElementTree

import pytest

from refine.run.corpus import Corpus

SUITE = """
import pytest
from refine import implements

@implements("search.first", "search.any")
def last(text, pattern):
    return text.rfind(pattern)

@implements("search.first")
@pytest.mark.skip
def unfinished(text, pattern):
    pass

def test_ordinary():
    assert last("aa", "a") == 1
"""


@pytest.mark.parametrize("workers", ["0", "2"])
def test_fuzzing_gives_one_result_for_each_implementation(pytester, workers):
    pytester.makepyfile(test_search=SUITE)
    result = pytester.runpytest_subprocess("-n", workers, "--refine-fuzz=0.5", "--junitxml=junit.xml")
    result.assert_outcomes(passed=2, failed=1, skipped=1)
    cases = {each.get("name"): each for each in ElementTree.parse("junit.xml").iter("testcase")}
    [failure] = [case for case in Corpus(".refine").cases if case.role != "input"]
    assert len(cases) == 4
    assert failure.file in cases["last[search.first]"].find("failure").text


def test_one_item_for_each_spec_and_implementation_under_xdist(pytester):
    pytester.makepyfile(SUITE)
    result = pytester.runpytest_subprocess("-n", "2", "--refine-seconds", "0.2", "--refine-seed", "7")
    result.assert_outcomes(passed=2, failed=1, skipped=1)
    result.stdout.fnmatch_lines(["violates*search.first*seed 7)", "FAILED*::last?search.first?*"])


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
