"""The domain of an object's spec."""

import functools
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...errors import RefineError
from ...values.copying import fresh
from ...values.json_form import JsonForm
from ...values.parts import classes_in
from ..codec import by_name
from ..domain import Domain, StepRecord
from ..limits import Limits
from ..shrinking import descend
from .codec import ScriptCodec
from .generator import ScriptGenerator
from .inputs import ScriptMaker
from .model import Model
from .pools import Strategies
from .script import Earlier, Script, Skipped, Step, written
from .shrinking import plainer, shorter


class Scripts(Domain):
    names = ("operations",)
    generator: ScriptGenerator

    def __init__(self, model: Model, strategies: Strategies, module: str) -> None:
        self.model, self._maker = model, ScriptMaker(model, strategies, module)
        self.generator, self.codec = ScriptGenerator(self._maker), ScriptCodec(self._maker)
        self.operations = list(model.methods)

    @property
    def examples(self) -> dict[str, dict[str, list[Any]]]:
        """By operation and parameter, some of its values."""
        return self._maker.examples

    @property
    def forms(self) -> dict[str, list[JsonForm]]:
        """By operation, the JSON form of each argument."""
        return self._maker.forms

    @property
    def classes(self) -> set[type]:
        return classes_in(pool for each in self.examples.values() for pool in each.values())

    def key(self, input: Script) -> bytes:
        return input.key

    def named(self, input: Script) -> dict[str, Any]:
        return {"operations": self.arguments(input)[0]}

    def arguments(self, input: Script) -> tuple[Any, ...]:
        return ([(name, *fresh(arguments)) for name, arguments in input.steps],)

    def input_of(self, arguments: Sequence[Any]) -> Script:
        calls, methods = by_name(self.names, arguments)["operations"], self.model.methods
        for name, *given in calls:
            if name not in methods or len(given) != len(methods[name].parameters):
                usage = ", ".join(
                    f"({', '.join([repr(key), *each.parameters])})" for key, each in methods.items()
                )
                raise RefineError(f"{(name, *given)!r:.80} is not an operation. Each is one of {usage}.")
        return Script(Step(name, tuple(given)) for name, *given in calls)

    def size(self, input: Script) -> int:
        return len(input.steps)

    def work(self, input: Script) -> int:
        return 30 + 7 * len(input.steps)

    def admits(self, input: Script, limits: Limits) -> bool:
        return bool(input.steps) and super().admits(input, limits)

    def steps(self, input: Script, result: Any) -> Iterator[StepRecord]:
        for index, (step, each) in enumerate(zip(input.steps, result or (), strict=False)):
            fate = each.reason if type(each) is Skipped else "ran"
            if fate == "outside" and any(
                self._gave_nothing(input, result, given) for given in step.arguments
            ):
                fate = "vacant"
            yield StepRecord(index + 1, step.operation, fate, functools.partial(written, step))

    def _gave_nothing(self, input: Script, results: list[Any], argument: Any) -> bool:
        """Whether the argument is the result of a step that had none to give, as a full allocator has."""
        if type(argument) is not Earlier:
            return False
        return self.model.methods[input.steps[argument.step].operation].is_vacant(results[argument.step])

    def rank(self, input: Script) -> Any:
        text = json.dumps(self.codec.to_json(input, Limits()))
        return len(input.steps), len(text), text

    def shrink(self, input: Script, fails: Callable[[Any], bool]) -> Any:
        def by(change: Callable[..., Iterable[list[Step]]]) -> Callable[[Script], Iterable[Script]]:
            return lambda script: map(Script, change(script.steps, self._maker.examples))

        return descend(input, [by(shorter), by(plainer)], self.rank, fails)
