"""Values as people read them. How a value is shown is never its identity."""

import json
import math
import re
from typing import Any

_WIDEST = 400
_REPEATS = re.compile(r"(.{1,6}?)\1{3,}", re.DOTALL)


def in_order(values: Any) -> tuple[Any, ...]:
    values = list(values)
    try:
        return tuple(sorted(values))
    except TypeError:
        return tuple(sorted(values, key=repr))


def jsonable(value: Any) -> Any:
    if isinstance(value, (set, frozenset)):
        value = in_order(value)
    if isinstance(value, (list, tuple)):
        return [jsonable(item) for item in value]
    if isinstance(value, dict):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, bytes):
        return {"hex": value.hex()}
    if value is None or isinstance(value, (int, str)) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return repr(value)


def show(value: Any) -> str:
    text = _compact(jsonable(value))
    return text if len(text) <= _WIDEST else f"{text[:_WIDEST]}... ({len(text):,} characters)"


def _compact(value: Any) -> str:
    """JSON, but with long repetitions in a string written as in Python: "a" * 64 + "b"."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {_compact(item)}" for key, item in value.items()) + "}"
    if not isinstance(value, str):
        return json.dumps(value)
    parts, done = [], 0
    for run in _REPEATS.finditer(value):
        if len(run[0]) >= 16:
            parts += [json.dumps(value[done : run.start()])] * (run.start() > done)
            parts.append(f"{json.dumps(run[1])} * {len(run[0]) // len(run[1])}")
            done = run.end()
    return " + ".join(parts + [json.dumps(value[done:])] * (done < len(value) or not parts))
