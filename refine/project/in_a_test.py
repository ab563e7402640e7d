"""Making a test's skips, cleanups, subtests and captured output work in the process that runs the code.

A case in which the code skips is left out. The other cases are judged, so that a skip hides no failure.
"""

import contextlib
import inspect
import logging
import unittest
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import pytest

from ..checking.verdict import Report
from ..errors import RefineError
from ..targets.target import Target
from ..worker.outcome import Skip, Skipped


@dataclass(frozen=True)
class AroundCase:
    """Gives the context in which a test's code is loaded, and in which each case runs."""

    fixtures: Mapping[str, Any] = field(default_factory=dict)
    instance: object = None
    """The object of which the test is a method, if it is one."""

    @classmethod
    def of(cls, item: Any) -> "AroundCase":
        """The context for a test that is set up. Its `capsys` stops here, as each case starts it anew."""
        # `item.funcargs` would lack those that came from `request.getfixturevalue`.
        defined = getattr(getattr(item, "_request", None), "_fixture_defs", {})
        fixtures = {name: each.cached_result[0] for name, each in defined.items() if each.cached_result}
        around = cls(fixtures, getattr(item, "instance", None))
        for each in around.captures:
            each.close()
        return around

    @property
    def captures(self) -> list[pytest.CaptureFixture[Any]]:
        return [each for each in self.fixtures.values() if type(each) is pytest.CaptureFixture]

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        try:
            with contextlib.ExitStack() as stack:
                for name, fixture in self.fixtures.items():
                    if type(fixture) is pytest.CaptureFixture:
                        stack.enter_context(_capturing(fixture))
                    elif type(fixture) is pytest.LogCaptureFixture:
                        stack.enter_context(_logging(fixture))
                    elif name == "subtests" and hasattr(fixture, "test"):
                        # A subtest would keep its failure to itself, and report it only in this process.
                        patch = stack.enter_context(pytest.MonkeyPatch.context())
                        patch.setattr(fixture, "test", lambda *_, **__: contextlib.nullcontext())
                if isinstance(self.instance, unittest.TestCase):
                    stack.enter_context(_counting_failures(self.instance))
                yield
        except BaseException as error:
            # The harness restates what the code raises while it is being loaded.
            raised = error.__context__ if isinstance(error, RefineError) else error
            if isinstance(raised, (pytest.skip.Exception, pytest.xfail.Exception, unittest.SkipTest)):
                raise Skipped(Skip(str(raised), isinstance(raised, pytest.xfail.Exception))) from None
            raise


def check_from_a_test(item: pytest.Item, target: Target, run: Callable[[Target], Report]) -> Report:
    """Run a check that the test has asked for. If the code skips every case, the test is skipped."""
    around = AroundCase.of(item)
    try:
        report = run(replace(target, around=around))
    finally:
        for each in around.captures:
            each._start()
    if report.skip and not report.cases:
        end_as_asked(report.skip)
    return report


def end_as_asked(skip: Skip) -> NoReturn:
    """Skip or xfail the running test."""
    if skip.is_xfail:
        pytest.xfail(skip.reason)
    raise pytest.skip.Exception(skip.reason, _use_item_location=True)


@contextlib.contextmanager
def _capturing(fixture: pytest.CaptureFixture[Any]) -> Iterator[None]:
    """Within this block, a fixture like `capsys` holds just what the block writes."""
    earlier = fixture.readouterr()
    fixture._start()
    try:
        yield
    finally:
        fixture.close()
        fixture._captured_out, fixture._captured_err = earlier


@contextlib.contextmanager
def _logging(caplog: pytest.LogCaptureFixture) -> Iterator[None]:
    """Within this block, `caplog` holds just what the block logs."""
    handler, root = caplog.handler, logging.getLogger()
    earlier = handler.records[:], handler.stream
    is_attached = handler in root.handlers  # While fuzzing, it is not.
    caplog.clear()
    root.addHandler(handler)
    try:
        yield
    finally:
        handler.records[:], handler.stream = earlier
        if not is_attached:
            root.removeHandler(handler)


@contextlib.contextmanager
def _counting_failures(case: Any) -> Iterator[None]:
    """Let a failure in a TestCase's `subTest` through, and end with the cleanups that the block has added."""
    earlier = case._outcome, case._cleanups
    case._outcome, case._cleanups = None, []
    try:
        yield
    finally:
        added, (case._outcome, case._cleanups) = case._cleanups, earlier
        with contextlib.ExitStack() as stack:
            for function, arguments, keywords in added:
                call = [case._callCleanup, function] if inspect.iscoroutinefunction(function) else [function]
                stack.callback(*call, *arguments, **keywords)
