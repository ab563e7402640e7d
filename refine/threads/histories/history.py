"""A history: the calls that threads made on one object, and when each began and ended."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...objects.script import Earlier, Step
from ...values.raised import Raised
from ...values.showing import describe


class Call(NamedTuple):
    """An `Earlier` among its arguments is the index of another call of the history."""

    thread: int | str
    step: Step
    began: int
    """Times only give the order of events. In a file, they are the numbers of the lines."""
    ended: int | None = None
    """None if it has no answer. It may then have taken effect at any later time, or never."""
    result: Any = None


History = Sequence[Call]


def called(call: Call, history: History) -> str:
    """For example, `put(1, 2)`."""
    arguments = (history[each.step].result if type(each) is Earlier else each for each in call.step.arguments)
    return f"{call.step.operation}({', '.join(describe(each, 80) for each in arguments)})"


def answer(call: Call, observed: bool) -> str:
    """For example, `gave 3`."""
    if call.ended is None:
        return "had no answer"
    if type(call.result) is Raised:
        return repr(call.result)
    return f"gave {describe(call.result, 200)}" if observed else "returned"
