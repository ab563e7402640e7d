"""Reports as one self-contained page."""

from collections.abc import Sequence
from importlib.resources import files

import jinja2

from ..run.model import Report
from .text import printable, rows


def page(reports: Sequence[Report]) -> str:
    environment = jinja2.Environment(
        autoescape=True, finalize=lambda value: printable(value) if isinstance(value, str) else value
    )
    template = environment.from_string(files("refine.report").joinpath("page.html").read_text("utf-8"))
    return template.render(reports=sorted(reports, key=bool), rows=rows)
