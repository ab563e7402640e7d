"""The JSON form of scripts."""

import hashlib
import json
from typing import Any

from ...errors import RefineError
from ...values.json_form import JsonForm
from ...values.showing import describe, without_addresses
from ..codec import Codec, fields
from ..limits import Limits
from .inputs import ScriptMaker
from .script import Earlier, Script, Step


class ScriptCodec(Codec):
    def __init__(self, maker: ScriptMaker) -> None:
        self._maker = maker

    def from_json(self, data: Any, limits: Limits) -> Script:
        usage = ", ".join(
            json.dumps([name, *each.parameters]) for name, each in self._maker.model.methods.items()
        )
        [rows] = fields(data, ("operations",), f'{{"operations": [{usage}]}}')
        steps: list[Step] = []
        for row in rows if isinstance(rows, list) else [rows]:
            known = (
                isinstance(row, list)
                and row
                and isinstance(row[0], str)
                and row[0] in self._maker.model.methods
            )
            if not known or len(row) != 1 + len(self._maker.forms[row[0]]):
                raise RefineError(f"{json.dumps(row):.80} is not an operation. Each is one of {usage}.")
            arguments = [
                shape.decode(each) for shape, each in zip(self._maker.forms[row[0]], row[1:], strict=True)
            ]
            for at, source in self._maker.model.methods[row[0]].earlier.items():
                indices = [index for index, step in enumerate(steps) if step.operation == source]
                if arguments[at] not in [{"result": index} for index in indices]:
                    raise RefineError(
                        f'in {json.dumps(row):.80}, give {{"result": INDEX}} of an earlier {source}.'
                    )
                arguments[at] = Earlier(int(arguments[at]["result"]))
            steps.append(Step(row[0], tuple(arguments)))
        return Script(steps)

    def to_json(self, input: Script, limits: Limits) -> Any:
        def encoded(form: JsonForm, value: Any) -> Any:
            return {"result": value.step} if type(value) is Earlier else form.encode(value)

        rows = [[name, *map(encoded, self._maker.forms[name], given)] for name, given in input.steps]
        return {"operations": rows}

    def recipe(self, input: Script) -> dict[str, Any]:
        sources = without_addresses(repr(list(dict.fromkeys(self._maker.strategies.values()))))
        return {"strategies": hashlib.sha256(sources.encode()).hexdigest()[:12]}

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Script:
        script = self.from_json(data, limits)
        if recipe not in (None, self.recipe(script)):
            for name, arguments in script.steps:
                for at, value in enumerate(arguments):
                    source = self._maker.strategies.get((name, at))
                    if source is not None and not self._maker.pools.holds(source, value):
                        raise RefineError(
                            f"the strategies have changed, and may no longer make {describe(value, 40)}"
                        )
        return script
