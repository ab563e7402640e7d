"""The domain of an object's spec, and the JSON form of its scripts."""

import functools
import hashlib
import json
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ..errors import RefineError
from ..inputs.domain import Codec, SpecDomain, by_name, fields
from ..inputs.fates import StepFate, StepRecord
from ..inputs.limits import Limits
from ..inputs.shrinking import SECONDS, descend
from ..values.copying import fresh
from ..values.identity import identical
from ..values.json_form import JsonForm
from ..values.parts import classes_in
from ..values.raised import Raised
from ..values.showing import describe, without_addresses
from .drawing.arguments import ArgumentValues
from .drawing.generator import ScriptGenerator
from .drawing.pools import Strategies
from .drawing.shrinking import made_more_plainly, plainer, shorter, with_less_room, with_values_shrunk
from .model import Model
from .script import CONSTRUCTOR, Earlier, Offered, Script, Skipped, Step

_LONG = 1000


class Scripts(SpecDomain[Script]):
    """The domain whose inputs are scripts of a model's operations."""

    generator: ScriptGenerator

    def __init__(self, model: Model, strategies: Strategies, module: str) -> None:
        self.model, self._values = model, ArgumentValues(model, strategies, module)
        self.generator, self.codec = ScriptGenerator(self._values), ScriptCodec(self._values)
        self.operations = list(model.methods)
        self.names = ("new", "operations") if model.constructor else ("operations",)

    @property
    def examples(self) -> dict[str, dict[str, list[Any]]]:
        """By operation and parameter, some values that the argument takes."""
        return self._values.examples

    def form_of(self, operation: str, parameter: str) -> JsonForm:
        return self._values.form_of(operation, parameter)

    @property
    def classes(self) -> set[type]:
        return classes_in(pool for each in self.examples.values() for pool in each.values())

    def key(self, input: Script) -> bytes:
        return input.key

    def named(self, input: Script) -> dict[str, Any]:
        return by_name(self.names, self.arguments(input))

    def arguments(self, input: Script) -> tuple[Any, ...]:
        calls = [(name, *fresh(arguments)) for name, arguments in input.steps]
        if not self.model.constructor:
            return (calls,)
        return by_name(self.model.constructor, fresh(input.new)), calls

    def input_of(self, arguments: Sequence[Any]) -> Script:
        named, methods = by_name(self.names, arguments), self.model.methods
        calls, new = named["operations"], _constructors_values(self.model, named.get("new", {}))
        for name, *given in calls:
            if name not in methods or len(given) != len(methods[name].parameters):
                usage = ", ".join(
                    f"({', '.join([repr(key), *each.parameters])})" for key, each in methods.items()
                )
                raise RefineError(f"{(name, *given)!r:.80} is not an operation. Each is one of {usage}.")
        return Script((Step(name, tuple(given)) for name, *given in calls), tuple(new))

    def size(self, input: Script) -> int:
        """The number of steps or, if that is greater, the length of an argument that is very long."""
        return max(len(input.steps), input.longest if input.longest > _LONG else 0)

    def work(self, input: Script) -> int:
        return 30 + 7 * len(input.steps) + input.longest

    def admits(self, input: Script, limits: Limits) -> bool:
        return bool(input.steps or input.new) and super().admits(input, limits)

    def steps(self, input: Script, result: Any) -> Iterator[StepRecord]:
        """One record for all the steps of an operation that gave one type, and one for each skipped step."""
        results = result or ()
        kinds = [(step.operation, type(each)) for step, each in zip(input.steps, results, strict=False)]
        for kind, times in Counter(kinds).items():
            if kind[1] is not Skipped:
                first = kinds.index(kind)
                yield self.record(first, input.steps[first], StepFate.RAN, results[first])._replace(
                    times=times
                )
        for index in [at for at, (_, kind) in enumerate(kinds) if kind is Skipped]:
            step, each = input.steps[index], results[index]
            fate = each.reason
            if fate is StepFate.OUTSIDE and any(
                self._is_missing_result(input, result, given) for given in step.arguments
            ):
                fate = StepFate.NO_ARGUMENT
            yield self.record(index, step, fate, each)

    def record(self, index: int, step: Step, fate: StepFate, result: Any) -> StepRecord:
        raised = type(result) is Raised
        is_value = fate is StepFate.RAN and not raised and self.model.methods[step.operation].observed
        return StepRecord(index + 1, step.operation, fate, step, raised, is_value)

    def changes_state(self, input: Script) -> bool:
        if not self.model.may_never_change:
            return True
        model_state = self.model.first(input.new)
        for place, step in enumerate(input.steps):
            outcomes = self.model.listed([model_state], place, step)
            if not outcomes.complete:
                outcomes = self.model.sampled([model_state], place, step)
            if not all(identical(after[0], model_state[0]) for _, after in outcomes.found):
                return True
            if outcomes.found:
                model_state = outcomes.found[0][1]
        return False

    def _is_missing_result(self, input: Script, results: list[Any], argument: Any) -> bool:
        """Whether the argument stands for the result of a step that gave nothing to pass on."""
        if type(argument) is not Earlier:
            return False
        return self.model.methods[input.steps[argument.step].operation].gave_nothing(results[argument.step])

    def rank(self, input: Script) -> Any:
        text = json.dumps(self.codec.to_json(input, Limits()))
        return len(input.steps), len(text), text

    def shrink(self, input: Script, fails: Callable[[Any], bool]) -> Any:
        def by(change: Callable[..., Iterable[list[Step]]]) -> Callable[[Script], Iterable[Script]]:
            return lambda script: map(script.with_steps, change(script.steps, self.examples))

        remade = functools.partial(made_more_plainly, parameters=self.examples)
        tighter = functools.partial(with_less_room, parameters=self.examples)
        passes: list[Callable[[Script], Iterable[Script]]] = [by(shorter), remade, tighter, by(plainer)]
        started = time.monotonic()
        script = descend(input, passes, self.rank, fails)
        if time.monotonic() > started + SECONDS:
            return script
        plainest = with_values_shrunk(script, self._values.strategies, fails)
        return script if plainest == script else descend(plainest, passes, self.rank, fails)


