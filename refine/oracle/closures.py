"""Moving closures from one generator of a @do block to the one that replays it.

A closure that was put in the state, or that a `yield` gave back, reads the variables of the generator
that made it. The branch that goes on in a new generator needs a copy that reads the new one's.
"""

import copy
import gc
from collections import defaultdict
from collections.abc import Iterable
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

from ..errors import SpecError, relative
from ..values.parts import ATOMS

_NOT_DATA = (type, ModuleType, CodeType)


def moved(values: list[Any], old: Any, new: Any, objects: Iterable[str] = ()) -> list[Any]:
    """The values, with all that leads to the old generator's variables copied to lead to the new one's.

    The objects in the variables that `objects` names are replaced likewise. For that, both generators must be
    paused at the same `yield`.
    """
    pairs: list[tuple[Any, Any]] = list(zip(_cells(old), _cells(new), strict=False))
    pairs += [(old.gi_frame.f_locals.get(name), new.gi_frame.f_locals.get(name)) for name in objects]
    replacements = {
        id(theirs): ours for theirs, ours in pairs if theirs is not ours and type(theirs) not in ATOMS
    }
    reached, leading = _leading_to(set(replacements), values) if replacements else ({}, set())
    if not leading:
        return values
    copies = {key: value for key, value in reached.items() if key not in leading} | replacements
    between = [reached[key] for key in leading if key not in replacements]
    copies.update((id(each), CellType()) for each in between if type(each) is CellType)
    for function in (each for each in between if type(each) is FunctionType):
        closure = tuple(copies[id(cell)] for cell in function.__closure__ or ())
        copies[id(function)] = FunctionType(function.__code__, function.__globals__, None, None, closure)
    try:
        for each in between:
            if type(each) is CellType:
                copies[id(each)].cell_contents = copy.deepcopy(each.cell_contents, copies)
            elif type(each) is FunctionType:
                for name in ("__defaults__", "__kwdefaults__", "__dict__"):
                    setattr(copies[id(each)], name, copy.deepcopy(getattr(each, name), copies))
        return copy.deepcopy(values, copies)
    except (TypeError, RecursionError) as error:
        raise SpecError(
            f"{relative(old.gi_code.co_filename)}:{old.gi_frame.f_lineno}: the state or a value holds "
            f"something that reads this block's variables later, and cannot be copied for each branch "
            f"({error}). Turn a generator expression into a tuple."
        ) from error


def _cells(generator: Any) -> list[CellType]:
    """The cells of a generator's variables, in an order that only its code decides."""
    held = gc.get_referents(generator)
    return [each for each in held if type(each) is CellType]


def _leading_to(targets: set[int], values: list[Any]) -> tuple[dict[int, Any], set[int]]:
    """All that the values hold, by id, and the ids of the objects from which a target can be reached."""
    reached: dict[int, Any] = {id(values): values}
    holders = defaultdict[int, list[int]](list)
    waiting: list[Any] = [values]
    while waiting:
        holder = waiting.pop()
        for part in _parts(holder):
            holders[id(part)].append(id(holder))
            if id(part) not in reached:
                reached[id(part)] = part
                if gc.is_tracked(part) and id(part) not in targets and not isinstance(part, _NOT_DATA):
                    waiting.append(part)
    leading, rising = set[int](), list(targets.intersection(reached))
    while rising:
        key = rising.pop()
        if key not in leading:
            leading.add(key)
            rising += holders[key]
    return reached, leading


def _parts(value: Any) -> list[Any]:
    if type(value) is FunctionType:  # Not its globals.
        return [value.__closure__, value.__defaults__, value.__kwdefaults__, value.__dict__]
    return gc.get_referents(value)
