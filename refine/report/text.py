"""Reports as plain text."""

import shlex

from ..run.model import Report
from ..values.showing import WIDEST, show

_LAST_LINES = 10


def printable(text: str) -> str:
    """Escape control characters, so that nothing from the code under test can drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def rows(report: Report) -> list[tuple[str, str]]:
    """The labelled lines of a report, for the terminal and the page alike."""
    lines = [("called", report.reading)]
    if found := report.counterexample:
        lines.append(("input", show(found.input)))
        lines.append(("got", show(found.result) if found.kind == "result" and not found.script else ""))
        lines.append(("allowed", " or ".join(map(show, found.allowed))))
        lines.append(("why" if found.kind == "result" else found.kind, found.why))
        lines += [("printed", line[:WIDEST]) for line in found.output.rstrip().split("\n")[-_LAST_LINES:]]
        lines.append(("script", found.script))
        if not found.repeats:
            lines.append(("note", "this did not repeat: the code is random, or keeps state between calls"))
        if found.kept_in:
            lines.append(("note", f"the input is in {found.kept_in}, but may well pass from there"))
    lines += [("note", note) for note in report.notes]
    if found:
        by_file = found.file and not 0 < len(found.command) <= WIDEST and found.replayable
        lines.append(("saved", found.file or ""))
        lines.append(
            ("rerun", f"refine replay {shlex.quote(found.file or '')}" if by_file else found.command)
        )
    return [(label, text) for label, text in lines if text]


def describe(report: Report) -> str:
    cases = f"{report.cases:,} case{'' if report.cases == 1 else 's'}"
    effort = f"{cases}, {report.seconds:.1f} s, seed {report.seed}"
    head = f"{report.verdict:<9}  {report.spec}  {report.target}  ({effort})"
    return printable(
        "\n".join(
            [head, *(f"  {label:<8} " + text.replace("\n", "\n" + " " * 11) for label, text in rows(report))]
        )
    )
