"""What a lane and the hub tell each other. It travels as JSON, so they need share no disk or process."""

import json
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

from ..inputs.domain import Limits
from ..inputs.saved import SavedCase
from ..inputs.sources import Share
from ..plan import Plan
from ..report.json_form import jsonable
from ..report.model import Counterexample
from ..report.tally import Tally


@dataclass(frozen=True)
class Brief:
    """What a lane starts with."""

    plan: Plan
    saved: list[SavedCase]


@dataclass(frozen=True)
class Progress:
    """One lane's work on one job."""

    tally: Tally
    counterexample: Counterexample | None = None
    failure: SavedCase | None = None
    error: str | None = None


@dataclass(frozen=True)
class News:
    progress: dict[str, Progress] = field(default_factory=dict)
    """By job, for those that have changed."""
    kept: list[SavedCase] = field(default_factory=list)
    done: bool = False
    interrupted: bool = False


@dataclass(frozen=True)
class Orders:
    failed: list[str]
    """Jobs that need no more work."""
    stop: bool
    verdicts: dict[str, tuple[bool, str]] | None
    """Once every lane is done: by job, whether it passed, and its report."""


_KINDS = {
    kind.__name__: kind
    for kind in (Brief, Plan, Limits, Share, SavedCase, Progress, Tally, Counterexample, News, Orders)
}
_TAG = "\0kind"


def encode(message: Brief | News | Orders) -> str:
    def tagged(value: Any) -> dict[str, Any]:
        if isinstance(value, Counterexample):
            value = replace(
                value, result=jsonable(value.result), allowed=jsonable(value.allowed), picture=None
            )
        assert is_dataclass(value)
        return {_TAG: type(value).__name__} | {each.name: getattr(value, each.name) for each in fields(value)}

    return json.dumps(message, default=tagged)


def decode(text: str) -> Any:
    return json.loads(text, object_hook=lambda data: _KINDS[data.pop(_TAG)](**data) if _TAG in data else data)
