"""Reports on a terminal: wrapped at words, in colour, and with the verdict still in sight at the end."""

import os
import textwrap
from typing import TextIO

from ..checking.verdict import Report
from .text import MARGIN, Detail, describe, headline, printable, rows

_COLOURS = {"refines": "32", "violates": "1;31", "undecided": "33"}
_DIM = "2"
_TO_PASTE = ("rerun", "script", "saved")
_LINES_OF_INPUT = 6


def shown(report: Report, stream: TextIO, detail: Detail = Detail.PLAIN) -> str:
    """The report as it is to be written to the stream."""
    size = size_of(stream)
    if size is None:
        return describe(report, detail)
    width = max(size.columns, 40)
    head = textwrap.wrap(
        printable(headline(report)), width, subsequent_indent=" " * MARGIN, break_on_hyphens=False
    )
    lines = [
        painted(_COLOURS[report.verdict], report.verdict) + head[0].removeprefix(report.verdict),
        *head[1:],
    ]
    ending, height = ["", *lines], len(lines)
    for label, text in rows(report, detail, width - MARGIN):
        wrapped = _wrapped(printable(text), width - MARGIN, label in _TO_PASTE)
        row = [
            f"  {dimmed(label.ljust(MARGIN - 3))} {wrapped[0]}",
            *(" " * MARGIN + each for each in wrapped[1:]),
        ]
        if label == "failure":
            lines.append("")
            height += 1
        lines += row
        height += sum(1 + (MARGIN + len(each) - 1) // width for each in wrapped)
        if label == "input" and len(ending) == 1 + len(head):
            ending += row if len(row) <= _LINES_OF_INPUT else [*row[:_LINES_OF_INPUT], " " * MARGIN + "..."]
    return "\n".join(lines + ending if height > size.lines - 2 else lines)


def size_of(stream: TextIO) -> os.terminal_size | None:
    """The size of the terminal, or None if the stream is not one."""
    if not stream.isatty():
        return None
    size = os.get_terminal_size(stream.fileno())
    return size if size.columns and size.lines else os.terminal_size((80, 24))


def painted(colour: str, text: str) -> str:
    """The text in a terminal's colour, unless the user has turned colours off."""
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return text
    return f"\x1b[{colour}m{text}\x1b[0m"


def dimmed(text: str) -> str:
    return painted(_DIM, text)


def _wrapped(text: str, width: int, to_paste: bool) -> list[str]:
    """The text wrapped at words. Text to paste, and code within a note, keeps its lines."""
    lines = []
    for line in text.split("\n"):
        is_code = to_paste or line.startswith((" ", "def ", "refine "))
        lines += [line] if is_code else textwrap.wrap(line, width, break_on_hyphens=False) or [""]
    return lines
