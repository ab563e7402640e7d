"""Progress on standard error: a line that is redrawn on a terminal, and an occasional one in a log."""

import os
import sys
import time

from ..checking.plan import Plan
from ..checking.verdict import Counterexample, Report
from .terminal import dimmed, size_of
from .text import describe, printable

_ERASE = "\r\x1b[K"


class LiveLine:
    """A line of progress on standard error. It shows nothing unless that is a terminal."""

    def __init__(self) -> None:
        self._drawn_at = 0.0

    def show(self, text: str) -> bool:
        """Draw the text, unless the line was drawn a moment ago. False if there is no terminal."""
        size = size_of(sys.stderr) if os.environ.get("TERM") != "dumb" else None
        if size and time.monotonic() > self._drawn_at + 0.1:
            self._drawn_at = time.monotonic()
            line = dimmed(printable(text).replace("\n", " ")[: size.columns - 1])
            print(_ERASE + line, end="", file=sys.stderr, flush=True)
        return size is not None

    def close(self) -> None:
        """Erase the line. It may be shown again."""
        if self._drawn_at:
            self._drawn_at = 0.0
            print(_ERASE, end="", file=sys.stderr, flush=True)


class FuzzProgress:
    """Shows a fuzz run on standard error as it goes."""

    def __init__(self, plan: Plan, workers: int) -> None:
        partition = plan.partition
        shard = f", shard {partition.shard + 1}/{partition.shards}" if partition.shards > 1 else ""
        team = f"{workers} worker{'s' if workers > 1 else ''}{shard}"
        _log(f"fuzzing for {plan.seconds:g} s on {team}, seed {plan.seed}")
        self._line, self._started, self._next_log = LiveLine(), time.monotonic(), 2.0

    def update(self, cases: int, failed: int, total: int) -> None:
        elapsed = time.monotonic() - self._started
        text = f"{elapsed:.0f} s: {cases:,} cases, {failed} of {total} implementations failed"
        if not self._line.show(text) and elapsed > self._next_log:
            self._next_log = min(elapsed * 2, elapsed + 60)
            _log(text)

    def found(self, spec: str, target: str, failure: Counterexample) -> None:
        self._line.close()
        saved = f", saved as {failure.file}" if failure.file else ""
        _log(f"found a failure of {spec} in {target}{saved}")

    def describe(self, result: Report | str) -> str:
        """A report, or an error, as the verdict of a test."""
        return result if isinstance(result, str) else describe(result)

    def close(self) -> None:
        self._line.close()


def _log(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
