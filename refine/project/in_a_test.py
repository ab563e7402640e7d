"""Making a test's skips, and the fixtures that record its output, work in the process that runs the code.

A case in which the code skips is left out, and a note says why. The other cases are judged, so that a skip
hides no failure. If none fails, the note makes the test a skipped one.
"""

import contextlib
import gc
import logging
import re
import unittest
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pytest

from ..checking.verdict import Report
from ..errors import RefineError
from ..targets.target import Target
from ..worker.outcome import Unfit

_MOST_SKIPS_AT_FIRST = 50
"""If a worker's first this many cases all skip, the check ends."""
_NOTE = re.compile(r"^(?:  note +)?(skipped|xfailed) by the test itself: (.*)", re.MULTILINE)

Recorder = pytest.CaptureFixture[Any] | pytest.LogCaptureFixture


@dataclass
class AroundCase:
    """Gives the context in which a refinement's code is loaded, and in which each case runs."""

    recorders: list[Recorder]
    _begun: int = field(default=0, init=False)
    _skipped: int = field(default=0, init=False)

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        self._begun += 1
        try:
            with contextlib.ExitStack() as stack:
                for each in self.recorders:
                    stack.enter_context(_recording(each))
                yield
        except BaseException as error:
            # The harness restates what the code raises while it is being loaded.
            note = _note_on(error.__context__ if isinstance(error, RefineError) else error)
            if note is None:
                raise
            self._skipped += 1
            if self._skipped == self._begun - 1 >= _MOST_SKIPS_AT_FIRST:  # The loading did not skip.
                raise RefineError(note) from None
            raise Unfit(note) from None


def recorders(fixtures: Iterable[object]) -> list[Recorder]:
    """The fixtures like `capsys` and `caplog`. They stop capturing here, as each case starts them anew."""
    kinds = (pytest.CaptureFixture, pytest.LogCaptureFixture)
    found = [each for each in fixtures if isinstance(each, kinds)]
    for each in found:
        if isinstance(each, pytest.CaptureFixture):
            each.close()
    return found


def check_from_a_test(target: Target, run: Callable[[Target], Report]) -> Report:
    """Run the check of a function that a test has made, and whose closure may hold the test's fixtures."""
    held = recorders(gc.get_referents(*getattr(target.implementation, "__closure__", None) or ()))
    try:
        report = run(replace(target, around=AroundCase(held)))
    except RefineError as error:
        end_as_asked(str(error))
        raise
    finally:
        for each in held:
            if isinstance(each, pytest.CaptureFixture):
                each._start()
    if report.verdict != "violates":
        end_as_asked("\n".join(report.notes))
    return report


@contextlib.contextmanager
def _recording(fixture: Recorder) -> Iterator[None]:
    """Within this block the fixture records, and it holds nothing from before."""
    if isinstance(fixture, pytest.LogCaptureFixture):
        fixture.clear()
        root = logging.getLogger()
        is_attached = fixture.handler in root.handlers  # While fuzzing, it is not.
        root.addHandler(fixture.handler)
        try:
            yield
        finally:
            if not is_attached:
                root.removeHandler(fixture.handler)
    else:
        fixture.readouterr()
        fixture._start()
        with contextlib.closing(fixture):
            yield


def _note_on(error: BaseException | None) -> str | None:
    """The note for an exception by which a test skips or gives itself up. None for any other."""
    if isinstance(error, pytest.xfail.Exception):
        return f"xfailed by the test itself: {error}"
    if isinstance(error, (pytest.skip.Exception, unittest.SkipTest)):
        return f"skipped by the test itself: {error}"
    return None


def end_as_asked(text: str) -> None:
    """Skip or xfail the running test, if this report or error has the note that its code asked for that."""
    if note := _NOTE.search(text):
        if note[1] == "xfailed":
            pytest.xfail(note[2])
        raise pytest.skip.Exception(note[2], _use_item_location=True)
