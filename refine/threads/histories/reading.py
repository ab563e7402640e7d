"""Pairing the events of a recorded history into calls. They may be our own, or Jepsen's."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...errors import RefineError
from ...objects.domain import Scripts
from ...objects.model import Method, Model
from ...objects.script import CONSTRUCTOR, Earlier, Step, rearranged
from ...values.comparing import freeze, same
from ...values.json_form import JsonForm
from ...values.parts import ATOMS
from ...values.raised import Raised
from ...values.showing import describe
from . import jepsen
from .files import FORMS, Event
from .history import Call


def for_recorded(model: Model) -> Model:
    """The model for recorded histories. Those hold an observed result itself where a later call takes it."""

    def plainer(method: Method) -> Method:
        hidden = {at: name for at, name in method.earlier.items() if not model.methods[name].observed}
        return replace(method, earlier=hidden, remembered=method.remembered and not method.observed)

    methods = {name: plainer(each) for name, each in model.methods.items()}
    return replace(model, methods=methods, may_wait=True)


class HistoryReader:
    """Checks the events of one recorded history, and pairs them into calls."""

    def __init__(self, domain: Scripts, module: str, name: str, is_json: bool) -> None:
        """`name` is for messages. Values are decoded if `is_json`, and otherwise taken as they are."""
        self._domain, self._name, self._is_json = domain, name, is_json
        self._methods, self._results = domain.model.methods, JsonForm(module=module)
        self._calls: list[Call] = []
        self._open: dict[int | str, int] = {}
        """By thread, the index of the call that has no answer yet."""
        self._failed: set[int] = set()
        """The indices of the calls that did not happen."""
        self._invoked: dict[int | str, Any] = {}
        """By thread, the latest of Jepsen's events that began a call."""
        self._keys: set[str] = set()
        """Those that such events have named, and that the spec has no parameter for."""
        self._new: dict[str, Any] = {}
        self._time, self._where = 0, ""

    def read(self, events: Iterable[Event]) -> list[Call]:
        for self._time, (self._where, event) in enumerate(events, 1):
            try:
                if jepsen.is_jepsens(event):
                    self._take_jepsens(event)
                else:
                    self._take(event)
            except RefineError as error:
                raise RefineError(f"{self._name}, {self._where}: {error}") from None
        happened = (at for at in range(len(self._calls)) if at not in self._failed)
        steps = rearranged([each.step for each in self._calls], happened)
        return [self._calls[at]._replace(step=step) for at, step in steps.items()]

    def constructors_arguments(self) -> tuple[Any, ...]:
        """Those that the history's first event gave, or else their defaults."""
        model = self._domain.model
        given = {**model.defaults.get(CONSTRUCTOR, {}), **self._new}
        if given.keys() != {*model.constructor}:
            example = ", ".join(f'"{name}": ...' for name in model.constructor)
            raise RefineError(
                f"{self._name}: the spec's constructor takes ({', '.join(model.constructor)}). "
                f'Begin the history with {{"new": {{{example}}}}}.'
            )
        new = tuple(given[name] for name in model.constructor)
        if refusal := model.refusal(new):
            raise RefineError(
                f'{self._name}: the spec\'s constructor {refusal}. Give it other values in "new".'
            )
        return new

    def _take(self, event: Any) -> None:
        if isinstance(event, dict) and event.keys() == {"new"}:
            if self._calls or self._new or not isinstance(event["new"], dict):
                raise RefineError('"new" comes once, before any call, with the arguments by name.')
            self._new = {name: self._value(CONSTRUCTOR, name, each) for name, each in event["new"].items()}
            return
        kinds = event.keys() & {"call", "result", "raised"} if isinstance(event, dict) else set()
        if isinstance(event, dict) and event.get("failed") is True:
            kinds.add("failed")
        if len(kinds) != 1 or type(thread := event.get("thread")) not in (int, str):
            raise RefineError(f"this is not an event. Write {FORMS}.")
        if "call" in kinds:
            self._begin(thread, event["call"])
        elif "failed" in kinds:
            self._failed.add(self._close(thread))
        else:
            at = self._close(thread)
            self._calls[at] = self._calls[at]._replace(
                ended=self._time, result=self._result(self._calls[at], event)
            )

    def _take_jepsens(self, event: dict[str, Any]) -> None:
        """`fail` says that the call did not happen, and `info` that it may have. A nemesis is no client."""
        thread, kind = jepsen.word(event, "process"), jepsen.word(event, "type")
        if type(thread) not in (int, str) or kind not in ("invoke", "ok", "fail", "info"):
            raise RefineError("an event of Jepsen's needs a process, and the type invoke, ok, fail or info.")
        if thread == "nemesis":
            return
        if kind == "invoke":
            self._begin(thread, jepsen.call_of(event, self._methods))
            self._invoked[thread] = event
            if "key" in event and "key" not in self._methods[self._calls[-1].step.operation].parameters:
                self._keys.add(repr(event["key"]))
            if len(self._keys) > 1:
                raise RefineError(f"this call has another key than those before. {jepsen.ONE_OBJECT}")
        elif kind == "info":
            self._open.pop(thread, None)
        elif kind == "fail":
            self._failed.add(self._close(thread))
        else:
            call = self._calls[at := self._close(thread)]
            invoked = self._invoked.get(thread, {})
            if event.get("f", invoked.get("f")) != invoked.get("f"):
                raise RefineError(f"this answers another operation than the call at {call.where}. Mend one.")
            result, others = jepsen.answer_of(invoked, event, self._methods[call.step.operation])
            self._calls[at] = call._replace(
                ended=self._time, result=self._decoded(result), alternatives=tuple(map(self._decoded, others))
            )

    def _begin(self, thread: int | str, row: Any) -> None:
        if thread in self._open:
            raise RefineError(
                f"thread {thread} has had no answer to its call on {self._calls[self._open[thread]].where}. "
                "If that was lost, give its later calls a new thread."
            )
        self._open[thread] = len(self._calls)
        self._calls.append(Call(thread, self._step(row), self._time, where=self._where))

    def _close(self, thread: int | str) -> int:
        """The index of the thread's call, which an event has now ended."""
        if thread not in self._open:
            raise RefineError(
                f"thread {thread} has no call that awaits an answer. Keep the lines in time order."
            )
        return self._open.pop(thread)

    def _step(self, row: Any) -> Step:
        name = row[0] if isinstance(row, (list, tuple)) and row else None
        method = self._methods.get(name) if isinstance(name, str) else None
        omitted = method.parameters[len(row) - 1 :] if method else ()
        defaults = self._domain.model.defaults.get(method.name, {}) if method else {}
        if method is None or len(row) > 1 + len(method.parameters) or not {*omitted} <= {*defaults}:
            usage = ", ".join(json.dumps([each.name, *each.parameters]) for each in self._methods.values())
            raise RefineError(f"{describe(row, 80)} is not an operation. Each is one of {usage}.")
        given = (self._argument(method, at, each) for at, each in enumerate(row[1:]))
        return Step(method.name, (*given, *(defaults[each] for each in omitted)))

    def _value(self, operation: str, parameter: str, value: Any) -> Any:
        """An argument in the form that its strategy or hint gives it, if it has one."""
        if type(value) in ATOMS or not self._is_json:
            return value
        return self._domain.form_of(operation, parameter).decode(value)

    def _argument(self, method: Method, at: int, value: Any) -> Any:
        if at not in method.earlier:
            return self._value(method.name, method.parameters[at], value)
        value, source = freeze(self._decoded(value)), self._methods[method.earlier[at]]
        if source.observed:
            return value
        for index, call in reversed(list(enumerate(self._calls))):
            if call.step.operation == source.name and call.ended and same(freeze(call.result), value):
                return Earlier(index)
        raise RefineError(f"no earlier {source.name} gave {describe(value, 80)}. Record its result too.")

    def _result(self, call: Call, event: dict[str, Any]) -> Any:
        if "result" in event:
            return self._decoded(event["result"])
        if not isinstance(event["raised"], str):
            raise RefineError('give the name of the exception\'s class, as in "raised": "KeyError".')
        return Raised.named(event["raised"].rpartition(".")[2], self._methods[call.step.operation].raises)

    def _decoded(self, value: Any) -> Any:
        return value if type(value) in ATOMS or not self._is_json else self._results.decode(value)
