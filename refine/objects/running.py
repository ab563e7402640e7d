"""Running a script on an object. The spec runs beside it, to say which steps to take."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple

from ..inputs.fates import StepFate
from ..values.raised import Raised
from ..worker.binding import Binding, BoundCall
from ..worker.outcome import Unfit
from ..worker.request import Request
from .model import Method, Model
from .script import Script, Skipped
from .tracking import StateTracker

Invoke = Callable[[str, list[Any]], tuple[Any, Any]]
"""Calls an operation, and gives its result twice: as it is passed on, and as it is compared."""


class ObjectUnderTest(NamedTuple):
    """The implementation of an object."""

    opened: Callable[[Script], AbstractContextManager[Invoke]]
    """Makes a new object that has room for the script, and destroys it afterwards."""
    binding: Binding
    has_exceptions: bool = False
    """Whether the constructor can refuse its arguments by raising."""


def stepwise(model: Model, subject: ObjectUnderTest, request: Request) -> BoundCall:
    """The bound call that runs a script on a new object, and yields each step's result."""

    def run(script: Script) -> Iterator[Any]:
        if script.steps or not script.new:
            with subject.opened(script) as invoke:
                yield from _results(model, script, invoke, request)
        elif not (subject.has_exceptions or model.accepts(script.new)):
            raise Unfit
        elif raised := request.catching(request.raises, only_make, script):
            yield raised

    def only_make(script: Script) -> None:
        with subject.opened(script):
            pass

    return BoundCall(run, replace(subject.binding, spec_file=inspect.getfile(Model)), stepwise=True)


def call_operation(method: Method, given: list[Any], invoke: Invoke, request: Request) -> tuple[Any, Any]:
    """Call an operation, and give its result twice: to pass on, and as a copy to compare.

    An exception that the spec lists stands for both.
    """

    def both() -> tuple[Any, Any]:
        passed_on, result = invoke(method.name, given)
        return passed_on, request.result(result, given) if method.observed else None

    found = request.catching(method.raises, both)
    return (found, found) if type(found) is Raised else found


def _results(model: Model, script: Script, invoke: Invoke, request: Request) -> Iterator[Any]:
    """Run the steps, and yield each result or `Skipped`. Stops after a result that is known to be wrong."""
    tracker, returned = StateTracker(model, script, judges=False), dict[int, Any]()
    for place, step in enumerate(script.steps):
        step = tracker.concrete(step)
        if skipped := tracker.must_skip(place, step):
            yield skipped
            continue
        method = model.methods[step.operation]
        given = model.arguments(step, tracker.states[0][0], returned) or []
        try:
            returned[place], result = call_operation(method, given, invoke, request)
        except Unfit:
            yield Skipped(StepFate.UNFIT)
            continue
        yield result
        if not tracker.advance(place, step, result):
            return
