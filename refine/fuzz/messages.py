"""What a fuzz loop and the coordinator tell each other. It is JSON, so they need share no disk."""

import json
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

from ..checking.evidence import Evidence
from ..checking.floor import Counts
from ..checking.plan import Partition, Plan
from ..checking.verdict import Counterexample
from ..inputs.limits import Limits
from ..inputs.picture import Span
from ..project.corpus import SavedCase
from ..values.showing import Shown, jsonable, show
from ..worker.outcome import Skip


@dataclass(frozen=True)
class Brief:
    """What a fuzz loop starts with: its plan, and the saved cases."""

    plan: Plan
    saved: list[SavedCase]


@dataclass(frozen=True)
class Progress:
    """One loop's work on one job."""

    evidence: Evidence
    counterexample: Counterexample | None = None
    failure: SavedCase | None = None
    error: str | None = None


@dataclass(frozen=True)
class News:
    """What a loop tells the coordinator, a few times a second."""

    progress: dict[str, Progress] = field(default_factory=dict)
    """The progress of each job that has changed since the last news."""
    kept: list[SavedCase] = field(default_factory=list)
    done: bool = False
    interrupted: bool = False


@dataclass(frozen=True)
class Orders:
    """The coordinator's reply to a loop's news."""

    failed: list[str]
    """Jobs that need no more work."""
    stop: bool
    verdicts: dict[str, tuple[bool, str, list[str], Skip | None]] | None
    """Once every loop is done: by job, whether it passed, its report, its caveats, and its test's skip."""


_KINDS = {
    kind.__name__: kind
    for kind in (
        Brief,
        Plan,
        Limits,
        Partition,
        SavedCase,
        Progress,
        Evidence,
        Counts,
        Counterexample,
        Span,
        Shown,
        Skip,
        News,
        Orders,
    )
}
_TAG = "\0kind"


def encode(message: Brief | News | Orders) -> str:
    def tagged(value: Any) -> dict[str, Any]:
        if isinstance(value, Counterexample):
            result, *allowed = (Shown(show(each), jsonable(each)) for each in (value.result, *value.allowed))
            value = replace(value, result=result, allowed=tuple(allowed), picture=None)
        assert is_dataclass(value)
        return {_TAG: type(value).__name__} | {each.name: getattr(value, each.name) for each in fields(value)}

    return json.dumps(message, default=tagged)


def decode(text: str) -> Any:
    return json.loads(text, object_hook=lambda data: _KINDS[data.pop(_TAG)](**data) if _TAG in data else data)
