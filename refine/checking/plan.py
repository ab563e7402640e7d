"""What a run is asked to do, whichever specs and implementations it takes."""

import math
import os
import re
import secrets
from dataclasses import dataclass, field
from random import Random
from typing import Any

from ..errors import RefineError
from ..inputs.limits import Limits

_LONGEST_DEFAULT = 20.0
_LONGEST_FOR_THE_FLOOR = 150.0
_LEAST_FOR_THE_FLOOR = 15.0


@dataclass(frozen=True)
class Partition:
    """One fuzz worker's part of the inputs. Shards may have different numbers of workers."""

    shard: int = 0
    shards: int = 1
    worker: int = 0
    workers: int = 1

    def owns(self, key: bytes) -> bool:
        """Whether the input with this key is this partition's to check."""
        number = int.from_bytes(key[8:])
        return number % self.shards == self.shard and number // self.shards % self.workers == self.worker

    def random(self, seed: int, purpose: str) -> Random:
        return Random(f"{seed} {self.shard} {self.worker} {purpose}")


WHOLE = Partition()


@dataclass(frozen=True)
class Plan:
    """Which cases a check is to run, and for how long."""

    limits: Limits
    seed: int
    seconds: float | None = None
    given: Any = None
    """The one input to check, in its JSON form."""
    recipe: dict[str, Any] | None = None
    """The recipe of the given input, if that is a saved case."""
    replaying: bool = False
    """Whether the given input is a saved case, whose steps may have been skipped when it was saved."""
    partition: Partition = WHOLE
    guided: bool = False
    root: str = field(default_factory=os.getcwd)
    """The project's folder. Saved cases give paths from there."""

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise RefineError(f"cannot check for {self.seconds} seconds. Give a positive number.")

    @property
    def time_limit(self) -> float:
        """How many seconds a check may search for."""
        return self.seconds or _LONGEST_DEFAULT

    @property
    def overtime_limit(self) -> float:
        """How long a check may take in all, if it needs that to reach the floor."""
        if self.seconds is None:
            return _LONGEST_FOR_THE_FLOOR
        return _LEAST_FOR_THE_FLOOR if self.guided else max(_LEAST_FOR_THE_FLOOR, 2 * self.seconds)


def seed_or_new(seed: int | None) -> int:
    return secrets.randbelow(1_000_000) if seed is None else seed


def read_shard(text: str | None) -> Partition:
    found = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", "1/1" if text is None else text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise RefineError(f"there is no shard {text}. Write I/N with I from 1 to N, as in 3/8.")
    return Partition(int(found[1]) - 1, int(found[2]))
