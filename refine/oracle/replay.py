"""Running a @do block again. A generator cannot be copied, so each further branch replays it.

A block's log is [the Do node, None, first program yielded, value sent back, second program, ...].
"""

import inspect
from typing import Any

from ..errors import SpecError, line_of, relative
from ..program.nodes import AnyOf, Block, Do, Emit, Program, Ret, Turn
from ..program.source import refuse_dropped_statements
from ..values.comparing import same
from ..values.parts import ATOMS

_CARRIED = {Ret: "value", Emit: "event", AnyOf: "values", Do: "arguments"}


def replay(log: list[Any], closely: bool) -> Block[Any]:
    """A new generator, paused at the last program in the log. `closely` also compares what they carry."""
    block: Do[Any] = log[0]
    generator = block.function(*block.arguments)
    try:
        for index in range(1, len(log), 2):
            before, again = log[index + 1], generator.send(log[index])
            carried = _CARRIED.get(type(before)) if closely else None
            if type(before) is not type(again) or (
                carried and not _alike(getattr(before, carried), getattr(again, carried))
            ):
                raise _unrepeatable(where(generator))
    except StopIteration:
        raise _unrepeatable(line_of(block.function)) from None
    return generator


def audit_start(block: Do[Any]) -> None:
    refuse_dropped_statements(inspect.unwrap(getattr(block.function, "func", block.function)))


def audit_end(log: list[Any], returned: Any) -> None:
    """Check that a block which has just ended returns a value, and the same one a second time."""
    place = line_of(log[0].function)
    if isinstance(returned.value if isinstance(returned, Turn) else returned, Program):
        raise SpecError(
            f"{place}: this block returns a program without running it. Write `return (yield ...)`."
        )
    try:
        replay(log[:-1], closely=True).send(log[-1])
    except StopIteration as end:
        if _alike(returned, end.value):
            return
    raise _unrepeatable(place)


def where(generator: Any) -> str:
    return f"{relative(generator.gi_code.co_filename)}:{generator.gi_frame.f_lineno}"


def _alike(first: Any, second: Any) -> bool:
    """False only for values that surely differ: two closures, say, are never equal, yet may act alike."""
    if first is second:
        return True
    if isinstance(first, Turn) and isinstance(second, type(first)):
        return _alike(first.value, second.value)
    if isinstance(first, (tuple, list)) and isinstance(second, (tuple, list)):
        return len(first) == len(second) and all(map(_alike, first, second))
    if isinstance(first, (set, frozenset, dict, range)):
        return isinstance(second, type(first)) and len(first) == len(second)
    if hasattr(first, "__iter__") and not isinstance(first, (str, bytes)):
        return type(first) is type(second)
    return type(first) not in ATOMS or same(first, second)


def _unrepeatable(place: str) -> SpecError:
    return SpecError(
        f"{place}: this block behaved differently when it was replayed. A block may depend only on its "
        "arguments and on what its `yield`s give back: use `any_of` for a random choice, and keep what "
        "changes in the state."
    )
