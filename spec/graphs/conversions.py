"""The conventions that results on graphs often follow, and the adapters that bridge them."""

from typing import Any

from refine.python.calling import PRINTED, REVERSED, Conversion

from .roles import is_edges

_SEQUENCE = (list, tuple)


def _path_beside_cost(how: str, cost: int, path: int) -> Conversion:
    return Conversion(
        f"with its result as {how}",
        (*_SEQUENCE, float),
        "result = {call}\n"
        f'if not isinstance(result, (tuple, list)) or not result or result[{cost}] in (float("inf"), -1):\n'
        "    return None\n"
        f"return result[{path}] or None",
    )


_PATHS = (
    _path_beside_cost("(cost, path)", 0, 1),
    _path_beside_cost("(path, cost)", 1, 0),
    REVERSED,
    Conversion(
        "with the start put before the path",
        _SEQUENCE,
        "path = {call}\nreturn None if path is None else [start, *path]",
    ),
)
_EDGES = (
    Conversion("with the first two items of each edge", _SEQUENCE, "return [edge[:2] for edge in {call}]"),
    Conversion("with each edge as (weight, from, to)", _SEQUENCE, "return [edge[1:] for edge in {call}]"),
    Conversion(
        "with its result as each vertex's parent",
        (dict, list),
        "parents = {call}\n"
        "pairs = parents.items() if isinstance(parents, dict) else enumerate(parents)\n"
        "return [(parent, v) for v, parent in pairs if parent not in (None, -1, v)]",
    ),
)
_FLAGS = Conversion(
    "with its result as a flag for each vertex",
    (list, dict),
    "flags = {call}\n"
    "pairs = flags.items() if isinstance(flags, dict) else enumerate(flags)\n"
    "return {v for v, flag in pairs if flag}",
)
_FROM_START = (
    Conversion("with the start put before the result", _SEQUENCE, "return [start, *{call}]"),
    Conversion(
        "with its result as the edges by which vertices are reached",
        _SEQUENCE,
        "return [start, *(edge[1] for edge in {call})]",
    ),
)
_PARTS = (
    Conversion("with the first part of its result", (tuple,), "return {call}[0]"),
    Conversion("with the second part of its result", (tuple,), "return {call}[1]"),
)


def conversions(returns: Any, ends: tuple[str, ...]) -> tuple[Conversion, ...]:
    """The other conventions that code may follow for a result of this type, each with its adapter."""
    if "goal" in ends:
        return _PATHS
    if is_edges(returns):
        return (*_EDGES, *_PARTS)
    if returns not in (list[int], set[int]):
        return _PARTS
    first = _FLAGS if returns == set[int] else REVERSED
    return (first, *(_FROM_START if ends else ()), *_PARTS, PRINTED)
