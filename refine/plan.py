"""What a run is asked to do, whichever specs and implementations it takes."""

import math
import os
import re
import secrets
from dataclasses import dataclass, field
from typing import Any

from .errors import RefineError
from .inputs.domain import Limits
from .inputs.sources import WHOLE, Share

_LONGEST_DEFAULT = 20.0


@dataclass(frozen=True)
class Plan:
    limits: Limits
    seed: int
    seconds: float | None = None
    given: Any = None
    """The one input to check, in its JSON form."""
    recipe: dict[str, Any] | None = None
    """Its recipe, if it is a saved case."""
    share: Share = WHOLE
    guided: bool = False
    root: str = field(default_factory=os.getcwd)
    """The project's folder. Saved cases give paths from there."""

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise RefineError(f"cannot check for {self.seconds} seconds. Give a positive number.")

    @property
    def time_limit(self) -> float:
        return self.seconds or _LONGEST_DEFAULT


def seed_or_new(seed: int | None) -> int:
    return secrets.randbelow(1_000_000) if seed is None else seed


def read_shard(text: str | None) -> Share:
    found = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", "1/1" if text is None else text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise RefineError(f"there is no shard {text}. Write I/N with I from 1 to N, as in 3/8.")
    return Share(int(found[1]) - 1, int(found[2]))
