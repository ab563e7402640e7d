"""Reports as plain text."""

import enum
import re
import shlex
from collections import defaultdict
from dataclasses import replace

from ..checking.verdict import Counterexample, Report
from ..values.showing import WIDEST, show

MARGIN = 11
"""The column in which the text of each row begins."""
_FIRST_LINES, _LAST_LINES = 4, 6
_LONGEST_RERUN = 160
_PROTOTYPE = re.compile(r"[\w *]*?(\w+)\(([^()]*)\)(?:, and |[;,] |$)(.*)")
_FUNCTION_POINTER = re.compile(r"\((\*\w+)\)\([^()]*\)")


class Detail(enum.Enum):
    """How much is said of a pass. Any other verdict is always given in full."""

    CAVEATS = enum.auto()
    PLAIN = enum.auto()
    """All but the counts by source, and the types of a C object's functions."""
    ALL = enum.auto()


def printable(text: str) -> str:
    """Escape control characters, so that nothing from the code under test can drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def rows(report: Report, detail: Detail = Detail.PLAIN, room: int = _LONGEST_RERUN) -> list[tuple[str, str]]:
    """The labelled lines of a report, for the terminal and the page alike.

    A rerun that needs more than `room` refers to the saved file.
    """
    if report and detail is Detail.CAVEATS:
        return [("note", each) for each in report.caveats]
    if report and detail is Detail.PLAIN:
        notes = tuple(each for each in report.notes if each not in report.details)
        is_c_object = report.language == "c" and "\n" in report.reading
        report = replace(
            report, notes=notes, reading=_in_short(report.reading) if is_c_object else report.reading
        )
    failures, lines = report.counterexamples, [("called", report.reading)]
    of_failures = {note for each in failures for note in each.notes}
    general = [("note", note) for note in report.notes if note not in of_failures]
    if len(failures) == 1:
        lines += _failure_rows(failures[0]) + general + _ways_to_repeat(report, failures[0], room)
    else:
        lines += general
        for number, found in enumerate(failures, 1):
            lines += [
                ("failure", f"{number} of {len(failures)}"),
                *_failure_rows(found),
                *_ways_to_repeat(report, found, room),
            ]
    return [(label, text) for label, text in lines if text]


def _in_short(reading: str) -> str:
    """A C object's `called` with its functions on one line, and without their types.

    What follows a prototype may be a guess, so it stays: once, for all the functions of which it is said.
    """
    calls, others, said_of = [], [], defaultdict[str, list[str]](list)
    for line in reading.split("\n"):
        found = _PROTOTYPE.fullmatch(_FUNCTION_POINTER.sub(r"\1", line))
        if not found:
            others.append(line)
            continue
        roles = (each.split()[-1].lstrip("*") for each in found[2].split(",") if each.strip())
        calls.append(f"{found[1]}({', '.join(role for role in roles if role != 'subject')})")
        for remark in filter(None, found[3].split("; ")):
            said_of[remark].append(found[1])
    said = [f"{', '.join(names)}: {remark}" for remark, names in said_of.items()]
    return "\n".join(filter(None, [", ".join(calls), *said, *others]))


def _failure_rows(found: Counterexample) -> list[tuple[str, str]]:
    lines = [
        ("input", show(found.input)),
        (
            "got",
            show(found.result) if found.kind == "result" and not (found.script or found.interleaving) else "",
        ),
        ("allowed", " or ".join(map(show, found.allowed))),
        ("why" if found.kind == "result" else found.kind, found.why),
        *[("printed", line[:WIDEST]) for line in _both_ends(found.output.rstrip().split("\n"))],
        ("script", found.script),
        ("ran", found.interleaving),
    ]
    if not found.repeats:
        lines.append(("note", "this did not repeat: the code is random, or keeps state between calls"))
    if found.kept_in:
        lines.append(("note", f"the input is in {found.kept_in}, but may well pass from there"))
    return lines + [("note", note) for note in found.notes]


def _ways_to_repeat(report: Report, found: Counterexample, room: int) -> list[tuple[str, str]]:
    by_file = found.file and not 0 < len(found.command) <= room and found.replayable
    replay = ["refine", "replay", found.file or ""]
    if report.language == "exec":  # A command is never taken from a saved file.
        replay.append(report.target)
    return [("saved", found.file or ""), ("rerun", shlex.join(replay) if by_file else found.command)]


def _both_ends(lines: list[str]) -> list[str]:
    if len(lines) <= _FIRST_LINES + _LAST_LINES + 1:
        return lines
    return [*lines[:_FIRST_LINES], "...", *lines[-_LAST_LINES:]]


def headline(report: Report) -> str:
    cases = f"{report.cases:,} case{'' if report.cases == 1 else 's'}"
    effort = f"{cases}, {report.seconds:.1f} s, seed {report.seed}"
    return f"{report.verdict:<9}  {report.spec}  {report.target}  ({effort})"


def describe(report: Report, detail: Detail = Detail.PLAIN) -> str:
    return labelled(headline(report), rows(report, detail))


def labelled(heading: str, rows: list[tuple[str, str]]) -> str:
    lines = [heading]
    for label, text in rows:
        if label == "failure":
            lines.append("")
        lines.append(f"  {label}".ljust(MARGIN - 1) + " " + text.replace("\n", "\n" + " " * MARGIN))
    return printable("\n".join(lines))
