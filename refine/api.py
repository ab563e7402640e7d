"""Checking from Python."""

from dataclasses import replace
from typing import Any

from .checking import run_check
from .inputs.domain import Limits
from .registry import find_spec, find_target
from .report.model import Report
from .targets.options import Options
from .targets.target import Implementation


def check(
    spec: str,
    implementation: Implementation,
    *,
    seed: int | None = None,
    seconds: float | None = None,
    max_size: int | None = None,
    alphabet: str | None = None,
    input: Any = None,
    **options: Any,
) -> Report:
    """Check that the spec allows every result of the implementation.

    `input` is one case, in JSON form. `options` are the command's for building, calling and running,
    as docs/reference.md lists them.
    """
    target = replace(find_target(implementation), options=Options(**options))
    return run_check(find_spec(spec), target, Limits(max_size, alphabet), seed, seconds, input)


def assert_refines(spec: str, implementation: Implementation, **keywords: Any) -> Report:
    """Like `check`, but raise AssertionError unless the verdict is `refines`."""
    __tracebackhide__ = True
    report = check(spec, implementation, **keywords)
    if not report:
        raise AssertionError(str(report))
    return report
