"""Reports as JSON, format 1."""

import json
import math
from typing import Any

from ..oracle.queries import in_order
from .model import Report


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


def document(**fields: Any) -> str:
    return json.dumps(jsonable({"format": 1, **fields}))


def entry(report: Report) -> dict[str, Any]:
    found = report.counterexample
    return {
        "spec": report.spec,
        "target": report.target,
        "language": report.language,
        "verdict": report.verdict,
        "cases": report.cases,
        "seconds": round(report.seconds, 3),
        "seed": report.seed,
        "counterexample": found
        and {"kind": found.kind, "input": found.input, "result": found.result, "file": found.file}
        | ({"script": found.script} if found.script else {}),
    }
