"""Doing for a registered method of a `unittest.TestCase` what `TestCase.run` does for a test.

`run` itself will not do. It cannot pause for a fuzz run, and under it `subTest` would swallow a failure.
"""

import functools
import inspect
import unittest
from collections.abc import Callable
from typing import Any

import pytest


def marks(method: object, owner: type | None) -> list[pytest.Mark]:
    """The marks that stand for unittest's `skip` and `expectedFailure`, on the method or on its class."""
    found = []
    for each in (owner, method):
        if getattr(each, "__unittest_skip__", False):
            found.append(pytest.mark.skip(getattr(each, "__unittest_skip_why__", "")).mark)
        if getattr(each, "__unittest_expecting_failure__", False):
            found.append(pytest.mark.xfail(strict=True).mark)
    return found


def set_up(item: pytest.Item) -> None:
    """If the item is a method of a TestCase: run `setUp` now, and `tearDown` and the cleanups at its end."""
    case: Any = getattr(item, "instance", None)
    if not isinstance(case, unittest.TestCase):
        return
    # Only these private methods reach `asyncSetUp` and `asyncTearDown` too.
    private: Any = case
    if isinstance(case, unittest.IsolatedAsyncioTestCase):
        private._setupAsyncioRunner()
        item.addfinalizer(private._tearDownAsyncioRunner)
    item.addfinalizer(lambda: _clean_up(case))
    private._callSetUp()
    item.addfinalizer(private._callTearDown)


def in_its_loop(method: Callable[..., Any], case: Any) -> Callable[..., Any]:
    """An async method of an async TestCase, made to run in the loop of `asyncSetUp`. Others are unchanged."""
    if not (isinstance(case, unittest.IsolatedAsyncioTestCase) and inspect.iscoroutinefunction(method)):
        return method
    private: Any = case

    @functools.wraps(method)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return private._callMaybeAsync(method, *arguments, **keywords)

    return call


def _clean_up(case: Any) -> None:
    if not case.doCleanups():
        pytest.fail("a function that was given to addCleanup raised an exception", pytrace=False)