def _constructors_values(model: Model, given: Any) -> list[Any]:
    """The constructor's arguments in order, from a dictionary of them."""
    if not isinstance(given, dict) or given.keys() != {*model.constructor}:
        example = ", ".join(f'"{name}": ...' for name in model.constructor)
        raise RefineError(f'"new" must have the constructor\'s arguments by name: {{{example}}}.')
    return [given[name] for name in model.constructor]


class ScriptCodec(Codec[Script]):
    """Writes a script like `{"operations": [["alloc", 8], ["free", {"result": 0}]]}`, and reads it back.

    If the constructor takes arguments, they come first, as in `"new": {"width": 3}`.
    """

    def __init__(self, values: ArgumentValues) -> None:
        self._values = values

    def from_json(self, data: Any, limits: Limits) -> Script:
        usage = ", ".join(
            json.dumps([name, *each.parameters]) for name, each in self._values.model.methods.items()
        )
        model, new = self._values.model, list[Any]()
        if model.constructor:
            given, rows = fields(data, ("new", "operations"), f'{{"new": {{...}}, "operations": [{usage}]}}')
            forms = self._values.forms[CONSTRUCTOR]
            new = [
                form.decode(each)
                for form, each in zip(forms, _constructors_values(model, given), strict=True)
            ]
        else:
            [rows] = fields(data, ("operations",), f'{{"operations": [{usage}]}}')
        steps: list[Step] = []
        for row in rows if isinstance(rows, list) else [rows]:
            known = (
                isinstance(row, list)
                and row
                and isinstance(row[0], str)
                and row[0] in self._values.model.methods
            )
            if not known or len(row) != 1 + len(self._values.forms[row[0]]):
                raise RefineError(f"{json.dumps(row):.80} is not an operation. Each is one of {usage}.")
            arguments = [
                shape.decode(each) for shape, each in zip(self._values.forms[row[0]], row[1:], strict=True)
            ]
            for at, source in self._values.model.methods[row[0]].earlier.items():
                indices = [index for index, step in enumerate(steps) if step.operation == source]
                if arguments[at] not in [{"result": index} for index in indices]:
                    raise RefineError(
                        f'in {json.dumps(row):.80}, give {{"result": INDEX}} of an earlier {source}.'
                    )
                arguments[at] = Earlier(int(arguments[at]["result"]))
            for at in self._values.model.methods[row[0]].offers:
                match row[1 + at]:
                    case {"offered": int(rank), **others} if not others:
                        arguments[at] = Offered(rank)
            steps.append(Step(row[0], tuple(arguments)))
        return Script(steps, tuple(new))

    def to_json(self, input: Script, limits: Limits) -> Any:
        def encoded(form: JsonForm, value: Any) -> Any:
            if type(value) is Offered:
                return {"offered": value.rank}
            return {"result": value.step} if type(value) is Earlier else form.encode(value)

        rows = [[name, *map(encoded, self._values.forms[name], given)] for name, given in input.steps]
        if not input.new:
            return {"operations": rows}
        new = map(encoded, self._values.forms[CONSTRUCTOR], input.new)
        return {"new": dict(zip(self._values.model.constructor, new, strict=True)), "operations": rows}

    def recipe(self, input: Script) -> dict[str, Any]:
        sources = without_addresses(repr(list(dict.fromkeys(self._values.strategies.values()))))
        return {"strategies": hashlib.sha256(sources.encode()).hexdigest()[:12]}

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Script:
        script = self.from_json(data, limits)
        if recipe not in (None, self.recipe(script)):
            for name, arguments in (Step(CONSTRUCTOR, script.new), *script.steps):
                for at, value in enumerate(arguments):
                    source = self._values.strategies.get((name, at))
                    if source is not None and not self._values.pools.holds(source, value):
                        raise RefineError(
                            f"the strategies have changed, and may no longer make {describe(value, 40)}"
                        )
        return script
