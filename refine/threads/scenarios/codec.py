"""The JSON form of scenarios. An index counts through all the calls, in the order in which they stand."""

from collections.abc import Sequence
from typing import Any

from ...errors import RefineError
from ...inputs.domain import Codec
from ...inputs.limits import Limits
from ...objects.model import Model
from ...objects.script import Script
from ...options import MOST_THREADS
from .safety import as_offered
from .scenario import CLOSING, SETUP, Scenario

_KEYS = ("new", "setup", "threads", "closing", "schedule", "first_use")


class ScenarioCodec(Codec[Scenario]):
    """Writes a scenario as the calls of each thread, with its schedule if it has one, and reads it back."""

    def __init__(self, model: Model, scripts: Codec[Script]) -> None:
        self._model, self._scripts = model, scripts

    def from_json(self, data: Any, limits: Limits) -> Scenario:
        return self.restore(data, None, limits)

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Scenario:
        rows_by_thread = _rows_by_thread(data)
        rows = [row for calls in rows_by_thread.values() for row in calls]
        new = {"new": data.get("new")} if self._model.constructor or "new" in data else {}
        script = self._scripts.restore({**new, "operations": rows}, recipe, limits)
        scenario = Scenario.of(script, [number for number, calls in rows_by_thread.items() for _ in calls])
        turns = data.get("schedule", [])
        if not (isinstance(turns, list) and all(_is_a_turn(each, scenario) for each in turns)):
            raise RefineError(
                "the schedule must be a list of [INDEX, POINTS], for calls in threads. Or leave it out."
            )
        script, schedule = as_offered(self._model, scenario), tuple(map(tuple, turns))
        first_use = data.get("first_use") is True
        return Scenario(
            script, scenario.thread_of, schedule, "brief" if turns else "thorough", first_use=first_use
        )

    def to_json(self, input: Scenario, limits: Limits) -> Any:
        data = self._scripts.to_json(input.script, limits)
        data |= by_thread(input, data.pop("operations"))
        if input.first_use:
            data["first_use"] = True
        if input.schedule:
            data["schedule"] = list(map(list, input.schedule))
        return data

    def recipe(self, input: Scenario) -> dict[str, Any] | None:
        return self._scripts.recipe(input.script)


def by_thread(scenario: Scenario, items: Sequence[Any]) -> dict[str, Any]:
    """Group one item for each step under the keys "setup", "threads" and "closing"."""

    def items_of(thread: int) -> list[Any]:
        return [items[at] for at in scenario.steps_of(thread)]

    threads = [items_of(number + 1) for number in range(scenario.thread_count)]
    return {"setup": items_of(SETUP), "threads": threads, "closing": items_of(CLOSING)}


def _rows_by_thread(data: Any) -> dict[int, list[Any]]:
    if isinstance(data, dict) and data.keys() <= {*_KEYS} and isinstance(data.get("threads"), list):
        if len(data["threads"]) > MOST_THREADS:
            raise RefineError(f"the input has {len(data['threads'])} threads. Give at most {MOST_THREADS}.")
        rows_by_thread = {SETUP: data.get("setup", []), **dict(enumerate(data["threads"], 1))}
        rows_by_thread[CLOSING] = data.get("closing", [])
        if all(isinstance(each, list) for each in rows_by_thread.values()) and any(rows_by_thread.values()):
            return rows_by_thread
    raise RefineError(
        'with --threads, the input must be like {"setup": [CALL], "threads": [[CALL], [CALL]], '
        '"closing": [CALL]}, where a call is ["operation", ARGUMENT]'
    )


def _is_a_turn(turn: Any, scenario: Scenario) -> bool:
    is_pair = isinstance(turn, list) and list(map(type, turn)) == [int, int]
    return is_pair and turn[0] in scenario.concurrent and turn[1] >= 1
