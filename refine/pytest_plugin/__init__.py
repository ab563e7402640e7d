"""The pytest plugin's hooks. It imports the rest of the harness only if a test module did."""

import sys
from collections.abc import Generator
from typing import Any

import pytest

FUZZER = "refine-fuzzer"
_MAKERS_OF_TESTS = {"refine.project.registry", "refine.logic"}
_IS_PYTHON = pytest.StashKey[bool]()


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
    registry = sys.modules.get("refine.project.registry")
    registrations = registry.registered_as(obj) if registry else []
    is_ours = any(
        isinstance(collector, pytest.Class) or each.module == collector.obj.__name__ for each in registrations
    )
    return [] if is_ours else None


@pytest.hookimpl(wrapper=True, trylast=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    """Add refine's tests. As the innermost wrapper, this lets others such as that of --lf see them too."""
    report = yield
    if not (report.passed and _IS_PYTHON in collector.stash and sys.modules.keys() & _MAKERS_OF_TESTS):
        return report
    from .collecting import our_tests

    try:
        report.result.extend(our_tests(collector))
    except (pytest.fail.Exception, pytest.Collector.CollectError) as error:  # A wrong `parametrize`, say.
        return pytest.CollectReport(collector.nodeid, "failed", str(error), [])
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Collect the caveats of any check that a test has run, as it does through `assert_refines`."""
    try:
        yield
    finally:
        weak_passes = getattr(sys.modules.get("refine.project.single"), "weak_passes", None)
        while weak_passes:
            caveats = weak_passes.popleft().caveats
            item.user_properties += [("refine-caveat", f"{item.nodeid}: {each}") for each in caveats]


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    reports = (report for group in terminalreporter.stats.values() for report in group)
    stated = [each for report in reports for each in getattr(report, "user_properties", ())]
    lines = [text for name, text in stated if name in ("refine-corpus", "refine-caveat")]
    if fuzzer := config.pluginmanager.get_plugin(FUZZER):
        lines += [text.partition("\n")[0] for name, text in stated if name == "refine"]
        lines += getattr(fuzzer, "problems", [])
    if lines:
        from ..report.text import printable

        terminalreporter.section("refine")
        for line in dict.fromkeys(lines):
            terminalreporter.line(printable(line))
