"""Checking from Python."""

import os
from dataclasses import replace
from typing import Any

from .inputs.domain import Limits
from .inputs.saved import FOLDER, Corpus
from .plan import Plan, seed_or_new
from .registry import find_spec, find_target
from .report.model import Report
from .running import run_check
from .specification import Spec
from .targets.options import Options
from .targets.target import Implementation


def check(
    spec: str | Spec,
    implementation: Implementation,
    *,
    seed: int | None = None,
    seconds: float | None = None,
    max_size: int | None = None,
    alphabet: str | None = None,
    input: Any = None,
    corpus: str | os.PathLike[str] | None = FOLDER,
    **options: Any,
) -> Report:
    """Check that the spec allows every result of the implementation.

    `input` is one case, in JSON form. `corpus` is the folder of saved cases, or None to use none.
    `options` are the command's for building, calling and running, as docs/reference.md lists them.
    """
    target = find_target(implementation).with_options(Options(**options))
    plan = Plan(Limits(max_size, alphabet), seed_or_new(seed), seconds, input)
    saved = None if corpus is None or input is not None else Corpus(corpus)
    report = run_check(find_spec(spec), target, plan, saved)
    return replace(report, notes=(*report.notes, *saved.problems)) if saved else report


def assert_refines(spec: str | Spec, implementation: Implementation, **keywords: Any) -> Report:
    """Like `check`, but raise AssertionError unless the verdict is `refines`."""
    __tracebackhide__ = True
    report = check(spec, implementation, **keywords)
    if not report:
        raise AssertionError(str(report))
    return report
