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
from .timeline import timeline

_MOST_CALLS = 200
_FAILING = {"result": "cannot be placed", "race": "the calls that race"}


def section(report: Report) -> str:
    found = report.counterexample
    kind = found.kind if found else ""
    return _rendered(
        "check.html",
        report=report,
        rows=rows(report, Detail.ALL),
        timeline=timeline(found.spans if found else ()),
        failing=_FAILING.get(kind, "did not return"),
        is_ordered=kind == "result",
    )


def history_section(report: HistoryReport) -> str:
    return _rendered(
        "history.html",
        report=report,
        rows=histories.rows(report, _MOST_CALLS),
        timeline=timeline(histories.spans(report)),
        failing=_FAILING["result"],
        is_ordered=True,
    )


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
    return _templates().get_template(template).render(**values)


@functools.cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: files("refine.report").joinpath(name).read_text("utf-8")),
        autoescape=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
