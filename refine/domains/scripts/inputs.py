"""Making inputs of lists of steps."""

import functools
import json
from collections.abc import Iterable
from typing import Any

from ...values.json_form import Shape
from .growing import Grower, Strategies
from .model import Model
from .script import Earlier, Script, Step


class ScriptMaker:
    """Knows the values that each operation's arguments take, and so how to write a script."""

    def __init__(self, model: Model, strategies: Strategies) -> None:
        self.model, self.strategies, self.grower = model, strategies, Grower(model, strategies)

    @functools.cached_property
    def examples(self) -> dict[str, dict[str, list[Any]]]:
        """By operation and parameter. One that comes from the state counts as like others of its name."""
        methods = self.model.methods
        own = {
            (operation, methods[operation].parameters[at]): self.grower.pools[strategy]
            for (operation, at), strategy in self.strategies.items()
        }
        like = {name: pool for (_, name), pool in own.items()}
        return {
            operation: {name: own.get((operation, name)) or like.get(name, []) for name in method.parameters}
            for operation, method in methods.items()
        }

    @functools.cached_property
    def shapes(self) -> dict[str, list[Shape]]:
        return {operation: list(map(Shape, each.values())) for operation, each in self.examples.items()}

    def script(self, steps: Iterable[Step]) -> Script:
        def encoded(shape: Shape, value: Any) -> Any:
            return {"result": value.step} if type(value) is Earlier else shape.encode(value)

        steps = tuple(steps)
        rows = [[name, *map(encoded, self.shapes[name], arguments)] for name, arguments in steps]
        return Script(json.dumps({"operations": rows}), steps)
