"""Reading a recorded history: JSON Lines, or the same as Python values."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import RefineError, require_file
from ...objects.domain import Scripts
from ...objects.model import Method, Model
from ...objects.script import CONSTRUCTOR, Earlier, Step
from ...values.comparing import freeze, same
from ...values.json_form import JsonForm
from ...values.parts import ATOMS
from ...values.raised import Raised
from ...values.showing import describe
from .history import Call

Numbered = Iterable[tuple[int, Any]]
"""Events, each with the number of its line."""

_LARGEST_FILE = 256 << 20
_FORMS = (
    '{"thread": 1, "call": ["write", 4]}, {"thread": 1, "result": null} '
    'or {"thread": 1, "raised": "KeyError"}'
)


def events_in(file: str) -> Iterator[tuple[int, Any]]:
    """The events in a JSON Lines file, each with the number of its line."""
    require_file(file)
    try:
        if Path(file).stat().st_size > _LARGEST_FILE:
            raise RefineError(f"{file} is larger than {_LARGEST_FILE >> 20} MB. Record a shorter history.")
        data = Path(file).read_bytes()
        text = data.decode(json.detect_encoding(data))
    except OSError as error:
        raise RefineError(f"cannot read {file}: {error.strerror}. Check its permissions.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise RefineError(f"{file}, line {line}: this is not UTF-8. Save the file as UTF-8.") from None
    for number, each in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        try:
            if line_text := each.strip().removeprefix("\ufeff"):
                yield number, json.loads(line_text)
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", error)
            raise RefineError(f"{file}, line {number}: this is not JSON ({cause}). Write {_FORMS}.") from None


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
        self._new: dict[str, Any] = {}

    def read(self, events: Numbered) -> list[Call]:
        for line, event in events:
            try:
                self._take(line, event)
            except RefineError as error:
                raise RefineError(f"{self._name}, line {line}: {error}") from None
        return self._calls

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

    def _take(self, line: int, event: Any) -> None:
        if isinstance(event, dict) and event.keys() == {"new"}:
            if self._calls or self._new or not isinstance(event["new"], dict):
                raise RefineError('"new" comes once, before any call, with the arguments by name.')
            self._new = {name: self._value(CONSTRUCTOR, name, each) for name, each in event["new"].items()}
            return
        kinds = event.keys() & {"call", "result", "raised"} if isinstance(event, dict) else ()
        if len(kinds) != 1 or type(event.get("thread")) not in (int, str):
            raise RefineError(f"this is not an event. Write {_FORMS}.")
        thread = event["thread"]
        if "call" in event and thread in self._open:
            began = self._calls[self._open[thread]].began
            raise RefineError(
                f"thread {thread} has had no answer to its call on line {began}. "
                "If that was lost, give its later calls a new thread."
            )
        if "call" in event:
            self._open[thread] = len(self._calls)
            self._calls.append(Call(thread, self._step(event["call"]), line))
        elif thread in self._open:
            at = self._open.pop(thread)
            self._calls[at] = self._calls[at]._replace(
                ended=line, result=self._result(self._calls[at], event)
            )
        else:
            raise RefineError(
                f"thread {thread} has no call that awaits an answer. Keep the lines in time order."
            )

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
