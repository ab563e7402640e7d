"""The verdict on a recorded history: as text, and as a timeline."""

from ..inputs.picture import Span
from ..threads.histories.history import answer, called
from ..threads.histories.verdict import HistoryReport
from ..values.showing import show
from .text import labelled

_LAST_CALLS = 12


def describe(report: HistoryReport) -> str:
    return labelled(headline(report), rows(report, _LAST_CALLS))


def headline(report: HistoryReport) -> str:
    count = len(report.history)
    return f"{report.verdict:<9}  {report.file}  ({count:,} call{'' if count == 1 else 's'})"


def rows(report: HistoryReport, most_calls: int) -> list[tuple[str, str]]:
    """The report's lines, each with its label. Of a long order, only the last `most_calls` are shown."""
    found = report.ordering
    if found.answer == "allowed":
        return []
    if not report.history:
        return [("note", "no call in it took effect, so there is nothing to decide. Look at the recorder")]
    if found.stuck is None:
        return [("note", "the search gave up. Raise --budget, or let the spec name a key with split_by=")]
    if found.answer == "undecided":
        cause = "no order was found, but this call has too many outcomes to try. Record its answer"
        return [("unsure", _line(report, found.stuck)), ("note", cause)]
    if found.answer == "outside":
        cause = (
            "no order works, but in some this call's precondition fails, and the spec then promises nothing"
        )
        return [("outside", _line(report, found.stuck)), ("note", cause)]
    order = [_line(report, at) for at in found.order[-most_calls:]] or ["no call can come first"]
    if len(found.order) > most_calls:
        order.insert(0, f"({len(found.order) - most_calls:,} earlier calls; --html shows more)")
    lines = [("order", "\n".join(order)), ("stuck", _line(report, found.stuck))]
    if found.allowed:
        lines.append(("allowed", " or ".join(map(show, found.allowed))))
    lines.append(("why", "that is the longest order that works, and no order has a place for this call"))
    return [*lines, ("note", report.wrong_type)] if report.wrong_type else lines


def _line(report: HistoryReport, at: int) -> str:
    call = report.history[at]
    return f"{call.where}, thread {call.thread}: {_text(report, at)}"


def _text(report: HistoryReport, at: int) -> str:
    call = report.history[at]
    return f"{called(call, report.history)} {answer(call, call.step.operation in report.observed)}"


def spans(report: HistoryReport) -> list[Span]:
    """The calls, to draw as a timeline."""
    found = report.ordering
    numbers = {at: number for number, at in enumerate(found.order, 1)}
    return [
        Span(
            f"thread {call.thread}",
            call.began,
            call.ended,
            (f"{numbers[at]}. " if at in numbers else "") + _text(report, at),
            call.where,
            "rejected" if at == found.stuck else "accepted" if at in numbers else "plain",
        )
        for at, call in enumerate(report.history)
    ]
