"""The pytest plugin's hooks. It imports the rest of the harness only if a test module did."""

import contextlib
import sys
from collections.abc import Generator
from typing import Any

import pytest

FUZZER = "refine-fuzzer"
_REGISTRY = "refine.project.registry"
_MAKERS_OF_TESTS = {_REGISTRY, "refine.logic"}
_IS_PYTHON = pytest.StashKey[bool]()

running: list[pytest.Item] = []
"""The test that is running comes last. `check` looks here, to let the code use that test's fixtures."""


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("refine").addoption
    add("--refine-seed", type=int, metavar="N", help="repeat the cases of an earlier run")
    add("--refine-seconds", type=float, metavar="S", help="check each implementation for this long")
    add("--refine-fuzz", type=float, metavar="S", help="fuzz for this long in all, on every xdist worker")
    add("--refine-shard", metavar="I/N", help="take this part of the inputs, counting from 1")
    add("--refine-corpus", metavar="DIR", help="the folder of saved cases (default: .refine in the rootdir)")
    add("--refine-max-size", type=int, metavar="N", help="the longest text, or the most vertices")
    add("--refine-alphabet", metavar="CHARS", help="use only these characters in texts")
    add("--refine-in-process", action="store_true", help="use no worker, so that a debugger works")


def pytest_configure(config: pytest.Config) -> None:
    if config.option.refine_fuzz is not None:
        from . import fuzzing

        fuzzing.configure(config)


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(
    collector: pytest.Module | pytest.Class, obj: object
) -> list[pytest.Item] | None:
    """Keep pytest from taking a registered implementation for a test, whatever its name."""
    collector.stash[_IS_PYTHON] = True  # A doctest's collector is a Module too, but never comes here.
    if _REGISTRY not in sys.modules:
        return None
    from .subjects import is_ours

    return [] if is_ours(collector, obj) else None


@pytest.hookimpl(wrapper=True, trylast=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    """Add refine's tests. As the innermost wrapper, this lets others such as that of --lf see them too."""
    report = yield
    is_python = _IS_PYTHON in collector.stash or isinstance(collector, pytest.Class)
    if not (report.passed and is_python and sys.modules.keys() & _MAKERS_OF_TESTS):
        return report
    from .collecting import with_our_tests

    try:
        report.result = with_our_tests(collector, report.result)
    except (pytest.fail.Exception, pytest.Collector.CollectError) as error:  # A wrong `parametrize`, say.
        return pytest.CollectReport(collector.nodeid, "failed", str(error), [])
    return report


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(
    session: pytest.Session, items: list[pytest.Item]
) -> Generator[None, None, None]:
    """Account for the registrations that became no test, before any test is deselected."""
    notes = []
    if _REGISTRY in sys.modules:
        from . import unchecked

        notes = unchecked.account_for(session, items)
    yield
    for item in items[:1]:  # Only a test's report gets from an xdist worker to the summary.
        item.user_properties += [("refine-caveat", each) for each in notes]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item: pytest.Item) -> Generator[None, object, object]:
    running.append(item)
    try:
        return (yield)
    finally:
        running.pop()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Generator[None, None, None]:
    """After the fixtures of a refinement in a `unittest.TestCase`, run its `setUp`."""
    yield
    collecting = sys.modules.get(f"{__name__}.collecting")
    if collecting and collecting.refinement_of(item):
        from . import in_unittest

        in_unittest.set_up(item)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Collect the caveats of any check that a test has run, as it does through `assert_refines`."""
    try:
        with _refusing_unchecked(item):
            yield
    finally:
        weak_passes = getattr(sys.modules.get("refine.project.single"), "weak_passes", None)
        while weak_passes:
            caveats = weak_passes.popleft().caveats
            item.user_properties += [("refine-caveat", f"{item.nodeid}: {each}") for each in caveats]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item: pytest.Item) -> Generator[None, None, None]:
    with _refusing_unchecked(item):
        yield


@contextlib.contextmanager
def _refusing_unchecked(item: pytest.Item) -> Generator[None, None, None]:
    """Fail a test that is otherwise well, if it or its fixtures used `implements` and checked nothing."""
    try:
        yield
    finally:
        registry = sys.modules.get(_REGISTRY)
        taken = registry.take_unchecked() if registry else []
        errors = []
        if taken:
            from . import unchecked

            errors = unchecked.account_for_test(item, taken)
    if errors:
        pytest.fail("\n".join(errors), pytrace=False)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    reports = (report for group in terminalreporter.stats.values() for report in group)
    stated = [each for report in reports for each in getattr(report, "user_properties", ())]
    lines = [text for name, text in stated if name in ("refine-corpus", "refine-caveat")]
    passes = [text for name, text in stated if name == "refine"]
    if config.option.verbose > 0:
        lines += passes
    if fuzzer := config.pluginmanager.get_plugin(FUZZER):
        lines += [] if config.option.verbose > 0 else [text.partition("\n")[0] for text in passes]
        lines += getattr(fuzzer, "problems", [])
    if lines:
        from ..report.text import printable

        terminalreporter.section("refine")
        for line in dict.fromkeys(lines):
            terminalreporter.line(printable(line))
