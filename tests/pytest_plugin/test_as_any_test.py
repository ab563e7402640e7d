"""What works in any test works in a refinement, and a use of `implements` that checks nothing fails."""

import contextlib
import io
import logging
from xml.etree import ElementTree

import pytest

from refine import assert_refines, implements

ONE_CASE = {"text": "ab", "pattern": "b"}
BRIEFLY = ("--refine-max-size=3", "--refine-alphabet=ab", "--refine-seed=7", "--junitxml=junit.xml")

USUAL = """
import asyncio, logging, os, unittest
from unittest import mock
import pytest
from refine import implements

first = implements("search.first")

@first
def passes_with_capsys(text, pattern, capsys):
    print(text.find(pattern))
    at = int(capsys.readouterr().out)
    print("left over")
    return at

@first
def passes_with_capfd(text, pattern, capfd):
    os.write(2, b"%d" % text.find(pattern))
    return int(capfd.readouterr().err)

@first
def passes_with_caplog(text, pattern, caplog):
    logging.getLogger("theirs").warning("%d", text.find(pattern))
    return int(caplog.messages[0])

@first
def skipped_for_a_library(text, pattern):
    return pytest.importorskip("no_such_library").find(text, pattern)

@first
def skipped_for_one_input(text, pattern):
    return text.find(pattern) if pattern else pytest.skip("no pattern")

@first
def failure_beside_a_skip(text, pattern):
    return text.rfind(pattern) if pattern else pytest.skip("no pattern")

@first
def skipped_by_xfail(text, pattern):
    pytest.xfail("not yet")

@implements("queue.priority")
class skipped_class:
    def __init__(self):
        pytest.importorskip("no_such_library")

@first
@mock.patch("os.getlogin", return_value=1)
@mock.patch("os.getgid", lambda: 2)
@mock.patch.multiple("os", getuid=mock.DEFAULT)
def passes_with_mocks(a, b, login, getuid, tmp_path):
    return a.find(b) if (os.getlogin, os.getuid, os.getgid()) == (login, getuid, 2) else 7

@mock.patch("os.getlogin")
@first
def passes_with_a_mock_last(text, pattern, login):
    return text.find(pattern) if os.getlogin is login else 7

@first
@mock.patch("os.getlogin")
def passes_with_a_mock_first(login, text, pattern, tmp_path):
    return text.find(pattern) if os.getlogin is login else 7

@first
@mock.patch("os.getlogin")
def passes_with_a_named_mock_first(mock_getlogin, a, b):
    return a.find(b) if os.getlogin is mock_getlogin else 7

@first
@mock.patch("os.getlogin")
def passes_with_any_mocks(text, pattern, tmp_path, *mocks):
    return text.find(pattern) if mocks == (os.getlogin,) else 7

@first
@mock.patch("os.getlogin")
def passes_with_an_optional_mock(text, pattern, login=None):
    return text.find(pattern) if os.getlogin is login else 7

@first
@mock.patch("os.link")
def passes_with_data_named_as_the_patch(link, b, m):
    return link.find(b) if os.link is m else 7

@first
@mock.patch("os.link")
def passes_with_two_names_for_the_patch(link, b, mock_link):
    return link.find(b) if os.link is mock_link else 7

@first
def failure_in_subtests(text, pattern, subtests):
    with subtests.test():
        assert not text
    return text.find(pattern)

@first
def failure_by_one(text, pattern, tmp_path):
    return text.find(pattern) + 1

class Finding(unittest.TestCase):
    open = 0

    @classmethod
    def setUpClass(cls):
        cls.method = "find"

    def setUp(self):
        assert Finding.open == 0
        self.find, Finding.open = getattr(str, self.method), 2
        self.addCleanup(self.tearDown)

    def tearDown(self):
        Finding.open -= 1

    @first
    @mock.patch("os.getlogin")
    def test_passes(self, login, text, pattern):
        return self.find(text, pattern)

    @first
    def test_failure_in_a_subtest(self, text, pattern):
        with self.subTest():
            self.assertEqual(text, "")
        return self.find(text, pattern)

    @first
    def test_failure_in_a_cleanup(self, text, pattern):
        self.addCleanup(self.assertEqual, text, "")
        return self.find(text, pattern)

    @first
    @staticmethod
    def test_passes_static(text, pattern):
        return text.find(pattern)

    @first
    def test_skipped_within(self, text, pattern):
        self.skipTest("not here")

    @unittest.skip("not here")
    @first
    def test_skipped_above(self, text, pattern):
        return 7

    @unittest.expectedFailure
    @first
    def test_skipped_as_expected(self, text, pattern):
        return 7

class Later(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        self.loop = asyncio.get_running_loop()

    @first
    async def test_passes_async(self, text, pattern):
        found = self.loop.create_future()
        self.loop.call_soon(found.set_result, text.find(pattern))
        return await found
"""

