"""The domain of an object's spec: scripts of its operations."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import Any

from ..errors import RefineError
from ..inputs.domain import Domain, Genes, Limits, Reading, fields
from ..inputs.hints import Hints
from ..inputs.shapes import Shape, without_addresses
from ..inputs.shrink import descend
from .calling import Objects
from .growing import Grower
from .operation import SKIPPED, Earlier, Operation, Script, Step
from .shrinking import plainer, shorter
from .tracking import Model
from .writing import written

_USUAL_FILL = 260
_LARGEST_FILL = 2000


class Scripts(Domain):
    def __init__(self, operations: Sequence[Operation], model: Model) -> None:
        self._operations, self._model = {each.name: each for each in operations}, model
        self._grower = Grower(operations, model)
        self.expected_traits = [f"{name} ran" for name in self._operations]

    @functools.cached_property
    def _parameters(self) -> dict[str, dict[str, list[Any]]]:
        """Examples of each. One that comes from the state is taken to be like others of its name."""
        pools, operations = self._grower.pools, self._operations.values()
        sources = {each.name: dict(zip(each.parameters, each.sources, strict=True)) for each in operations}
        like = {
            name: pools[source]
            for each in sources.values()
            for name, source in each.items()
            if source in pools
        }
        return {
            operation: {name: pools.get(source) or like.get(name, []) for name, source in each.items()}
            for operation, each in sources.items()
        }

    @functools.cached_property
    def _shapes(self) -> dict[str, list[Shape]]:
        return {operation: list(map(Shape, each.values())) for operation, each in self._parameters.items()}

    @property
    def calling(self) -> Objects:
        known = frozenset[str]().union(*(shape.modules for each in self._shapes.values() for shape in each))
        sequences = {
            operation: tuple(
                name for name, pool in each.items() if pool and not isinstance(pool[0], (int, float))
            )
            for operation, each in self._parameters.items()
        }
        return Objects(self._model, sequences, known)

    def _script(self, steps: Iterable[Step]) -> Script:
        def encoded(shape: Shape, value: Any) -> Any:
            return {"result": value.step} if type(value) is Earlier else shape.encode(value)

        steps = tuple(steps)
        rows = [[name, *map(encoded, self._shapes[name], arguments)] for name, arguments in steps]
        return Script(json.dumps({"operations": rows}), steps)

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        for length, tier in zip(range(1, limits.at_most(6) + 1), self._grower.small(), strict=False):
            yield (
                f"scripts of up to {length} operations, with two values an argument",
                map(self._script, tier),
            )

    def drawn(self, seed: int, limits: Limits) -> list[Script]:
        return list(map(self._script, self._grower.drawn(seed, limits.max_size)))

    def shaped(self, random: Random, limits: Limits) -> Iterator[Script]:
        while True:
            yield self._script(self._grower.shaped(random, limits.max_size))

    def aimed(self, random: Random, limits: Limits, hints: Hints) -> Iterator[Script]:
        most = min(limits.max_size * 2 // 5, _LARGEST_FILL) if limits.max_size else _USUAL_FILL
        sizes = {
            7,
            12,
            14,
            16,
            20,
            26,
            31,
            48,
            most,
            *(each + 2 for each in (16, 32, 64, 128, *hints.numbers)),
        }
        return map(self._script, self._grower.aimed(random, sorted(each for each in sizes if each <= most)))

    def express(self, genes: Genes, limits: Limits) -> Script:
        return self._script(self._grower.spelled(genes[1] + genes[0]))

    def size(self, input: Script) -> int:
        return len(input.steps)

    def work(self, input: Script) -> int:
        return 30 + 7 * len(input.steps)

    def admits(self, input: Script, limits: Limits) -> bool:
        return bool(input.steps) and super().admits(input, limits)

    def traits(self, input: Script, result: Any) -> set[str]:
        return {
            f"{step.operation} ran" for step, each in zip(input.steps, result, strict=True) if each != SKIPPED
        }

    def shrink(self, input: Script, fails: Callable[[Any], bool]) -> Any:
        def rank(script: Script) -> Any:
            return len(script.steps), len(script.text), script.text

        def by(change: Callable[..., Iterable[list[Step]]]) -> Callable[[Script], Iterable[Script]]:
            return lambda script: map(self._script, change(script.steps, self._parameters))

        return descend(input, [by(shorter), by(plainer)], rank, fails)

    def from_json(self, data: Any, limits: Limits) -> Script:
        usage = ", ".join(json.dumps([name, *each.parameters]) for name, each in self._operations.items())
        [rows] = fields(data, ("operations",), f'{{"operations": [{usage}]}}')
        steps: list[Step] = []
        for row in rows if isinstance(rows, list) else [rows]:
            known = isinstance(row, list) and row and isinstance(row[0], str) and row[0] in self._operations
            if not known or len(row) != 1 + len(self._shapes[row[0]]):
                raise RefineError(f"{json.dumps(row):.80} is not an operation. Each is one of {usage}.")
            arguments = [
                shape.decode(each) for shape, each in zip(self._shapes[row[0]], row[1:], strict=True)
            ]
            for at, source in self._model.methods[row[0]].earlier.items():
                indices = [index for index, step in enumerate(steps) if step.operation == source]
                if arguments[at] not in [{"result": index} for index in indices]:
                    raise RefineError(
                        f'in {json.dumps(row):.80}, give {{"result": INDEX}} of an earlier {source}.'
                    )
                arguments[at] = Earlier(int(arguments[at]["result"]))
            steps.append(Step(row[0], tuple(arguments)))
        return self._script(steps)

    def to_json(self, input: Script, limits: Limits) -> Any:
        return json.loads(input.text)

    def recipe(self, input: Script) -> dict[str, Any]:
        sources = without_addresses(repr(list(self._grower.pools)))
        return {"strategies": hashlib.sha256(sources.encode()).hexdigest()[:12]}

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Script:
        script = self.from_json(data, limits)
        if recipe not in (None, self.recipe(script)):
            for name, arguments in script.steps:
                for source, value in zip(self._operations[name].sources, arguments, strict=True):
                    if source in self._grower.pools and value not in self._grower.pools[source]:
                        raise RefineError(
                            f"the spec's strategies have changed, and may no longer make {value!r:.40}"
                        )
        return script

    def script(self, input: Script, result: Any, allowed: tuple[Any, ...], reading: Reading) -> str:
        return written(input, result, allowed, reading.templates)
