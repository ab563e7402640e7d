"""A script: the calls to make on one object."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Earlier(NamedTuple):
    """The result of the step at this index."""

    step: int


class Step(NamedTuple):
    operation: str
    arguments: tuple[Any, ...]


@dataclass(frozen=True, repr=False)
class Script:
    text: str
    steps: tuple[Step, ...] = field(compare=False)

    def __repr__(self) -> str:
        return self.text


SKIPPED = {"skipped": True}
"""Stands among a script's results for a step that was not run."""