LOST = """
import pytest
from refine import assert_refines, implements
import library

first = implements("search.first")

def test_failure_inside_a_test():
    first(str.rfind)

@pytest.fixture
def registering():
    first(str.rfind)

def test_failure_inside_a_fixture(registering):
    pass

def test_passes_as_it_is_checked():
    assert_refines("search.first", first(str.find), input={"text": "ab", "pattern": "b"})

def test_failure_as_another_lambda_is_checked():
    first(lambda text, pattern: 7)
    assert_refines("search.first", lambda text, pattern: 1, input={"text": "ab", "pattern": "b"})

def test_passes_with_an_import():
    import other_library

class Helper:
    @first
    def failure_in_no_test_class(self, text, pattern): ...

class TestSwitchedOff:
    __test__ = False

    @first
    def failure_switched_off(self, text, pattern): ...

class TestSome:
    @first
    def test_failure_shadowed(self, text, pattern): ...

    test_failure_shadowed = None

    @(lambda method: lambda *arguments: method(*arguments))
    @first
    def failure_hidden(self, text, pattern): ...

class Inherited:
    @pytest.mark.skip
    @first
    def test_skipped_in_another_module(self, text, pattern): ...
"""


def outcomes():
    """For each test in junit.xml: its name, and the element that says how it ended, if it did not pass."""
    for case in ElementTree.parse("junit.xml").iter("testcase"):
        ends = [each for each in case if each.tag in ("failure", "error", "skipped")]
        yield case.get("name"), next(iter(ends), None)


@pytest.mark.parametrize("option", ["--refine-seconds=0.05", "--refine-fuzz=0.5", "--refine-in-process"])
@pytest.mark.slow
def test_capturing_skipping_patching_and_unittest(pytester, option):
    pytester.makepyfile(test_usual=USUAL)
    pytester.runpytest_subprocess(option, *BRIEFLY).assert_outcomes(passed=14, failed=5, skipped=5, xfailed=2)
    for name, end in outcomes():
        assert ("passes" if end is None else end.tag) in name
        assert end is None or "def adapted" not in (end.text or "")


@pytest.mark.parametrize("options", [[], pytest.param(["-n1"], marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_registration_that_checks_nothing_fails(pytester, options):
    registering = (
        "from refine import implements\n@implements('search.first')\ndef failure(text, pattern): ..."
    )
    heir = "import test_lost\nclass TestHeir(test_lost.Inherited): ..."
    pytester.makepyfile(
        test_lost=LOST, test_heir=heir, conftest=registering, library=registering, other_library=registering
    )
    result = pytester.runpytest_subprocess(*options, *BRIEFLY)
    result.assert_outcomes(passed=2, failed=8, skipped=1)
    for name, end in outcomes():
        assert ("passes" if end is None else end.tag) in name
        assert "failure" not in name or "@implements checks nothing" in end.text
    for module in ("library", "other_library"):
        result.stdout.fnmatch_lines([f"@implements made no test of failure in the module {module}, *"])


@pytest.mark.parametrize("in_process", [False, True])
def test_a_helper_reads_the_capture_of_its_test_which_goes_on_afterwards(capsys, in_process):
    def printed():
        return capsys.readouterr().out

    def find(text, pattern):
        print(text.find(pattern))
        return int(printed())

    print("before")
    assert_refines("search.first", find, input={"text": "ab", "pattern": "b"}, in_process=in_process)
    print("after")
    assert capsys.readouterr().out == "before\nafter\n"


@pytest.mark.parametrize("in_process", [False, True])
@pytest.mark.parametrize("fixture", ["capsys", "capfd"])
def test_a_check_leaves_the_streams_of_its_test_as_they_were(request, fixture, in_process):
    capture = request.getfixturevalue(fixture)
    with contextlib.redirect_stdout(io.StringIO()) as redirected:
        assert_refines("search.first", str.find, input=ONE_CASE, in_process=in_process)
        print("redirected")
    with capture.disabled():
        assert_refines("search.first", str.find, input=ONE_CASE, in_process=in_process)
    print("captured")
    assert (redirected.getvalue(), capture.readouterr().out) == ("redirected\n", "captured\n")


def test_a_test_keeps_what_was_logged_in_its_process(caplog):
    def find(text, pattern):
        logging.getLogger("theirs").warning("within")
        assert caplog.messages == ["within"]
        return text.find(pattern)

    logging.getLogger("theirs").warning("before")
    assert_refines("search.first", find, input=ONE_CASE, in_process=True)
    assert caplog.messages[:2] == ["before", "within"]
    assert "before" in caplog.text and "within" in caplog.text


def test_checking_a_method_takes_up_its_registration():
    class Finder:
        @classmethod
        @implements("search.first")
        def of_the_class(cls, text, pattern):
            return text.find(pattern)

        @implements("search.first")
        @staticmethod
        def static(text, pattern):
            return text.find(pattern)

        def bound(self, text, pattern):
            return text.find(pattern)

    finder = Finder()
    implements("search.first")(finder.bound)
    for method in (Finder.of_the_class, Finder.static, finder.bound):
        assert_refines("search.first", method, input=ONE_CASE)


def test_a_test_goes_on_if_only_some_cases_skip():
    def find(text, pattern):
        return text.find(pattern) if pattern else pytest.skip("no pattern")

    try:
        report = assert_refines("search.first", find, seed=1, max_size=3, alphabet="ab")
    except pytest.skip.Exception:
        pytest.fail("the rest of the test was skipped")
    assert list(report.unjudged) == ["waived"]
    assert "skipped by the test itself" in report.caveats[0] and "no pattern" in report.caveats[1]


def test_a_skip_in_a_closure_skips_its_test():
    with pytest.raises(pytest.skip.Exception, match="no_such_library"):
        assert_refines("search.first", lambda text, pattern: pytest.importorskip("no_such_library"), seed=1)
