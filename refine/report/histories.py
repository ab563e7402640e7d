"""The verdict on a recorded history: as text, and as a timeline."""

from dataclasses import dataclass

from ..threads.histories.history import answer, called
from ..threads.histories.verdict import HistoryReport
from ..values.showing import show
from .text import labelled

_LAST_CALLS = 12
_EVENTS_DRAWN = 400
_SLOT, _ROW, _LEFT, _CHARACTER = 24, 34, 2, 7.9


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
    return [*lines, ("why", "that is the longest order that works, and no order has a place for this call")]


def _line(report: HistoryReport, at: int) -> str:
    call = report.history[at]
    return f"line {call.began}, thread {call.thread}: {_text(report, at)}"


def _text(report: HistoryReport, at: int) -> str:
    call = report.history[at]
    return f"{called(call, report.history)} {answer(call, call.step.operation in report.observed)}"


@dataclass(frozen=True)
class Bar:
    """A call as the timeline draws it, from its beginning to its end."""

    x: float
    y: int
    width: float
    label: str
    title: str
    tone: str
    indent: float
    """Where the label starts in the bar. If the call goes on past the drawing, that is at the far end."""


@dataclass(frozen=True)
class Timeline:
    """The drawing of a history: a row for each thread, and a bar for each call."""

    threads: list[tuple[int, str]]
    """The y coordinate and the name of each row."""
    bars: list[Bar]
    width: float
    height: int
    left_out: int
    """How many calls lie outside the drawing."""


def timeline(report: HistoryReport) -> Timeline:
    """Lay out a stretch of the history, which ends with the call that cannot be placed if there is one."""
    history, found = report.history, report.ordering
    times = sorted(time for call in history for time in (call.began, call.ended) if time is not None)
    stuck = None if found.stuck is None else history[found.stuck]
    end = times.index(stuck.ended or stuck.began) + 1 if stuck else _EVENTS_DRAWN
    times = times[max(0, min(end, len(times)) - _EVENTS_DRAWN) : end]
    numbers = {at: number for number, at in enumerate(found.order, 1)}
    shown = [
        at
        for at, each in enumerate(history)
        if each.began <= times[-1] and (each.ended or times[-1]) >= times[0]
    ]
    labels = {at: (f"{numbers[at]}. " if at in numbers else "") + _text(report, at)[:44] for at in shown}
    x_of = _places(times, {history[at].ended: (history[at].began, len(labels[at])) for at in shown})
    width = max(x_of.values(), default=_LEFT) + 30 * _CHARACTER
    names = sorted({history[at].thread for at in shown}, key=lambda name: (isinstance(name, str), name))
    heights = {name: 8 + row * _ROW for row, name in enumerate(names)}
    bars = []
    for at in shown:
        call = history[at]
        x, right = x_of.get(call.began, _LEFT), x_of.get(call.ended or 0, width)
        tone = "accepted" if at in numbers else "plain"
        if at == found.stuck:
            tone = "rejected"
        indent = 6 if call.ended in x_of else max(6, right - x - len(labels[at]) * _CHARACTER - 6)
        bars.append(Bar(x, heights[call.thread], right - x, labels[at], _line(report, at), tone, indent))
    threads = [(y, f"thread {name}"[:11]) for name, y in heights.items()]
    return Timeline(threads, bars, width, 8 + len(heights) * _ROW, len(history) - len(shown))


def _places(times: list[int], calls: dict[int | None, tuple[int, int]]) -> dict[int, float]:
    """By time, the x coordinate of each event. `calls` maps a call's end to its start and label length."""
    x_of, x = dict[int, float](), float(_LEFT)
    for time in times:
        x += _SLOT / 2
        if time in calls:
            began, length = calls[time]
            x = max(x, x_of.get(began, _LEFT) + length * _CHARACTER + _SLOT / 2)
        x_of[time] = x
    return x_of
