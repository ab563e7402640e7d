"""Running a script on an object. The spec runs beside it, to say which steps to take."""

from collections.abc import Callable, Iterator
from typing import Any

from ..domains.scripts.following import Follower
from ..domains.scripts.model import Method, Model
from ..domains.scripts.script import Script, Skipped
from .c.memory import Unfit
from .calling import Request


def results(
    model: Model, script: Script, invoke: Callable[[str, list[Any]], tuple[Any, Any]], request: Request
) -> Iterator[Any]:
    """`invoke` gives a result as it is passed on, and as it is compared. A wrong one may be the last."""
    follower, returned = Follower(model, judges=False), dict[int, Any]()

    def result_of(place: int, method: Method, given: list[Any]) -> Any:
        returned[place], result = invoke(method.name, given)
        return request.result(result, given) if method.observed else None

    for place, step in enumerate(script.steps):
        if obstacle := follower.obstacle(place, step):
            yield obstacle
            continue
        method = model.methods[step.operation]
        given = model.arguments(step, follower.worlds[0][0], returned) or []
        try:
            result = request.catching(method.raises, result_of, place, method, given)
        except Unfit:
            yield Skipped("unfit")
            continue
        yield result
        if not follower.follows(place, step, result):
            return
