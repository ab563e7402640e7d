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
from .closures import moved
from .sharing import sharing

_CARRIED = {Ret: "value", Emit: "event", AnyOf: "values", Do: "arguments"}
"""For each kind of node, the attribute that `compare_values` compares in a replay."""


def branch(
    log: list[Any], old: Any, value: Any, state: Any, compare_values: bool
) -> tuple[Block[Any], Any, Any]:
    """A new generator in the place of the old one, and the value and the state with which it goes on.

    The log is the new branch's own copy. `compare_values` checks that the replay yields programs with the
    same values, and not only of the same kinds.
    """
    generator = log[0].function(*log[0].arguments)
    shared = sharing(generator)
    if not shared.escapes and old.gi_yieldfrom is None:
        return _replay(generator, log, compare_values), value, state
    value, state, *log[1::2] = moved([value, state, *log[1::2]], old, generator)
    new: Any = _replay(generator, log, compare_values)
    if shared.objects:
        value, state = moved([value, state], old, new, shared.objects)
    while inspect.isgenerator(old := old.gi_yieldfrom) and inspect.isgenerator(new := new.gi_yieldfrom):
        value, state = moved([value, state], old, new, sharing(new).objects)
    return generator, value, state


def refuse_lost_writes(old: Any, new: Any) -> None:
    """Raise if a generator and its replay, paused at the same `yield`, differ in their variables.

    A replay does not run the programs that the block yielded, and so lacks whatever they wrote.
    """
    replayed = new.gi_frame.f_locals
    for name, held in old.gi_frame.f_locals.items():
        if not _alike(held, replayed.get(name, held)):
            raise SpecError(
                f"{where(old)}: this block behaved differently when it was replayed: `{name}` differs. "
                "What it yields must not change its variables: return the new value, or keep it in the state."
            )


def paused(generator: Block[Any], log: list[Any], length: int) -> Block[Any]:
    """A block's generator as it was when its log had this length. The caller must not advance it."""
    if len(log) == length:
        return generator
    return _replay(log[0].function(*log[0].arguments), log[:length], compare_values=False)


def _replay(generator: Block[Any], log: list[Any], compare_values: bool) -> Block[Any]:
    """Take a new generator to the last program in the log."""
    try:
        for index in range(1, len(log), 2):
            before, again = log[index + 1], generator.send(log[index])
            carried = _CARRIED.get(type(before)) if compare_values else None
            if type(before) is not type(again) or (
                carried and not _alike(getattr(before, carried), getattr(again, carried))
            ):
                raise _unrepeatable(where(generator))
    except StopIteration:
        raise _unrepeatable(line_of(log[0].function)) from None
    return generator


def audit_start(block: Do[Any]) -> None:
    """Raise if a block that is about to start has a statement that lacks its `yield`."""
    refuse_dropped_statements(inspect.unwrap(getattr(block.function, "func", block.function)))


def audit_end(log: list[Any], returned: Any) -> None:
    """Check that a block which has just ended returns a value, and the same one a second time."""
    place = line_of(log[0].function)
    if isinstance(returned.value if isinstance(returned, Turn) else returned, Program):
        raise SpecError(
            f"{place}: this block returns a program without running it. Write `return (yield ...)`."
        )
    generator = log[0].function(*log[0].arguments)
    if sharing(generator).escapes:  # The log's closures would read the variables as they are at the end.
        return
    try:
        _replay(generator, log[:-1], compare_values=True).send(log[-1])
    except StopIteration as end:
        if _alike(returned, end.value):
            return
    raise _unrepeatable(place)


def where(generator: Any) -> str:
    """The file and the line at which a generator is paused."""
    return f"{relative(generator.gi_code.co_filename)}:{generator.gi_frame.f_lineno}"


def _alike(first: Any, second: Any, depth: int = 50) -> bool:
    """Whether two values may be the same. Two closures, say, are never equal, yet may act alike."""
    if first is second:
        return True
    if type(first) is not type(second):
        return type(first).__qualname__ == type(second).__qualname__  # The block may define the class.
    if not depth:
        return True
    if isinstance(first, Turn):
        return _alike(first.value, second.value, depth - 1)
    if isinstance(first, (tuple, list)):
        pairs = zip(first, second, strict=False)
        return len(first) == len(second) and all(_alike(one, other, depth - 1) for one, other in pairs)
    if isinstance(first, range):
        return bool(first == second)
    if isinstance(first, (set, frozenset, dict)):
        return len(first) == len(second)
    return type(first) not in ATOMS or same(first, second)


def _unrepeatable(place: str) -> SpecError:
    return SpecError(
        f"{place}: this block behaved differently when it was replayed. A block may depend only on its "
        "arguments and on what its `yield`s give back: use `any_of` for a random choice, and keep what "
        "changes in the state."
    )
