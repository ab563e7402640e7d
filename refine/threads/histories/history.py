"""A history: the calls that threads made on one object, and when each began and ended."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...objects.script import Earlier, Step
from ...values.raised import Raised
from ...values.showing import describe


class Call(NamedTuple):
    """One call of a history. An `Earlier` among its arguments has the index of another such call."""

    thread: int | str
    step: Step
    began: int
    """Times only give the order of events."""
    ended: int | None = None
    """None if the call has no answer. It may then have taken effect at any later time, or never."""
    result: Any = None
    alternatives: tuple[Any, ...] = ()
    """If the answer only said that the call succeeded: the other results that this may mean."""
    where: str = ""
    """In a recorded history, the place of the event with which it began, such as "line 4"."""


History = Sequence[Call]


def called(call: Call, history: History) -> str:
    """The call as text, such as `put(1, 2)`."""
    arguments = (history[each.step].result if type(each) is Earlier else each for each in call.step.arguments)
    return f"{call.step.operation}({', '.join(describe(each, 80) for each in arguments)})"


def answer(call: Call, observed: bool) -> str:
    """How the call ended, as text, such as `gave 3`."""
    if call.ended is None:
        return "had no answer"
    if call.alternatives:
        return "succeeded"
    if type(call.result) is Raised:
        return repr(call.result)
    return f"gave {describe(call.result, 200)}" if observed else "returned"
