"""Reports as plain text."""

import shlex

from ..run.model import Counterexample, Report
from ..values.showing import WIDEST, show

_LAST_LINES = 10


def printable(text: str) -> str:
    """Escape control characters, so that nothing from the code under test can drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def rows(report: Report) -> list[tuple[str, str]]:
    """The labelled lines of a report, for the terminal and the page alike."""
    failures, lines = report.counterexamples, [("called", report.reading)]
    of_failures = {note for each in failures for note in each.notes}
    general = [("note", note) for note in report.notes if note not in of_failures]
    if len(failures) == 1:
        lines += _failure_rows(failures[0]) + general + _ways_to_repeat(report, failures[0])
    else:
        lines += general
        for number, found in enumerate(failures, 1):
            lines += [
                ("failure", f"{number} of {len(failures)}"),
                *_failure_rows(found),
                *_ways_to_repeat(report, found),
            ]
    return [(label, text) for label, text in lines if text]


def _failure_rows(found: Counterexample) -> list[tuple[str, str]]:
    lines = [
        ("input", show(found.input)),
        ("got", show(found.result) if found.kind == "result" and not found.script else ""),
        ("allowed", " or ".join(map(show, found.allowed))),
        ("why" if found.kind == "result" else found.kind, found.why),
        *[("printed", line[:WIDEST]) for line in found.output.rstrip().split("\n")[-_LAST_LINES:]],
        ("script", found.script),
    ]
    if not found.repeats:
        lines.append(("note", "this did not repeat: the code is random, or keeps state between calls"))
    if found.kept_in:
        lines.append(("note", f"the input is in {found.kept_in}, but may well pass from there"))
    return lines + [("note", note) for note in found.notes]


def _ways_to_repeat(report: Report, found: Counterexample) -> list[tuple[str, str]]:
    by_file = found.file and not 0 < len(found.command) <= WIDEST and found.replayable
    replay = ["refine", "replay", found.file or "", *[report.target] * (report.language == "exec")]
    return [("saved", found.file or ""), ("rerun", shlex.join(replay) if by_file else found.command)]


def describe(report: Report) -> str:
    cases = f"{report.cases:,} case{'' if report.cases == 1 else 's'}"
    effort = f"{cases}, {report.seconds:.1f} s, seed {report.seed}"
    head = f"{report.verdict:<9}  {report.spec}  {report.target}  ({effort})"
    lines = [head]
    for label, text in rows(report):
        lines += [""] * (label == "failure") + [f"  {label:<8} " + text.replace("\n", "\n" + " " * 11)]
    return printable("\n".join(lines))
