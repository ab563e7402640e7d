"""Progress on standard error: a line that is redrawn on a terminal, and an occasional one in a log."""

import sys
import time

from ..run.model import Counterexample, Report
from ..run.plan import Plan
from .text import describe, printable


class LiveLine:
    """Shows nothing unless standard error is a terminal."""

    def __init__(self) -> None:
        self._live, self._drawn_at = None, 0.0
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            # No refresh thread: the worker is forked, and must not inherit a lock that such a thread holds.
            console = Console(stderr=True)
            self._live = Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False)
            self._live.start()

    def show(self, text: str) -> bool:
        """Whether there is a terminal to show it on."""
        if self._live and time.monotonic() > self._drawn_at + 0.1:
            from rich.text import Text

            self._drawn_at = time.monotonic()
            self._live.update(Text(printable(text), style="dim"), refresh=True)
        return self._live is not None

    def close(self) -> None:
        if self._live:
            self._live.stop()


class FuzzProgress:
    def __init__(self, plan: Plan, workers: int) -> None:
        partition = plan.partition
        shard = f", shard {partition.shard + 1}/{partition.shards}" * (partition.shards > 1)
        team = f"{workers} worker{'s' * (workers > 1)}{shard}"
        _log(f"fuzzing for {plan.seconds:g} s on {team}, seed {plan.seed}")
        self._line, self._started, self._next_log = LiveLine(), time.monotonic(), 2.0

    def update(self, cases: int, failed: int, total: int) -> None:
        elapsed = time.monotonic() - self._started
        text = f"{elapsed:.0f} s: {cases:,} cases, {failed} of {total} implementations failed"
        if not self._line.show(text) and elapsed > self._next_log:
            self._next_log = min(elapsed * 2, elapsed + 60)
            _log(text)

    def found(self, spec: str, target: str, failure: Counterexample) -> None:
        _log(f"found a failure of {spec} in {target}" + f", saved as {failure.file}" * bool(failure.file))

    def describe(self, report: Report) -> str:
        return describe(report)

    def close(self) -> None:
        self._line.close()


def _log(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
