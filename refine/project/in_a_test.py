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
from ..worker.outcome import Skip, SkipRequested


@dataclass(frozen=True)
class _Log:
    """What a `caplog` fixture took in during one case."""

    caplog: pytest.LogCaptureFixture
    records: list[logging.LogRecord]
    text: str


@dataclass(frozen=True)
class AroundCase:
    """Gives the context in which a test's code is loaded, and in which each case runs."""

    fixtures: Mapping[str, Any] = field(default_factory=dict)
    instance: object = None
    """The object of which the test is a method, if it is one."""
    logs: list[_Log] | None = None
    """If given, gains what `caplog` holds at the end of each case."""

    @classmethod
    def of(cls, item: Any) -> "AroundCase":
        """The context for a test that is set up."""
        # `item.funcargs` would lack those that came from `request.getfixturevalue`.
        defined = getattr(getattr(item, "_request", None), "_fixture_defs", {})
        fixtures = {name: each.cached_result[0] for name, each in defined.items() if each.cached_result}
        return cls(fixtures, getattr(item, "instance", None))

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        try:
            with contextlib.ExitStack() as stack:
                for name, fixture in self.fixtures.items():
                    if type(fixture) is pytest.CaptureFixture:
                        stack.enter_context(_capturing(fixture))
                    elif type(fixture) is pytest.LogCaptureFixture:
                        stack.enter_context(_logging(fixture, self.logs))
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
                raise SkipRequested(Skip(str(raised), isinstance(raised, pytest.xfail.Exception))) from None
            raise


def check_from_a_test(item: pytest.Item, target: Target, run: Callable[[Target], Report]) -> Report:
    """Run a check that the test has asked for. If the code skips every case, the test is skipped."""
    logs: list[_Log] = []
    around = replace(AroundCase.of(item), logs=logs if target.options.in_process else None)
    try:
        report = run(replace(target, around=around))
    finally:
        for log in logs:
            log.caplog.records.extend(log.records)
            log.caplog.handler.stream.write(log.text)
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
    """Within this block, a fixture like `capsys` holds just what the block writes.

    The block gets a new capture on top of the test's own, which is neither read nor stopped.
    """
    earlier = fixture._capture, fixture._captured_out, fixture._captured_err
    fixture._capture = None
    fixture._captured_out = fixture._captured_err = fixture.captureclass.EMPTY_BUFFER
    fixture._start()
    try:
        yield
    finally:
        fixture.close()
        fixture._capture, fixture._captured_out, fixture._captured_err = earlier


@contextlib.contextmanager
def _logging(caplog: pytest.LogCaptureFixture, logs: list[_Log] | None) -> Iterator[None]:
    """Within this block, `caplog` holds just what the block logs. At its end, that moves to `logs`."""
    handler, root = caplog.handler, logging.getLogger()
    earlier = handler.records[:], handler.stream
    is_attached = handler in root.handlers  # While fuzzing, it is not.
    caplog.clear()
    root.addHandler(handler)
    try:
        yield
    finally:
        if logs is not None and handler.records:
            logs.append(_Log(caplog, handler.records[:], handler.stream.getvalue()))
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
