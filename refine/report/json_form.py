"""Reports as JSON, format 1."""

import json
from typing import Any

from ..checking.verdict import Counterexample, Report
from ..values.showing import jsonable


def document(**fields: Any) -> str:
    return json.dumps({"format": 1, **fields})


def entry(report: Report) -> dict[str, Any]:
    """One report, as an entry of the document's "checks"."""
    return {
        "spec": report.spec,
        "target": report.target,
        "language": report.language,
        "verdict": report.verdict,
        "cases": report.cases,
        "seconds": round(report.seconds, 3),
        "seed": report.seed,
        "called": report.reading,
        "notes": list(report.notes),
        "caveats": list(report.caveats),
        "unjudged": report.unjudged,
        "counterexample": report.counterexample and _failure(report.counterexample),
        "counterexamples": list(map(_failure, report.counterexamples)),
    }


def _failure(found: Counterexample) -> dict[str, Any]:
    fields = {"kind": found.kind, "input": found.input, "result": jsonable(found.result), "file": found.file}
    fields |= {"allowed": list(map(jsonable, found.allowed)), "why": found.why}
    texts = {"script": found.script, "interleaving": found.interleaving}
    return fields | {name: text for name, text in texts.items() if text}
