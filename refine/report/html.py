"""Reports as one self-contained page."""

import functools
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from ..checking.verdict import Report
from ..threads.histories.verdict import HistoryReport
from . import histories
from .text import Detail, printable, rows

_MOST_CALLS = 200


def section(report: Report) -> str:
    return _rendered("check.html", report=report, rows=rows(report, Detail.ALL))


def history_section(report: HistoryReport) -> str:
    rows = histories.rows(report, _MOST_CALLS)
    return _rendered("history.html", report=report, rows=rows, timeline=histories.timeline(report))


def page(sections: Sequence[str]) -> str:
    return _rendered("page.html", sections=sections)


def write(file: str, sections: Sequence[str]) -> str | None:
    """Write the page to a file. Gives the error, if there is one."""
    try:
        Path(file).write_text(page(sections), "utf-8")
    except OSError as error:
        return f"cannot write {file}: {error.strerror}. Give --html a writable path."
    return None


def _rendered(template: str, **values: Any) -> str:
    return _template(template).render(**values)


@functools.cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, finalize=lambda value: printable(value) if type(value) is str else value
    )
    return environment.from_string(files("refine.report").joinpath(name).read_text("utf-8"))
